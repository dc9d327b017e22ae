"""The text of the survey's files, however a spreadsheet or an editor saved them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator

from globalcomb.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLANKS = {"", ":", ".", "-", "na", "n/a", "#n/a", "nan", "null", "none"}


def is_web_page(content: bytes) -> bool:
    return (
        content[:512].lstrip(codecs.BOM_UTF8 + b" \t\r\n").lower().startswith((b"<!doctype html", b"<html"))
    )


def rows(name: str, content: bytes, header: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that is not blank.

    The separator is the one most used on the first line that holds the pattern `header`.
    """
    if is_web_page(content):
        raise InputError(f"{name} is a web page, not a CSV file. Download it again.")
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), "utf-8-sig")
    # Only ASCII carries meaning in these files, so an unknown code page does no harm.
    lines = io.StringIO(content.decode(encoding, errors="replace"), newline=None).readlines()
    head = next((line for line in lines if re.search(header, line.lower())), "")
    # The title of a series, which follows the period, may be full of commas.
    head = re.sub(r"(?i)(time period\W+).*\)", r"\1", head)
    reader = csv.reader(lines, delimiter=max(",;\t|", key=head.count), skipinitialspace=True)
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"{name}, line {reader.line_num}: not CSV text ({error}). Download it again."
        ) from None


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
        raise InputError(f"{place}: '{cell[:40]}' is not a number. Write it as 1.5, or leave the cell empty.")
    return value
