"""The one shape that every source of forecasts is turned into."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from globalcomb.arrays import Floats, Ints, Labels, Mask, any_along_last
from globalcomb.data import periods
from globalcomb.data.keys import Keys
from globalcomb.display import Displayed
from globalcomb.errors import InputError

_SURVEY_UNITS = {
    "growth": "% year on year",
    "inflation": "% year on year",
    "unemployment": "% of the labour force",
}


@dataclass(frozen=True, slots=True)
class Task:
    """One thing forecast: a variable at a horizon. The two labels drive the standard groupings."""

    name: str
    variable: str
    horizon: str


@dataclass(frozen=True)
class Provenance:
    """Where a panel came from, and what a reader of its results should be told."""

    title: str
    # "survey" has the ECB survey's shape and gets the paper's defaults; "file" gets adaptive ones.
    kind: Literal["survey", "file"] = "file"
    synthetic: bool = False
    credit: str = ""
    notes: tuple[str, ...] = ()
    units: tuple[tuple[str, str], ...] = ()  # (variable, unit), where the source knows it
    keys: Keys | None = field(default=None, compare=False, repr=False)  # the file's own, for exports


@dataclass(frozen=True, eq=False, repr=False)
class Panel(Displayed):
    """Forecasts of several tasks by several forecasters, round by round, with their outcomes.

    `read_panel` and `survey_panel` make one. Periods are written as 2019, 2019Q4, 2019-12 or 2019-12-31.

    Parameters
    ----------
    tasks : tuple of Task
        What is forecast: each has a `name`, a `variable` and a `horizon`.
    origins : tuple of str
        The rounds in which forecasts were made, oldest first.
    forecasters : tuple of str
        Their names.
    forecasts : ndarray of shape (tasks, origins, forecasters)
        NaN is "no answer". Quantiles and histograms have a fourth axis, of their levels or bins.
    actuals : ndarray of shape (tasks, origins)
        The outcome of each row's target. NaN is "no outcome".
    targets : ndarray of str, of shape (tasks, origins)
        The period that is forecast, or "" where the task was not asked.
    known_from : ndarray of int, of shape (tasks, origins)
        The position of the first round at which the row's outcome has been published. It is always later
        than the row itself, and `len(origins)` or more means "after the last round".
    frequency : str
        Of the targets, in words such as "quarterly", or "index" for plain integers.
    provenance : Provenance
        Where the panel came from, and what a reader of its results should be told.
    levels : tuple of float, optional
        Where the answers are quantiles, their rising levels.
    bins : ndarray of shape (tasks, origins, most bins - 1), optional
        Where the answers are histograms, the lowest figure of each bin but the first, padded with NaN.
    quantiles : Panel, optional
        The same rows and forecasters with their quantiles as answers, where the source has any.
    ensemble : Panel, optional
        The same rows with a hub's own ensemble, which is a benchmark and is never combined.
    first_actuals : ndarray of shape (tasks, origins), optional
        The outcomes as first published, where `actuals` are of a later vintage.
    earlier_reading : Panel, optional
        The same files as the first two editions read them, where that differs: with a hub's ensembles among
        the forecasters, and less strict about when an outcome was published.

    Examples
    --------
    >>> import globalcomb as gc
    >>> gc.survey_panel(demo=True).select(["growth"]).task_names
    ('growth-1y', 'growth-2y')
    """

    tasks: tuple[Task, ...]
    origins: tuple[str, ...]
    forecasters: tuple[str, ...]
    forecasts: Floats
    actuals: Floats
    targets: Labels
    known_from: Ints
    frequency: str
    provenance: Provenance
    levels: tuple[float, ...] = ()
    bins: Floats | None = None
    quantiles: "Panel | None" = None
    ensemble: "Panel | None" = None
    first_actuals: Floats | None = None
    earlier_reading: "Panel | None" = None

    def __post_init__(self) -> None:
        rows = (len(self.tasks), len(self.origins))
        shapes = {self.actuals.shape, self.targets.shape, self.known_from.shape}
        if shapes != {rows} or self.forecasts.shape != (*rows, len(self.forecasters), *self.answer_shape):
            raise InputError("A panel's arrays must be laid out as (tasks, origins[, forecasters]).")
        if (self.known_from <= np.arange(rows[1])).any():
            raise InputError("An outcome cannot be known at the origin that forecasts it: raise known_from.")

    @property
    def answer_shape(self) -> tuple[int, ...]:
        """The shape of one answer: none for a number, or else its count of levels or bins."""
        if self.bins is not None:
            return (self.bins.shape[2] + 1,)
        return (len(self.levels),) if self.levels else ()

    @cached_property
    def task_names(self) -> tuple[str, ...]:
        """The tasks' names, in order."""
        return tuple(task.name for task in self.tasks)

    @cached_property
    def series(self) -> Ints:
        """(tasks,): a number for each variable, in order of appearance. A series is all its horizons."""
        return pd.factorize(np.array([task.variable for task in self.tasks], dtype=object))[0]

    @cached_property
    def answered(self) -> Mask:
        """(tasks, origins, forecasters): who gave a forecast."""
        return ~np.isnan(self.forecasts[..., 0] if self.answer_shape else self.forecasts)

    @cached_property
    def asked(self) -> Mask:
        """(tasks, origins): where anyone gave a forecast."""
        return any_along_last(self.answered)

    def unit(self, task: str) -> str:
        """The unit of a task or a variable, or "" if the data does not say."""
        return self._units.get(task, "")

    @cached_property
    def _units(self) -> dict[str, str]:
        units = (_SURVEY_UNITS if self.provenance.kind == "survey" else {}) | dict(self.provenance.units)
        return units | {task.name: units.get(task.variable, "") for task in self.tasks}

    @cached_property
    def target_ticks(self) -> Ints:
        """(tasks, origins): when each target period starts; periods.LATEST where there is none."""
        # Arrow finds the few distinct labels among millions without making a Python string of each.
        labels = np.ascontiguousarray(self.targets, dtype=str)
        cells = pa.Array.from_buffers(pa.binary(labels.itemsize), labels.size, [None, pa.py_buffer(labels)])
        coded = cells.dictionary_encode()
        distinct = np.frombuffer(b"".join(coded.dictionary.to_pylist()), labels.dtype)
        ticks = [periods.span(label, self.frequency)[0] if label else periods.LATEST for label in distinct]
        return np.array(ticks, dtype=np.int64)[coded.indices.to_numpy()].reshape(labels.shape)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the whole content. The provenance is not part of it."""
        parts = [own.digest for own in (self.quantiles, self.ensemble) if own is not None]
        parts += [self.as_first_published.digest] if self.first_actuals is not None else []
        parts += map(str, self.levels)
        return (
            hashlib.sha256(repr([self._own_digest, parts]).encode()).hexdigest()
            if parts
            else self._own_digest
        )

    def has_digest(self, digest: str) -> bool:
        """Whether the digest is of this data, also if it was taken without its quantiles and vintages.

        Parameters
        ----------
        digest : str
            A former value of `digest`.

        Returns
        -------
        bool
        """
        return digest in (self.digest, (self.earlier_reading or self)._own_digest)

    @cached_property
    def _own_digest(self) -> str:
        tasks = [(task.name, task.variable, task.horizon) for task in self.tasks]
        names = [tasks, self.origins, self.forecasters, self.frequency]
        digest = hashlib.sha256(json.dumps([names, self.targets.tolist()]).encode())
        for values in (self.forecasts, self.actuals, self.known_from):
            # NaN has many bit patterns, and zero has two.
            digest.update((np.where(np.isnan(values), np.inf, values) + 0.0).tobytes())
        return digest.hexdigest()

    @cached_property
    def _first_published(self) -> "Panel":
        return replace(self, actuals=self.first_actuals, first_actuals=None)  # type: ignore[arg-type]

    @property
    def as_first_published(self) -> "Panel":
        """The panel with the outcomes that a round could have known."""
        return self if self.first_actuals is None else self._first_published

    def with_quantiles(self, levels: Sequence[float], values: Floats) -> "Panel":
        """Attach the forecasters' quantiles.

        Parameters
        ----------
        levels : sequence of float
            Rising, and between 0 and 1.
        values : ndarray of shape (tasks, origins, forecasters, levels)
            An answer is NaN at every level or at none.

        Returns
        -------
        Panel
        """
        if not (len(levels) and (np.diff([0, *levels, 1]) > 0).all()):
            raise InputError(f"The levels of quantiles must rise, and lie between 0 and 1, unlike {levels}.")
        own = replace(self, forecasts=values, levels=tuple(map(float, levels)), quantiles=None, ensemble=None)
        return replace(self, quantiles=replace(own, earlier_reading=None))

    def select(self, names: Sequence[str]) -> "Panel":
        """Keep the named tasks alone, in the panel's own order.

        Parameters
        ----------
        names : sequence of str
            Tasks or variables. A variable's name stands for all its horizons.

        Returns
        -------
        Panel
        """
        if names is self.task_names:
            return self
        named = {names} if isinstance(names, str) else set(names)
        variables = named - set(self.task_names)
        if unknown := sorted(variables - {task.variable for task in self.tasks}):
            shown = ", ".join(self.task_names[:12]) + (", ..." if len(self.tasks) > 12 else "")
            raise InputError(f"There is no task '{unknown[0]}'. Choose from: {shown}.")
        keep = [k for k, task in enumerate(self.tasks) if task.name in named or task.variable in variables]
        return self if len(keep) == len(self.tasks) else self._of_tasks(keep)

    def _of_tasks(self, keep: list[int]) -> "Panel":
        return replace(
            self,
            tasks=tuple(self.tasks[k] for k in keep),
            forecasts=self.forecasts[keep],
            actuals=self.actuals[keep],
            targets=self.targets[keep],
            known_from=self.known_from[keep],
            bins=None if self.bins is None else self.bins[keep],
            quantiles=self.quantiles and self.quantiles._of_tasks(keep),
            ensemble=self.ensemble and self.ensemble._of_tasks(keep),
            earlier_reading=self.earlier_reading and self.earlier_reading._of_tasks(keep),
            first_actuals=None if self.first_actuals is None else self.first_actuals[keep],
        )

    def to_frame(self) -> pd.DataFrame:
        """One row a forecast, sorted by task, origin and forecaster."""
        by_name = np.argsort(np.array(self.task_names), kind="stable")
        rank, origin, forecaster = np.nonzero(self.answered[by_name])
        task = by_name[rank]
        return pd.DataFrame(
            {
                "task": np.array(self.task_names, dtype=object)[task],
                "origin": np.array(self.origins, dtype=object)[origin],
                "target": self.targets.astype(object)[task, origin],
                "forecaster": np.array(self.forecasters, dtype=object)[forecaster],
                "forecast": self.forecasts[task, origin, forecaster],
                "actual": self.actuals[task, origin],
            }
        )
