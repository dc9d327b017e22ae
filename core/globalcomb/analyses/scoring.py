"""Tests, bands and confidence sets on a Record's losses, for all its tasks at once."""

from collections.abc import Callable
from copy import copy
from functools import partial

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats
from globalcomb.backtest.record import Record
from globalcomb.inference.comparison import Comparison, compare, ratio
from globalcomb.inference.confidence_set import confidence_set
from globalcomb.inference.pooled import pooled
from globalcomb.losses import SQUARED

# An absurd answer can make a plain average's loss infinite. That is a result, and no fault to warn of.
allowing_overflow = partial(np.errstate, over="ignore", invalid="ignore")


def in_squared_error(record: Record) -> Record:
    """The record for the paper's tables, which are of MSFE whatever loss the verdicts use."""
    if record.design.loss is not SQUARED:
        record = copy(record)
        record.design = copy(record.design)
        record.design.loss = SQUARED
        vars(record).pop("losses", None)
    return record


def relative(record: Record, losses: Floats, benchmark: Floats) -> Floats:
    """(..., tasks): each task's mean loss over the benchmark's."""
    return ratio(record.task_means(losses), record.task_means(benchmark))


def by_task(record: Record, function: Callable[..., np.ndarray], *series: Floats) -> np.ndarray:
    """(..., tasks): `function(*series, overlap)`, where each of the series is (..., rows)."""
    batches = list(record.batches())
    found = [function(*(own[..., batch.places] for own in series), batch.overlap) for batch in batches]
    order = np.concatenate([batch.tasks for batch in batches]).argsort()
    return np.concatenate(found, axis=-1)[..., order]


def task_tests(record: Record, losses: Floats, benchmark: Floats) -> Comparison:
    """(methods, tasks) tests. A method whose benchmark is NaN has none, and no verdict."""
    absent = np.broadcast_to(np.isnan(benchmark).all(axis=-1), len(losses))

    def test(own: Floats, other: Floats, overlap: int) -> np.ndarray:
        found = compare(own, other, overlap)
        return np.array([found.statistic, found.p_value, found.verdict], dtype=object)

    statistic, p_value, verdict = by_task(record, test, losses, np.where(absent[:, None], losses, benchmark))
    statistic[absent], p_value[absent], verdict[absent] = np.nan, np.nan, ""
    return Comparison(statistic.astype(float), p_value.astype(float), verdict)


def pooled_tests(record: Record, losses: Floats, benchmark: Floats, relative: bool = True) -> Comparison:
    """(methods,) tests across all tasks."""
    rounds = np.asarray(record.design.asked[record.scored_tasks].any(axis=0))
    own, other = (record.on_panel(values)[..., rounds] for values in (losses, benchmark))
    return pooled(own, other, record.design.overlaps(rounds), relative)


def confidence_sets(record: Record, losses: Floats) -> Floats:
    """(methods, tasks) p-values."""
    return by_task(record, lambda own, overlap: confidence_set(own.swapaxes(0, 1), overlap).T, losses)


def long_table(**columns: object) -> pd.DataFrame:
    """A row for each cell of the shape to which the columns broadcast, last axis fastest."""
    arrays = np.broadcast_arrays(*map(np.asarray, columns.values()))
    return pd.DataFrame({name: own.flatten() for name, own in zip(columns, arrays, strict=True)}, copy=False)


def label_columns(record: Record) -> dict[str, np.ndarray]:
    """Scheme, grouping and combination, each (methods, 1)."""
    labels = np.array(record.labels, dtype=object)
    return dict(zip(("scheme", "grouping", "combination"), labels.T[:, :, None], strict=True))
