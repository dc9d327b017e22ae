"""Results to standard output; progress, findings and warnings to standard error."""

import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from globalcomb.cli.flags import as_flag
from globalcomb.errors import InputError, nested, spelled
from globalcomb.notes import is_warning

if TYPE_CHECKING:
    import pandas as pd

_WIDTH, _MOST_ROWS = 100, 600  # of a table in a terminal
_QUIET_SECONDS = 1.0
_LOG_EVERY_SECONDS = 5.0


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

    frame, parts = labelled(frame, synthetic), []
    if format == Format.TABLE:
        parts = [as_plain(frame.head(_MOST_ROWS), _WIDTH), "\n"]
        if len(frame) > _MOST_ROWS:
            parts.append(
                f"These are the first {_MOST_ROWS} of {len(frame):,} rows. --format csv lists all.\n"
            )
    elif format == Format.JSON:
        parts = [to_json(frame)]
    sys.stdout.flush()
    # Always UTF-8, since a redirected console on Windows cannot encode every name.
    sys.stdout.buffer.writelines(part.encode(errors="backslashreplace") for part in parts)
    sys.stdout.buffer.writelines(csv_parts(frame) if format == Format.CSV else [])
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
