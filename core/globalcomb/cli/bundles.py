"""The sets of flags that several commands share: the data, the choices, and where the work runs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from globalcomb.cli.flags import Flags
from globalcomb.cli.output import progress_on_stderr, say, say_notes
from globalcomb.data.files.read_options import READ_OPTIONS, ReadOptions
from globalcomb.errors import InputError
from globalcomb.settings import OPTIONS, Settings

if TYPE_CHECKING:
    from globalcomb.data.ecb import Survey
    from globalcomb.data.files import Reading
    from globalcomb.data.panel import Panel
    from globalcomb.runtime.runner import Runner


@dataclass(frozen=True)
class DataFlags(Flags):
    """The files, and the flags behind `ReadOptions`."""

    declared = READ_OPTIONS
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE", help="Your forecasts: CSV, Excel or Parquet files, a folder or a hub."),
    ] = None
    actuals: Annotated[
        list[Path] | None, Option(help="Outcomes in a file of their own. Repeatable.", metavar="FILE")
    ] = None
    demo: Annotated[bool, Option("--demo", help="Use a synthetic survey.")] = False

    def read_options(self, base: ReadOptions | None = None) -> ReadOptions:
        """`base`, as from a settings file, overridden by what was given."""
        return (base or ReadOptions()).changed(self.given())

    def reading(self, base: ReadOptions | None = None, tasks: Sequence[str] = ()) -> "Reading | None":
        """The user's files as they were understood; None if the data is a survey."""
        if self.files and self.demo:
            raise InputError("Give FILE or --demo, not both.")
        if not self.files:
            if self.actuals or self.read_options() != ReadOptions():
                raise InputError("--actuals and the options for reading files need FILE, the forecasts.")
            return None
        from globalcomb.data.files import read

        return read(self.files, self.actuals, self.read_options(base), tasks)

    def panel(self) -> "Panel":
        return self.panel_and_tasks()[0]

    def panel_and_tasks(
        self, base: ReadOptions | None = None, tasks: Sequence[str] = ()
    ) -> tuple["Panel", tuple[str, ...]]:
        """The data, and for files the `tasks` as it knows them. What looks wrong is said at once."""
        if reading := self.reading(base, tasks):
            say_notes(reading.notes)
            return reading.panel, reading.selected
        return self.survey.panel, ()

    @cached_property
    def survey(self) -> "Survey":
        if self.demo:
            from globalcomb.data.synthetic import synthetic_survey

            say("Note: this is a synthetic survey. Its forecasts and outcomes are simulated.")
            return synthetic_survey()
        from globalcomb.data.ecb import load_survey

        return load_survey()


@dataclass(frozen=True)
class Choices(Flags):
    """The flags behind `Settings`. Where one is not given, a settings file's value stands."""

    declared = OPTIONS

    def settings(self, base: Settings | None = None, task_names: Sequence[str] = ()) -> Settings:
        """`base` overridden by what was given. A name among `task_names` is not split at its commas."""
        return replace(base or Settings(), **self.given(task_names))


@dataclass(frozen=True)
class Work:
    """Where the work runs. None of this changes a result."""

    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None
    threads: Annotated[int | None, Option(min=1, metavar="N", help="Default: one a core.")] = None
    cache: Annotated[bool, Option(help="Keep solved grid points on disk.")] = True

    @contextmanager
    def runner(self) -> Iterator["Runner"]:
        """A runner that shows its progress on standard error."""
        from globalcomb.runtime.cache import ResultCache, disk_cache
        from globalcomb.runtime.runner import Runner

        with progress_on_stderr() as progress:
            cache = disk_cache() if self.cache else ResultCache()
            yield Runner(cache, progress, self.scheduler, self.threads, lambda text: say_notes([text]))
