"""The sets of flags that several commands share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from typer import Option

from globalcomb.cli.flags import Flags
from globalcomb.cli.output import progress_on_stderr, say_notes
from globalcomb.settings import OPTIONS, Settings

if TYPE_CHECKING:
    from globalcomb.runtime.runner import Runner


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
            yield Runner(
                disk_cache() if self.cache else ResultCache(),
                progress,
                self.scheduler,
                self.threads,
                lambda text: say_notes([text]),
            )
