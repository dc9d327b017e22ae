"""Columns nowhere near the outcome. They are no forecasts, or are in other units."""

from collections.abc import Container

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.data.files import synonyms
from globalcomb.data.files.checks.sample import Sample, median
from globalcomb.data.files.spelling import key, words

_FEWEST = 4


def far_off(sample: Sample) -> Mask:
    """(forecasters,): in nearly all its tasks far worse than the better ones, and of another size."""
    far, judged = np.zeros(len(sample.names)), np.zeros(len(sample.names))
    for rows in sample.tasks(_FEWEST):
        enough = sample.given[rows].sum(axis=0) >= _FEWEST
        if enough.any() and np.ptp(sample.actuals[rows]) > 0:
            misses, off_scale = _distances(sample.forecasts[rows][:, enough], sample.actuals[rows])
            usual = max(
                np.quantile(misses, 0.1, method="lower"), np.abs(np.diff(sample.actuals[rows])).mean() / 2
            )
            far[enough] += off_scale & (misses > 6 * usual)
            judged += enough
    return (judged > 0) & (far >= 0.8 * judged)


def _distances(forecasts: Floats, actuals: Floats) -> tuple[Floats, Mask]:
    """Each column's usual miss, and whether its size is nothing like the outcomes'."""
    misses = median(np.abs(forecasts - actuals[:, None]), 0)
    size = np.nanmean(np.abs(forecasts), axis=0) / np.abs(actuals).mean()
    return misses, ((size > 3) & (misses > 10 * actuals.std())) | ((size < 1 / 3) & (misses > actuals.std()))


def non_forecasts(sample: Sample, headers: Container[str]) -> dict[str, str]:
    """Identifiers, and other quantities. A forecaster whom a cell names stays, unless named an error."""
    far, found = far_off(sample), {}
    other_size = far | _of_another_size(sample)
    for at, name in enumerate(sample.names):
        if not np.nan_to_num(sample.forecasts[:, at]).any():
            continue  # zero is a forecast
        if _is_identifier(sample, at, far[at]):
            found[name] = "is an identifier or a counter"
        elif far[at] and (synonyms.ERROR_WORDS & set(words(name)) or "%" in name):
            found[name] = "is named like an error, and is nowhere near the outcome"
        elif other_size[at] and name in headers:
            found[name] = "is of another size than the outcome"
    return found


def _of_another_size(sample: Sample) -> Mask:
    """(forecasters,): mostly and clearly worse than the best, and off the outcome's size by a factor.

    Biased forecasters come within a third or five times it. A column that never moves is given less room.
    """
    forecasts, actuals, full = sample.forecasts, sample.actuals, sample.given.mean(axis=0) > 0.5
    # Where outcomes swing about zero, a cautious forecast is small.
    tasks = [rows for rows in sample.tasks() if np.ptp(np.sign(actuals[rows])) < 2 and actuals[rows].any()]
    if not tasks or not full.any() or len(actuals) < 2 * _FEWEST:
        return np.zeros(len(sample.names), dtype=bool)
    sizes = [np.nanmean(np.abs(forecasts[rows]), axis=0) / np.abs(actuals[rows]).mean() for rows in tasks]
    overall = np.nanmean(np.abs(forecasts), axis=0) / np.abs(actuals).mean()
    factor = np.nanmedian(np.abs(np.log(sizes)), axis=0)
    if np.mean(actuals == 0) > 0.2:  # where sales are rare, the tasks with any are above their forecasts
        factor = np.minimum(factor, np.abs(np.log(overall)))
    gaps = np.abs(forecasts - actuals[:, None])
    best = gaps[:, [np.where(full, np.nanmean(gaps, axis=0), np.inf).argmin()]]
    worse = (np.nansum(gaps - 1.5 * best, axis=0) > 0) & ((gaps > best).mean(axis=0) > 0.7)
    bound = np.where(sample.fixed, 1.5, np.where(overall < 1, 3, 5))
    positive = ~(forecasts <= 0).any(axis=0)  # as prices and weights are, and poor forecasts need not be
    return np.asarray(worse & positive & (factor > np.log(bound)))


def _is_identifier(sample: Sample, column: int, far: bool) -> bool:
    """Whole numbers that are far off or named as codes, and stay the same within a task or count."""
    name, rows = sample.names[column], sample.given[:, column]
    named = bool(synonyms.IDENTIFIER_WORDS & set(words(name))) or key(name) in synonyms.ENTITY
    values = sample.forecasts[rows, column]
    if not (far or named) or (values % 1).any() or (far and abs(np.mean(values - sample.actuals[rows])) < 5):
        return False
    steps = np.diff(values)[np.diff(sample.task[rows]) == 0]
    return (far and named) or np.unique(steps, return_counts=True)[1].max(initial=0) >= 0.8 * len(steps) > 0


def binary(sample: Sample) -> Mask:
    """(forecasters,): those that hold only 0 and 1, where most do not."""
    ones, zeros = sample.forecasts == 1, sample.forecasts == 0
    flags = (ones | zeros | ~sample.given).all(axis=0) & ones.any(axis=0) & zeros.any(axis=0)
    flags &= sample.given.sum(axis=0) > _FEWEST
    return flags & (flags.mean() < 0.5) & (np.median(np.abs(sample.actuals)) > 2)
