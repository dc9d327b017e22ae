"""The text of the survey's files, however a spreadsheet or an editor saved them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator

from globalcomb.data.files.opening.encoding import marked
from globalcomb.errors import InputError

_BLANKS = {"", ":", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none"}


class FileError(InputError):
    """The remedy is for someone who holds the file, so a failed download gives the cause alone."""

    def __init__(self, cause: str, remedy: str = "Download it again.") -> None:
        super().__init__(f"{cause}. {remedy}")
        self.cause = cause


def is_web_page(content: bytes) -> bool:
    start = content[:512].lstrip(codecs.BOM_UTF8 + b" \t\r\n").lower()
    return start.startswith((b"<!doctype html", b"<html"))


def rows(name: str, content: bytes, header: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that is not blank.

    The separator is the one most used on the first line that holds the pattern `header`.
    """
    if is_web_page(content):
        raise FileError(f"{name} is a web page, not a CSV file")
    # Only ASCII carries meaning in these files, so an unknown code page does no harm.
    lines = io.StringIO(
        content.decode(marked(content) or "utf-8", errors="replace"), newline=None
    ).readlines()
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
    try:
        value = float(cell)
    except ValueError:
        if cell.strip().lower() in _BLANKS:
            return math.nan
        try:
            value = float(cell.replace("\N{MINUS SIGN}", "-").replace(",", ".").strip().removesuffix("%"))
        except ValueError:
            value = math.inf
    if math.isinf(value):
        raise FileError(
            f"{place}: '{cell[:40]}' is not a number", "Write it as 1.5, or leave the cell empty."
        )
    return value
