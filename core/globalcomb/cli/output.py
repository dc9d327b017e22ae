"""Results to standard output, whole as CSV or JSON and cut for a terminal; all else to standard error."""

import codecs
import io
import sys
import time
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from globalcomb.cli.flags import as_flag
from globalcomb.data.files.read_options import ASSUMPTION
from globalcomb.errors import InputError, nested, spelled
from globalcomb.notes import is_warning, kind_of

if TYPE_CHECKING:
    import pandas as pd

    from globalcomb.analyses.result import Result

_WIDTH, _MOST_ROWS = 100, 600  # of a table in a terminal
_QUIET_SECONDS = 1.0
_LOG_EVERY_SECONDS = 5.0
_HANDLER = "globalcomb-spell"
_PLAIN = {
    **{"λ": "lambda", "∞": "inf", "≤": "<=", "≥": ">=", "±": "+/-", "×": "x", "→": "->", "…": "..."},
    **{"−": "-", "–": "-", "—": "-", "·": "-", "‘": "'", "’": "'", "“": '"', "”": '"'},
}
_MANY_TASKS, _FIRST_TASKS, _AT_EACH_END = 30, 20, 5
_REST = "--search TEXT finds others, and --format csv lists all."
_SAME_THROUGHOUT = ("scheme", "grouping", "origin")  # if so, the caption names them


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, Option("--format", help="csv and json keep full precision.")]


def say(*lines: str) -> None:
    """Tell the user something that is not a result."""
    for line in lines:
        text = spelled(line, as_flag)
        print("".join(c if c.isprintable() or c == "\n" else " " for c in text), file=sys.stderr)


def say_notes(notes: Iterable[str]) -> None:
    say(*(note if is_warning(note) else f"Note: {nested(note)}" for note in notes))


def write_table(frame: "pd.DataFrame", format: Format, synthetic: bool = False) -> None:
    from globalcomb.report.formats import csv_parts, labelled, to_json
    from globalcomb.text.tables import as_plain

    frame, text = labelled(frame, synthetic), ""
    if format == Format.TABLE:
        text = as_plain(frame.head(_MOST_ROWS), _WIDTH) + "\n"
        if len(frame) > _MOST_ROWS:
            text += f"These are the first {_MOST_ROWS} of {len(frame):,} rows. --format csv lists all.\n"
    elif format == Format.JSON:
        text = to_json(frame)
    sys.stdout.flush()
    # Always UTF-8, since a redirected console on Windows cannot encode every name.
    parts = csv_parts(frame) if format == Format.CSV else [text.encode(errors="backslashreplace")]
    sys.stdout.buffer.writelines(parts)
    sys.stdout.buffer.flush()


