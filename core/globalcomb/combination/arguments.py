"""Turns what a user passes to the library into checked arrays, with errors that name the task."""

import sys
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.combination import repair as repairs
from globalcomb.combination.moments import pairwise_moments
from globalcomb.errors import GlobalcombWarning, InputError
from globalcomb.settings import SolverOptions
from globalcomb.solvers.problem import Problem

# One array or DataFrame a task, in a list or by name. A lone table is one task.
PerTask = ArrayLike | Iterable[ArrayLike] | Mapping[Any, ArrayLike]
# One label a task, in order or by the task's name.
Groups = Iterable[Hashable] | Mapping[Any, Hashable]
Names = tuple[Hashable, ...]

_LARGEST = 1e100  # of an error: sums of squares must stay far from overflow
_ASYMMETRY = 1e-6
_SINGULAR = 1e-12


@dataclass(frozen=True)
class Tasks:
    """The tasks of one call, ready to solve."""

    problem: Problem
    groups: list[Ints]
    errors: Floats  # (m, periods, p), padded with NaN; no periods when covariances were given
    repair: Callable[[Floats], Floats]  # what was done to the moments, for those of a fold
    fields: dict[str, Any]  # those that every result has


def checked_grid(values: ArrayLike, name: str) -> Floats:
    """The values of "lam" or "gamma" as a flat array. Only γ may be infinite."""
    try:
        if values is None:
            raise TypeError("NumPy would read it as NaN")
        grid = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a flat list of numbers, not {values!r}.") from None
    if grid.ndim != 1 or not grid.size:
        raise InputError(f"Give at least one value of {name}, in a flat list; got shape {grid.shape}.")
    if not grid.min() >= 0:
        raise InputError(f"{name} must be zero or more, not {grid.min():g}.")
    if name == "lam" and grid.max() == np.inf:
        raise InputError("lam must be finite. For the limit of large lam, use the scheme 'equal'.")
    return grid


def grouped(names: Names, labels: Groups | None) -> list[Ints]:
    """The places of each group's tasks. Without labels, all tasks form one group."""
    if labels is None:
        return [np.arange(len(names))]
    if _is_pandas(labels, "Series"):
        labels = _by_label(names, labels)
    if isinstance(labels, Mapping):
        if absent := [name for name in names if name not in labels]:
            raise InputError(f"groups has no entry for task {absent[0]!r}. Give every task a label.")
        labels = [labels[name] for name in names]
    listed = list(labels) if isinstance(labels, Iterable) and not isinstance(labels, str) else []
    if len(listed) != len(names) or not all(isinstance(x, Hashable) and x == x for x in listed):
        raise InputError(
            f"groups must have one label for each of the {len(names)} tasks, such as [1, 1, 2]. "
            "Tasks with the same label share information."
        )
    return [np.flatnonzero([x == label for x in listed]) for label in dict.fromkeys(listed)]


def _by_label(names: Names, series: Any) -> Groups:
    """A Series is read by its labels, and by position only where one side has a bare 0, 1, 2, ..."""
    if series.index.has_duplicates:
        twice = series.index[series.index.duplicated()][0]
        raise InputError(f"groups has two entries for task {twice!r}. Give every task one label.")
    bare = list(range(len(series))) in (list(series.index), list(names))
    return list(series) if bare and set(series.index).isdisjoint(names) else dict(series.items())


def read_tasks(
    errors: PerTask | None,
    covariances: PerTask | None,
    groups: Groups | None,
    repair: bool,
    options: SolverOptions,
    lams: Floats,
) -> Tasks:
    """Check and align the input, and estimate and repair its moments."""
    if (errors is None) == (covariances is None):
        raise InputError("Give either errors or covariances, not both and not neither.")
    if errors is not None:
        names, forecasters, tables = named_tables(errors, "errors")
        stacked = _stack_errors(names, tables)
        moments = pairwise_moments(stacked)
        raw, filled = moments.matrices, moments.filled_pairs
        _warn_of_gaps(names, forecasters, moments.observed, filled)
    else:
        names, forecasters, tables = named_tables(covariances, "covariances")
        raw = _stack_covariances(names, tables)
        stacked, filled = np.empty((len(names), 0, len(forecasters))), np.zeros(len(names), dtype=np.int64)
    ridge = lams.min() if options.q == 2 else 0.0
    usable = repairs.repair if repair else partial(_positive_definite, ridge=ridge, names=names)
    matrices = usable(raw)
    fields: dict[str, Any] = {"solver": options.resolved_solver, "tasks": names, "forecasters": forecasters}
    fields |= {"repaired": (matrices != raw).any(axis=(1, 2)), "filled_pairs": filled}
    return Tasks(Problem(matrices, options), grouped(names, groups), stacked, usable, fields)


def _positive_definite(matrices: Floats, ridge: float, names: Names) -> Floats:
    """The matrices, checked with `ridge` added. Several stacks of the tasks' may be laid end to end."""
    values = np.linalg.eigvalsh(matrices) + ridge
    faulty = (values[:, 0] <= _SINGULAR * values[:, -1]) & matrices.any(axis=(1, 2))
    if faulty.any():
        name = names[faulty.argmax() % len(names)]
        raise InputError(
            f"The second moments of task {name!r} are not positive definite, so the "
            "weights are not determined. Leave repair on, or raise lam with q=2."
        )
    return matrices


