"""Paths, folders, archives, uploads and DataFrames, each opened into tables by what it holds."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple, Protocol, TypeAlias

import pandas as pd

from globalcomb.data.files import limits
from globalcomb.data.files.opening import folders, submissions, typed
from globalcomb.data.files.opening.delimited import read_text
from globalcomb.data.files.opening.folders import Member
from globalcomb.data.files.opening.hub_config import HubConfig
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.spelling import listing, natural
from globalcomb.errors import InputError, nested

EXTENSIONS = (*folders.TABLE_ENDINGS, "txt", "zip")
_ZIP, _GZIP, _PARQUET, _OLD_EXCEL = b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xd0\xcf\x11\xe0"


class NamedBytes(NamedTuple):
    """A file that is held in memory, such as an upload."""

    name: str
    data: bytes


class ArrowFrame(Protocol):
    """A DataFrame of Polars, or of any other library that hands its columns to Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Source: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | ArrowFrame | tuple[str, bytes] | IO[bytes] | IO[str]
)
Sources: TypeAlias = Source | Sequence[Source] | Mapping[str, Source]


@dataclass
class Opener:
    """Opens the sources of one reading, which share the limits on size."""

    encoding: str | None
    notes: list[str]
    points_only: bool = False  # of a hub's submissions, keep a row for each forecast, with its spread
    _hub: HubConfig = field(default_factory=HubConfig, init=False)
    _bytes: int = field(default=0, init=False)
    _files: int = field(default=0, init=False)

    def tables(self, sources: Sources | None, frame_name: str = "DataFrame") -> list[Table]:
        """A mapping's keys name its sources, as file names otherwise do."""
        named = _named(sources, frame_name)
        stored = sum(_size(source) for _, source in named if isinstance(source, Path))
        limits.check_bytes(self._bytes + stored, listing((one.name for one, _ in named), 2))
        tables = [table for member, source in named for table in self._member(member, self._open, source)]
        limits.ROWS.check(sum(len(table.rows) for table in tables), "The files together")
        whole = submissions.stacked(sorted(tables, key=lambda table: natural(table.name)))
        return [replace(table, hub=self._hub) for table in whole]

    def _member(
        self, member: Member, opened: Callable[[str, Any], list[Table]], source: object
    ) -> list[Table]:
        """A hub's folders may hold what is no table, since the user did not choose its files."""
        try:
            if member.describes:
                self._hub.read(member.name, self._load(member.name, source))
                return []
            return [member.placed(table) for table in opened(member.name, source)]
        except limits.TooLargeError:
            raise
        except InputError as error:
            if not member.in_hub:
                raise
            self.notes.append(f"Skipped a file of the hub. {nested(error)}")
            return []

    def _open(self, name: str, source: object) -> list[Table]:
        if isinstance(source, pd.DataFrame | pd.Series):
            return [typed.read_frame(name, pd.DataFrame(source))]
        if hasattr(source, "__arrow_c_stream__"):
            return [typed.read_arrow(name, source)]
        if isinstance(source, Path) and source.is_file() and (table := self._submission(name, source)):
            self._count(name, _size(source))
            return [table]
        # No name is kept for the bytes, so that they are freed as soon as they are parsed.
        return self._unpack(name, self._load(name, source), inner=False)

    def _submission(self, name: str, source: Path | bytes) -> Table | None:
        thinned = self.points_only and not self.encoding
        return submissions.quickly_read(name, source, self.notes) if thinned else None

    def _load(self, name: str, source: object) -> bytes:
        if isinstance(source, Path):
            try:
                with source.open("rb") as file:
                    return self._load(name, file.read() if _size(source) else file)
            except OSError as error:
                raise InputError(f"{source} cannot be read: {error.strerror}. Check the path.") from None
        if isinstance(source, io.BytesIO | io.StringIO):  # whole, wherever an earlier reading left them
            source = source.getvalue()
        elif hasattr(source, "read"):  # to just past the limit, whatever size the file claims to have
            source = source.read(limits.MEGABYTES.most * limits.MEGABYTE - self._bytes + 1)
        if not isinstance(source, bytes | bytearray | str):
            raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
        data = source.encode() if isinstance(source, str) else bytes(source)
        self._count(name, len(data))
        return data

    def _count(self, name: str, size: int) -> None:
        self._bytes += size
        self._files += 1
        limits.check_bytes(self._bytes, name)
        limits.FILES.check(self._files, name)

    def _unpack(self, name: str, data: bytes, inner: bool) -> list[Table]:
        try:
            if data.startswith(_ZIP):
                return self._zip(name, data, inner)
            if data.startswith(_GZIP) and not inner:
                limits.check_bytes(int.from_bytes(data[-4:], "little"), name)
                return self._unpack(name, self._load(name, gzip.GzipFile(fileobj=io.BytesIO(data))), True)
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(f"{name} is damaged or locked ({error}). Save it again.") from None
        if table := self._submission(name, data):
            return [table]
        if data.startswith(_PARQUET):
            return [typed.read_parquet(name, data)]
        if data.startswith(_OLD_EXCEL):
            return typed.read_workbook(name, data, self.notes)
        return [read_text(name, data, self.encoding, self.notes)]

    def _zip(self, name: str, data: bytes, inner: bool) -> list[Table]:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            self._count(name, sum(part.file_size for part in archive.infolist()))
            typed.check_sheet_extents(name, archive)
            return typed.read_workbook(name, data, self.notes)
        paths = {PurePosixPath(path).parts: path for path in archive.namelist() if not path.endswith("/")}
        members = folders.with_short_names(folders.members_among(list(paths)))
        if inner or not members:
            raise InputError(f"{name} holds no CSV, Excel or Parquet file that can be read. Unpack it first.")
        limits.FILES.check(len(members), name)
        unpacked = sum(archive.getinfo(paths[member.parts]).file_size for member in members)
        limits.check_bytes(self._bytes + unpacked, name)

        def opened(short: str, file: IO[bytes]) -> list[Table]:
            return self._unpack(short, self._load(name, file), inner=True)

        return [one for own in members for one in self._member(own, opened, archive.open(paths[own.parts]))]


def _named(sources: Sources | None, frame_name: str) -> list[tuple[Member, object]]:
    if isinstance(sources, Mapping):
        return [
            (member._replace(name=member.name if member.in_hub else str(name)), item)
            for name, source in sources.items()
            for member, item in _named(source, "")
        ]
    given: Sequence[object] = [] if sources is None else [sources]
    if isinstance(sources, list | tuple) and not _is_named_bytes(sources):
        given = sources
    paths = [Path(item) for item in given if isinstance(item, str | os.PathLike)]
    found = {Path(*one.parts).resolve(): one for path in paths for one in folders.members_at(path)}
    limits.FILES.check(len(found), "The files together")
    stored = folders.with_short_names(list(found.values()))
    named: list[tuple[Member, object]] = [(one, Path(*one.parts)) for one in stored]
    for number, item in enumerate(given, 1):
        if isinstance(item, tuple) and _is_named_bytes(item):
            named.append((Member(name=item[0]), item[1]))
        elif not isinstance(item, str | os.PathLike):
            name = Path(str(getattr(item, "name", ""))).name if isinstance(item, io.IOBase) else ""
            numbered = f"{frame_name} {number}" if len(given) > 1 else frame_name
            named.append((Member(name=name or numbered), item))
    return named


def _is_named_bytes(item: Sequence[object]) -> bool:
    return len(item) == 2 and isinstance(item[0], str) and isinstance(item[1], bytes)


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:  # reported when the file is opened
        return 0