def check_destination(file: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse before a long run what would fail, or destroy its input, after it."""
    if file.exists() and any(each.exists() and file.samefile(each) for each in inputs):
        raise InputError(f"{file} is also an input, and would be lost. Choose another name for the output.")
    if file.is_dir() or not file.parent.is_dir():
        why = "it is a folder" if file.is_dir() else f"the folder {file.parent} does not exist"
        raise InputError(f"Cannot write {file}: {why}. Choose another place.")


def check_outputs(files: Iterable[Path], endings: Collection[str], inputs: Sequence[Path]) -> None:
    """The ending of a name says what to write."""
    for file in files:
        if file.suffix.lower() not in endings:
            raise InputError(f"Cannot tell what to write to {file}. End its name in {', '.join(endings)}.")
        check_destination(file, inputs)


def save(file: Path, content: bytes) -> None:
    """Through a neighbour, so that a failure leaves an earlier file whole."""
    partial = file.with_name(f".{file.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(file)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"Cannot write {file}: {error.strerror}. Choose another place.") from None


@contextmanager
def progress_on_stderr() -> Iterator[Callable[[str, int, int], None]]:
    """After the first second: a bar on a terminal, and an occasional line in a log."""
    due, bar = time.monotonic() + _QUIET_SECONDS, None

    def report(label: str, done: int, total: int) -> None:
        nonlocal due, bar
        if time.monotonic() < due:
            return
        if not sys.stderr.isatty():
            say(f"{label}: {done} of {total}")
            due = time.monotonic() + _LOG_EVERY_SECONDS
            return
        if bar is None:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            bar.add_task(label)
            bar.start()
        bar.update(bar.task_ids[0], description=label, completed=done, total=total)

    try:
        yield report
    finally:
        if bar is not None:
            bar.stop()


def spell_out_what_cannot_be_encoded() -> None:
    """Let the standard streams take any text. Redirected on Windows they are cp1252, which has no γ."""
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """A symbol's usual stand-in or a Greek letter's name. Anything else is escaped, and so not lost."""
    _, greek, letter = unicodedata.name(character, "").partition("GREEK SMALL LETTER ")
    named = letter.lower() if greek and letter.isalpha() else ""
    return _PLAIN.get(character) or named or character.encode("ascii", "backslashreplace").decode()


@dataclass(frozen=True)
class Printing:
    """What is printed. None of this changes a result."""

    format: FormatOption = Format.TABLE
    search: Annotated[str, Option(metavar="TEXT", help="Print only the tasks whose name holds this.")] = ""

    def rows(
        self, result: "Result", columns: str, measure: str = "", table: "pd.DataFrame | None" = None
    ) -> None:
        """The result's table, or another. A terminal gets the named `columns` that say something.

        There, many tasks are summarised by the `measure`, for each value of the columns before "task".
        """
        synthetic = result.panel.provenance.synthetic
        table, names = self._found(result.table if table is None else table), columns.split()
        if self.format == Format.TABLE:
            if len(tasks := table.task.unique()) > _MANY_TASKS:
                table = _few_tasks(table, tasks, measure, names[: names.index("task")], synthetic)
            table = table.filter(names).dropna(axis="columns", how="all")
            constant = [own for own in table.filter(_SAME_THROUGHOUT) if table[own].nunique() == 1]
            table = table.drop(columns=constant)
        write_table(table, self.format, synthetic)

    def aside(self, result: "Result", title: str, table: "pd.DataFrame") -> None:
        """A further table for a reader. CSV and JSON hold one table alone."""
        if self.format == Format.TABLE and len(table):
            print(title)
            write_table(table, self.format, result.panel.provenance.synthetic)
            print()

    def _found(self, table: "pd.DataFrame") -> "pd.DataFrame":
        if not self.search or table.empty:
            return table
        found = table[table.task.str.contains(self.search, case=False, regex=False)]
        if found.empty:
            raise InputError(f"No task's name holds '{self.search}'. One of them is '{table.task.iloc[0]}'.")
        return found


def say_about(result: "Result") -> None:
    source = result.panel.provenance
    say(result.caption, *result.findings)
    # What looks wrong in a file was said as it was read.
    said = [note for note in source.notes if source.kind == "file" and kind_of(note) != ASSUMPTION]
    say_notes(note for note in result.notes if note not in said)
    say(*filter(None, [str(result.certificates), source.credit]))


def _few_tasks(
    table: "pd.DataFrame", tasks: Any, measure: str, by: Sequence[str], synthetic: bool
) -> "pd.DataFrame":
    """Print the distribution over tasks, and return the rows of the few that are worth a look."""
    if not measure or table[measure].isna().all():
        print(f"The first {_FIRST_TASKS} of {len(tasks):,} tasks. {_REST}")
        return table[table.task.isin(tasks[:_FIRST_TASKS])]
    by_task = table.groupby([*by, "task"], sort=False)[measure].mean()
    spread = (by_task.groupby(list(by), sort=False) if by else by_task.to_frame()).describe()
    print(f"{measure} over {len(tasks):,} tasks")
    spread = (spread.reset_index() if by else spread.T).drop(columns=["count", "std", "25%", "75%"])
    write_table(spread, Format.TABLE, synthetic)
    ranked = by_task.groupby("task").mean().dropna().sort_values().index
    ends = list(dict.fromkeys([*ranked[:_AT_EACH_END], *ranked[-_AT_EACH_END:]]))
    print(f"\nThe {_AT_EACH_END} tasks with the lowest {measure}, and those with the highest.\n{_REST}")
    return table.set_index("task").loc[ends].reset_index()