def named_tables(data: Any, kind: str) -> tuple[Names, Names, list[Floats]]:
    """The tasks' names, the forecasters' names, and one table a task with its columns in that order."""
    if getattr(data, "ndim", None) == 2:
        data = [data]
    if isinstance(data, str | bytes) or not isinstance(data, Iterable) or getattr(data, "ndim", 1) == 0:
        raise InputError(
            f"{kind} must be a list with one array or DataFrame a task, not {type(data).__name__}."
        )
    named = dict(data if isinstance(data, Mapping) else enumerate(data))
    if not named:
        raise InputError(f"{kind} is empty. Give at least one task.")
    columns = next((list(table.columns) for table in named.values() if _is_pandas(table)), None)
    tables = []
    for name, table in named.items():
        place = f"The {kind} of task {name!r}"
        if columns is not None and _is_pandas(table):
            table = _aligned(table, columns, place, square=kind == "covariances")
        tables.append(_numbers(table, place))
        if tables[-1].shape[1] != tables[0].shape[1]:
            raise InputError(
                f"{place} have {tables[-1].shape[1]} columns but the first task's have {tables[0].shape[1]}. "
                "Every task needs the same forecasters, one a column."
            )
    return tuple(named), tuple(columns or range(tables[0].shape[1])), tables


def _is_pandas(value: object, kind: str = "DataFrame") -> bool:
    # Whoever passes one has loaded pandas; others need not wait for it.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def _aligned(frame: Any, columns: list[Hashable], place: str, square: bool) -> Any:
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"{place} have two columns named {twice!r}. Give each forecaster one column.")
    if odd := [c for c in columns if c not in frame.columns] + [c for c in frame.columns if c not in columns]:
        raise InputError(
            f"{place} do not have the same columns as the other tasks: {odd[0]!r} is in only some. "
            "Keep the forecasters that all tasks share."
        )
    order = frame.columns.get_indexer(columns)
    if square and len(frame) == len(columns):
        labelled = set(frame.index) == set(columns)
        frame = frame.iloc[frame.index.get_indexer(columns) if labelled else order]
    if dated := [name for name, dtype in frame.dtypes.items() if dtype.kind in "mM"]:
        raise InputError(f"{place} have dates in column {dated[0]!r}. Move that column to the index.")
    return frame.iloc[:, order].to_numpy(dtype=object, na_value=np.nan)


def _numbers(table: Any, place: str) -> Floats:
    try:
        if np.iscomplexobj(table):
            raise TypeError("complex")
        values = np.asarray(table, dtype=float)
        if np.ma.isMaskedArray(table):
            values = np.where(table.mask, np.nan, values)
    except (TypeError, ValueError):
        raise InputError(f"{place} must be a table of real numbers, with NaN for a missing value.") from None
    if values.ndim != 2 or not values.size:
        raise InputError(
            f"{place} have shape {values.shape}. Each task needs a table with a column a forecaster."
        )
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise InputError(
            f"{place} are infinite at row {row}, column {column}. Only finite numbers can be used."
        )
    return values


def _stack_errors(names: Names, tables: list[Floats]) -> Floats:
    stacked = np.full((len(tables), max(map(len, tables)), tables[0].shape[1]), np.nan)
    for name, table, rows in zip(names, tables, stacked, strict=True):
        if np.isnan(table).all():
            raise InputError(f"The errors of task {name!r} are all missing. Leave that task out.")
        if np.nanmax(np.abs(table)) > _LARGEST:
            raise InputError(f"The errors of task {name!r} are too large to square. Use larger units.")
        rows[: len(table)] = table
    return stacked


def _stack_covariances(names: Names, tables: list[Floats]) -> Floats:
    def refuse(faulty: ArrayLike, fault: str) -> None:
        if np.any(faulty):
            raise InputError(f"The covariances of task {names[np.argmax(faulty)]!r} {fault}")

    refuse([len(table) != table.shape[1] for table in tables], "must be square. Is this a table of errors?")
    stack = np.array(tables)
    least = stack.diagonal(0, 1, 2).min(axis=1)
    largest, asymmetry = (np.abs(part).max(axis=(1, 2)) for part in (stack, stack - stack.mT))
    refuse(np.isnan(largest), "have missing values. Pass the errors instead, which may have gaps.")
    refuse(asymmetry > _ASYMMETRY * largest, "are not symmetric. Put rows and columns in the same order.")
    refuse(least < 0, "have a negative diagonal entry, which no mean square is.")
    return (stack + stack.mT) / 2


def _warn_of_gaps(names: Names, forecasters: Names, observed: Mask, filled: Ints) -> None:
    if not observed.all():
        task, forecaster = np.argwhere(~observed)[0]
        message = (
            f"Forecaster {forecasters[forecaster]!r} has no errors in task {names[task]!r}, and is taken "
            "to be of average accuracy there. Drop empty columns to give them no weight."
        )
    elif filled.any():
        message = (
            f"{filled.sum()} pairs of forecasters never answered in the same period, and were given their "
            "task's mean correlation. The result's filled_pairs counts them by task."
        )
    else:
        return
    warnings.warn(message, GlobalcombWarning, stacklevel=4)
