"""Options that several commands share, declared once as dataclasses."""

import functools
import inspect
import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

from typer import Option

from globalcomb.cli.output import progress_on_stderr
from globalcomb.errors import InputError
from globalcomb.evaluation.settings import Settings
from globalcomb.solvers.options import SCHEMES, SOLVERS

if TYPE_CHECKING:
    from globalcomb.runtime.runner import Runner

_TUNE = "tune"


def expanded(command: Callable[..., None], without: Collection[str] = ()) -> Callable[..., None]:
    """The command, with each dataclass parameter turned into that class's options, less those named."""
    hints = get_type_hints(command, include_extras=True)
    bundles = {name: kind for name, kind in hints.items() if isinstance(kind, type) and is_dataclass(kind)}
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = []
    for name, own in inspect.signature(command).parameters.items():
        if name not in bundles:
            parameters.append(own.replace(kind=keyword, annotation=hints[name]))
            continue
        types = get_type_hints(bundles[name], include_extras=True)
        parameters += [
            inspect.Parameter(field.name, keyword, default=field.default, annotation=types[field.name])
            for field in fields(bundles[name])
            if field.name not in without
        ]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        filled = {
            name: kind(
                **{field.name: values.pop(field.name) for field in fields(kind) if field.name in values}
            )
            for name, kind in bundles.items()
        }
        command(**filled, **values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _option(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, show_default=False)


@dataclass(frozen=True)
class Choices:
    """The options behind `Settings`. None means "not given", so a settings file's value stands."""

    preset: Annotated[
        str | None, _option("Default: paper for the survey, else real-time.", "paper|real-time")
    ] = None
    tasks: Annotated[list[str] | None, _option("Tasks or variables. Repeat it, or use commas.", "NAMES")] = (
        None
    )
    scheme: Annotated[
        list[str] | None, _option(f"{', '.join(SCHEMES)}. Repeatable. Default: optimal.", "NAME")
    ] = None
    grouping: Annotated[
        list[str] | None,
        _option(
            "variables, horizons, all, tuned or 'a+b|c+d'. Repeatable. Default: the first three.", "NAME"
        ),
    ] = None
    lam: Annotated[str | None, _option("Shrinkage towards equal weights. Default: 0.1.", "NUMBER|tune")] = (
        None
    )
    gamma: Annotated[
        str | None, _option("0 is local and inf is hard global. Default: tune.", "NUMBER|tune")
    ] = None
    gammas: Annotated[str | None, _option("The grid of a path or of tuning.", "A,B,...")] = None
    test: Annotated[str | None, _option("The targets to score, as in 2017Q1:2019Q4.", "FIRST:LAST")] = None
    recommended: Annotated[bool | None, Option(help="Use the recommended method; in evaluate, add it.")] = (
        None
    )
    min_responses: Annotated[int | None, _option("Default: 40 for the survey; adapts to a file.", "N")] = None
    availability: Annotated[
        str | None, _option("Combine who answered every task, or each task's own.", "complete|ragged")
    ] = None
    window: Annotated[int | None, _option("Train on the latest N periods only.", "N")] = None
    discount: Annotated[
        float | None, _option("Weigh an error by FACTOR to the power of its age.", "FACTOR")
    ] = None
    skip_training: Annotated[list[str] | None, _option("Targets not to learn from.", "FIRST:LAST")] = None
    skip_scoring: Annotated[list[str] | None, _option("Targets not to score.", "FIRST:LAST")] = None
    standardise: Annotated[str | None, _option("The unit of a task's errors.", "outcomes|errors")] = None
    moments: Annotated[str | None, _option("relative allows for absences.", "pairwise|relative")] = None
    tuning: Annotated[str | None, _option("Leave-one-out or forward validation.", "loo|forward")] = None
    rule: Annotated[str | None, _option("How to use the validation losses.", "best|one-se|average")] = None
    blend: Annotated[float | None, _option("Mix in this share of equal weights.", "SHARE")] = None
    q: Annotated[int | None, _option("The power of both penalties. Default: 2.", "1|2")] = None
    scale: Annotated[
        bool | None, Option(help="Divide each task's loss by its local optimum. Default: on.")
    ] = None
    solver: Annotated[str | None, _option("auto is the built-in one.", "|".join(SOLVERS))] = None
    budget: Annotated[int | None, _option("Branch-and-bound nodes for an optimal-equal fit.", "N")] = None
    time_limit: Annotated[float | None, _option("Gurobi's limit for a fit.", "SECONDS")] = None

    def settings(self, base: Settings | None = None, task_names: Collection[str] = ()) -> Settings:
        """`base` overridden by what was given. A name among `task_names` is not split at its commas."""
        return replace(base or Settings(), **self.given(task_names))

    def given(self, task_names: Collection[str] = ()) -> dict[str, Any]:
        """The settings that were given, by their names in `Settings`."""
        given = {
            field.name: value for field in fields(self) if (value := getattr(self, field.name)) is not None
        }
        for name in given.keys() & {"scheme", "grouping"}:
            given[f"{name}s"] = given.pop(name)
        for name in given.keys() & {"lam", "gamma"}:
            given[name] = None if given[name].lower() == _TUNE else _number(name, given[name], " or 'tune'")
        if self.gammas is not None:
            given["gammas"] = [_number("gammas", text) for text in self.gammas.split(",")]
        for name in given.keys() & {"tasks", "schemes"}:
            given[name] = [part for text in given[name] for part in _split(text, task_names)]
        return given


def _split(text: str, whole: Collection[str]) -> list[str]:
    return [text] if text in whole else [part.strip() for part in text.split(",")]


def _number(name: str, text: str, otherwise: str = "") -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise InputError(f"--{name} needs a number such as 0.1{otherwise}, not '{text}'.")
    return number


@dataclass(frozen=True)
class Work:
    """Where the work runs. None of this changes a result."""

    scheduler: Annotated[str | None, _option("Run on this Dask scheduler's workers.", "ADDRESS")] = None
    threads: Annotated[int | None, Option(min=1, metavar="N", help="Default: one a core.")] = None
    cache: Annotated[bool, Option(help="Keep solved grid points on disk.")] = True

    @contextmanager
    def runner(self) -> Iterator["Runner"]:
        """A runner that shows its progress on standard error."""
        from globalcomb.runtime.cache import ResultCache, disk_cache
        from globalcomb.runtime.runner import Runner

        with progress_on_stderr() as progress:
            yield Runner(
                disk_cache() if self.cache else ResultCache(), progress, self.scheduler, self.threads
            )


SettingsFile = Annotated[
    Path | None,
    Option("--settings", metavar="FILE", help="Start from a saved settings file.", show_default=False),
]
