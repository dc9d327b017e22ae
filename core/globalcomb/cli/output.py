"""Results to standard output; progress, findings and warnings to standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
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
    from globalcomb.report.formats import labelled, to_csv, to_json
    from globalcomb.text.tables import as_plain

    writers = {Format.TABLE: lambda own: f"{as_plain(own)}\n", Format.CSV: to_csv, Format.JSON: to_json}
    written = writers[format](labelled(frame, synthetic))
    sys.stdout.flush()
    # Always UTF-8, since a redirected console on Windows cannot encode every name.
    sys.stdout.buffer.write(written.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()


def check_destination(file: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse before a long run what would fail, or destroy its input, after it."""
    if file.exists() and any(each.exists() and file.samefile(each) for each in inputs):
        raise InputError(f"{file} is also an input, and would be lost. Choose another name for the output.")
    if file.is_dir() or not file.parent.is_dir():
        why = "it is a folder" if file.is_dir() else f"the folder {file.parent} does not exist"
        raise InputError(f"Cannot write {file}: {why}. Choose another place.")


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
