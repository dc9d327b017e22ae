"""The survey's files, in a folder, a zip archive or an upload, and their cells, however they were saved."""

import codecs
import csv
import io
import lzma
import math
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from globalcomb.data.files.opening.delimited import marked
from globalcomb.errors import InputError

# A folder or zip archive, an archive's content, or {file name: content}.
Files = str | os.PathLike[str] | bytes | Mapping[str, bytes]

# The whole survey is 7 MB unpacked, and its largest file 0.1 MB.
MAX_FILE_BYTES = 20 * 2**20
MAX_TOTAL_BYTES = 100 * 2**20

_ROUND = re.compile(r"(?:.*\D)?(\d{4})[-_ ]?q([1-4])(?:\D.*)?\.csv")
# What zipfile raises for damaged, encrypted or oddly compressed archives.
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)
_BLANKS = {"", ":", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none"}


class FileError(InputError):
    """The remedy is for someone who holds the file, so a failed download gives the cause alone."""

    def __init__(self, cause: str, remedy: str = "Download it again.") -> None:
        super().__init__(f"{cause}. {remedy}")
        self.cause = cause


def round_files(files: Files) -> dict[int, tuple[str, bytes]]:
    """{last month of the round: (file name, content)}, oldest first."""
    found: dict[int, tuple[str, bytes]] = {}
    for name, content in _read(files, "survey rounds", lambda name: bool(_ROUND.fullmatch(name))).items():
        year, quarter = _ROUND.findall(base_name(name))[0]
        first, known = found.setdefault(12 * int(year) + 3 * int(quarter) - 1, (name, content))
        if known != content:
            raise FileError(f"{first} and {name} are both round {year}Q{quarter}, and differ", "Keep one.")
    if not found:
        raise FileError(
            f"There are no survey rounds in {describe(files)}",
            "Give the ECB's zip archive, or a folder of files named like 1999Q1.csv.",
        )
    return dict(sorted(found.items()))


def other_csv_files(files: Files) -> dict[str, bytes]:
    """{file name: content} of the CSV files that are not rounds, among which the outcomes are."""
    return _read(files, "outcomes", lambda name: name.endswith(".csv") and not _ROUND.fullmatch(name))


def describe(files: Files) -> str:
    if isinstance(files, bytes):
        return "the archive"
    return "the files given" if isinstance(files, Mapping) else str(files)


def base_name(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name.lower()


def is_web_page(content: bytes) -> bool:
    start = content[:512].lstrip(codecs.BOM_UTF8 + b" \t\r\n").lower()
    return start.startswith((b"<!doctype html", b"<html"))


def csv_rows(name: str, content: bytes, header: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that is not blank.

    The separator is the one most used on the first line that holds the pattern `header`.
    """
    if is_web_page(content):
        raise FileError(f"{name} is a web page, not a CSV file")
    # Only ASCII carries meaning in these files, so an unknown code page does no harm.
    lines = list(io.StringIO(content.decode(marked(content) or "utf-8", errors="replace"), newline=None))
    head = next((line for line in lines if re.search(header, line.lower())), "")
    # The title of a series, which follows the period, may be full of commas.
    head = re.sub(r"(?i)(time period\W+).*\)", r"\1", head)
    reader = csv.reader(lines, delimiter=max(",;\t|", key=head.count), skipinitialspace=True)
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield reader.line_num, cells
    except csv.Error as error:
        raise FileError(f"{name}, line {reader.line_num}: not CSV text ({error})") from None


def number(cell: str, place: str) -> float:
    """The cell's value, NaN if it is blank. A lone comma is a decimal comma: no figure here has thousands."""
    if (text := cell.strip().lower()) in _BLANKS:
        return math.nan
    with suppress(ValueError):
        if not math.isinf(value := float(text.replace("−", "-").replace(",", ".").removesuffix("%"))):
            return value
    raise FileError(f"{place}: '{cell[:40]}' is not a number", "Write it as 1.5, or leave the cell empty.")


def _read(files: Files, what: str, wanted: Callable[[str], bool]) -> dict[str, bytes]:
    def keep(name: str) -> bool:
        # Archives made on a Mac carry a hidden twin of each file.
        return not base_name(name).startswith((".", "~$")) and wanted(base_name(name))

    if isinstance(files, Mapping):
        _check_sizes({name: len(content) for name, content in files.items() if keep(name)})
        return {name: content for name, content in files.items() if keep(name)}
    if isinstance(files, bytes):
        return _unzip(files, describe(files), keep)
    path = Path(files).expanduser()
    try:
        if not path.is_dir():
            _check_sizes({str(path): path.stat().st_size})
            content = path.read_bytes()
            return {path.name: content} if keep(path.name) else _unzip(content, str(path), keep)
        # Unpacking an archive often leaves the files one folder down.
        paths = [p for p in path.iterdir() if keep(p.name)] or [p for p in path.glob("*/*") if keep(p.name)]
        named = {p.relative_to(path).as_posix(): p for p in sorted(paths) if p.is_file()}
        _check_sizes({name: p.stat().st_size for name, p in named.items()})
        return {name: p.read_bytes() for name, p in named.items()}
    except OSError as error:
        place = error.filename or path
        raise FileError(f"Cannot read the {what} at {place}: {error.strerror}", "Check the path.") from None


def _unzip(content: bytes, place: str, keep: Callable[[str], bool]) -> dict[str, bytes]:
    if is_web_page(content):
        raise FileError(f"{place[0].upper()}{place[1:]} is a web page, not a zip archive")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {member.filename: member for member in archive.infolist() if keep(member.filename)}
            _check_sizes({name: member.file_size for name, member in members.items()})
            return {name: _unpack(archive, member) for name, member in members.items()}
    except InputError:
        raise
    except _ZIP_ERRORS as error:
        raise FileError(
            f"Cannot unpack {place} ({error})", "Give a whole zip archive without a password, or a folder."
        ) from None


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # An archive can lie about sizes. Only deflate, read up to a limit, keeps memory bounded regardless.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FileError(f"{member.filename} is compressed in an unusual way", "Give it unpacked.")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _check_sizes(sizes: Mapping[str, int]) -> None:
    largest = max(sizes, key=sizes.__getitem__, default="")
    total = sum(sizes.values())
    if largest and (sizes[largest] > MAX_FILE_BYTES or total > MAX_TOTAL_BYTES):
        raise FileError(
            f"The files are far larger than the survey: {total / 2**20:,.0f} MB, {largest} among them",
            f"Keep to {MAX_FILE_BYTES >> 20} MB a file and {MAX_TOTAL_BYTES >> 20} MB in all.",
        )
