"""Paths, folders, archives, uploads and DataFrames, each opened into tables by what it holds."""

import gzip
import io
import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, TypeAlias

import pandas as pd

from globalcomb.data.files import limits
from globalcomb.data.files.opening import typed
from globalcomb.data.files.opening.delimited import read_text
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.spelling import natural
from globalcomb.errors import InputError

EXTENSIONS = ("csv", "tsv", "txt", "xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "gz", "zip")
_ZIP, _GZIP, _PARQUET, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"


class NamedBytes(NamedTuple):
    """A file that is held in memory, such as an upload."""

    name: str
    data: bytes


Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | tuple[str, bytes] | IO[bytes] | IO[str]
Sources: TypeAlias = Source | Sequence[Source] | Mapping[str, Source]


@dataclass
class Opener:
    """Opens the sources of one reading, which share the limits on size."""

    encoding: str | None
    notes: list[str]
    _bytes: int = field(default=0, init=False)
    _files: int = field(default=0, init=False)

    def tables(self, sources: Sources | None, frame_name: str = "DataFrame") -> list[Table]:
        """A mapping's keys name its sources, as file names otherwise do."""
        named = _named(sources, frame_name)
        tables = [table for name, source in named for table in self._open(name, source)]
        limits.ROWS.check(sum(len(table.rows) for table in tables), "The files together")
        return sorted(tables, key=lambda table: natural(table.name))

    def _open(self, name: str, source: object) -> Iterator[Table]:
        if isinstance(source, pd.DataFrame | pd.Series):
            yield typed.read_frame(name, pd.DataFrame(source))
        else:
            # No name is kept for the bytes, so that they are freed as soon as they are parsed.
            yield from self._unpack(name, self._load(name, source), nested=False)

    def _load(self, name: str, source: object) -> bytes:
        if isinstance(source, bytes):
            return self._counted(name, source)
        if isinstance(source, io.BytesIO | io.StringIO):
            content = source.getvalue()
            return self._counted(name, content.encode() if isinstance(content, str) else content)
        if hasattr(source, "read"):
            return self._read(name, source)  # type: ignore[arg-type]
        if not isinstance(source, Path):
            raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
        try:
            limits.MEGABYTES.check((self._bytes + source.stat().st_size) / limits.MEGABYTE, name)
            with source.open("rb") as file:
                return self._read(name, file)
        except OSError as error:
            raise InputError(f"{source} cannot be read: {error.strerror}. Check the path.") from None

    def _read(self, name: str, file: IO[bytes] | gzip.GzipFile) -> bytes:
        """Stops just past the limit, whatever size the file claims to have."""
        content = file.read(limits.MEGABYTES.most * limits.MEGABYTE - self._bytes + 1)
        return self._counted(name, content.encode() if isinstance(content, str) else content)

    def _counted(self, name: str, data: bytes) -> bytes:
        self._bytes += len(data)
        self._files += 1
        limits.MEGABYTES.check(self._bytes / limits.MEGABYTE, name)
        limits.FILES.check(self._files, name)
        return data

    def _unpack(self, name: str, data: bytes, nested: bool) -> list[Table]:
        try:
            if data.startswith(_ZIP):
                return self._zip(name, data, nested)
            if data.startswith(_GZIP) and not nested:
                limits.MEGABYTES.check(int.from_bytes(data[-4:], "little") / limits.MEGABYTE, name)
                return self._unpack(name, self._read(name, gzip.GzipFile(fileobj=io.BytesIO(data))), True)
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(f"{name} is damaged or locked ({error}). Save it again.") from None
        if data.startswith(_PARQUET):
            return [typed.read_parquet(name, data)]
        if data.startswith(_OLD_EXCEL):
            return typed.read_workbook(name, data, self.notes)
        return [read_text(name, data, self.encoding, self.notes)]

    def _zip(self, name: str, data: bytes, nested: bool) -> list[Table]:
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.MEGABYTES.check((self._bytes + unpacked) / limits.MEGABYTE, name)
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            self._bytes += unpacked
            typed.check_sheet_extents(name, archive)
            return typed.read_workbook(name, data, self.notes)
        members = [member for member in archive.namelist() if _is_table(PurePosixPath(member).parts)]
        if nested or not members:
            raise InputError(f"{name} holds no CSV, Excel or Parquet file that can be read. Unpack it first.")
        limits.FILES.check(len(members), name)
        names = _short_names([PurePosixPath(member).parts for member in members])
        return [
            replace(table, file=short)
            for short, member in zip(names, members, strict=True)
            for table in self._unpack(short, self._read(name, archive.open(member)), nested=True)
        ]


def _named(sources: Sources | None, frame_name: str) -> list[tuple[str, object]]:
    if isinstance(sources, Mapping):
        return [(str(name), item) for name, source in sources.items() for _, item in _named(source, "")]
    given: Sequence[object] = [] if sources is None else [sources]
    if isinstance(sources, list | tuple) and not _is_named_bytes(sources):
        given = sources
    paths = [path for item in given if isinstance(item, str | os.PathLike) for path in _files_at(Path(item))]
    paths = list({path.resolve(): path for path in paths}.values())
    limits.FILES.check(len(paths), "The files together")
    named: list[tuple[str, object]] = [*zip(_short_names([path.parts for path in paths]), paths, strict=True)]
    for number, item in enumerate(given, 1):
        if isinstance(item, tuple) and _is_named_bytes(item):
            named.append(item)
        elif not isinstance(item, str | os.PathLike):
            name = Path(str(getattr(item, "name", ""))).name if isinstance(item, io.IOBase) else ""
            named.append((name or (f"{frame_name} {number}" if len(given) > 1 else frame_name), item))
    return named


def _is_named_bytes(item: Sequence[object]) -> bool:
    return len(item) == 2 and isinstance(item[0], str) and isinstance(item[1], bytes)


def _files_at(path: Path) -> list[Path]:
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        return [path]
    found = [file for file in path.rglob("*") if _is_table(file.relative_to(path).parts) and file.is_file()]
    if not found:
        raise InputError(f"The folder {path} holds no CSV, Excel or Parquet file.")
    return sorted(found)


def _is_table(parts: Sequence[str]) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
    return not hidden and parts[-1].rpartition(".")[2].lower() in set(EXTENSIONS) - {"txt", "zip"}


def _short_names(paths: Sequence[Sequence[str]]) -> list[str]:
    """File names, with the folder where two files share one."""
    counts = Counter(parts[-1] for parts in paths if parts)
    return ["/".join(parts[-2:] if counts[parts[-1]] > 1 else parts[-1:]) for parts in paths]
