"""Columns nowhere near the outcome. Some are plainly no forecasts; the rest may be in other units."""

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
    """Identifiers, errors of a forecast that the file does not hold, and among `headers` other quantities."""
    far, found = far_off(sample), {}
    other_size = (far | _of_another_size(sample)) & np.nan_to_num(sample.forecasts).any(axis=0)
    for at, name in enumerate(sample.names):
        if (far[at] or _is_named_id(name)) and (reason := _reason(sample, at, bool(far[at]))):
            found[name] = reason
        elif other_size[at] and name in headers:
            found[name] = "is of another size than the outcome"
    return found


def _of_another_size(sample: Sample) -> Mask:
    """(forecasters,): mostly and clearly worse than the best, and five times or a third of the outcome.

    A factor of 1.5 is enough for a column that never moves within a task, as a list price does not.
    """
    forecasts, actuals, full = sample.forecasts, sample.actuals, sample.given.mean(axis=0) > 0.5
    # Where outcomes swing about zero, a cautious forecast is small.
    tasks = [rows for rows in sample.tasks() if np.ptp(np.sign(actuals[rows])) < 2 and actuals[rows].any()]
    if not tasks or not full.any() or len(actuals) < 2 * _FEWEST:
        return np.zeros(len(sample.names), dtype=bool)
    sizes = [np.nanmean(np.abs(forecasts[rows]), axis=0) / np.abs(actuals[rows]).mean() for rows in tasks]
    overall = np.nanmean(np.abs(forecasts), axis=0) / np.abs(actuals).mean()
    moves = np.diff(forecasts, axis=0)[np.diff(sample.task) == 0]
    fixed = ~np.nan_to_num(moves).any(axis=0) & (np.isfinite(moves).sum(axis=0) >= _FEWEST)
    factor = np.minimum(np.nanmedian(np.abs(np.log(sizes)), axis=0), np.abs(np.log(overall)))
    gaps = np.abs(forecasts - actuals[:, None])
    best = gaps[:, [np.where(full, np.nanmean(gaps, axis=0), np.inf).argmin()]]
    worse = (np.nansum(gaps - 1.5 * best, axis=0) > 0) & ((gaps > best).mean(axis=0) > 0.7)
    positive = ~(forecasts <= 0).any(axis=0)  # as prices and weights are, and poor forecasts need not be
    return np.asarray(worse & positive & (factor > np.log(np.where(fixed, 1.5, np.where(overall < 1, 3, 5)))))


def _reason(sample: Sample, column: int, far: bool) -> str:
    """What the column is instead, or "" if it may be a forecast in other units."""
    rows, name = sample.given[:, column], sample.names[column]
    values, actuals = sample.forecasts[rows, column], sample.actuals[rows]
    if values.any() and _is_identifier(sample, column, far):
        return "is an identifier or a counter"
    if not far or not values.any():
        return ""
    if synonyms.ERROR_WORDS & set(words(name)) or "%" in name:
        return "is named like an error, and is nowhere near the outcome"
    if 0.15 < np.mean(values < 0) < 0.85 and np.abs(values).max() < np.abs(actuals).min() / 2:
        return "swings about zero like an error, where the outcome never does"
    if (
        sample.ends_with_outcomes[column]
        and len(values) >= 10
        and np.corrcoef(values, actuals)[0, 1] < 0.3
        and np.std(values) > 0.3 * np.abs(values).mean()
    ):
        return "is nowhere near the outcome, and like an error is blank where that is"
    return ""


def _is_named_id(name: str) -> bool:
    return bool(synonyms.IDENTIFIER_WORDS & set(words(name))) or key(name) in synonyms.ENTITY


def _is_identifier(sample: Sample, column: int, far: bool) -> bool:
    """Whole numbers that stay the same within a task or count, and if far off, codes of one length too."""
    rows = sample.given[:, column]
    values = sample.forecasts[rows, column]
    if (values % 1).any() or (far and abs(values.mean() - sample.actuals[rows].mean()) < 5):
        return False
    steps = np.diff(values)[np.diff(sample.task[rows]) == 0]
    counts = np.unique(steps, return_counts=True)[1].max(initial=0) >= 0.8 * len(steps) > 0
    one_length = values.min() >= 1e4 and np.ptp(np.floor(np.log10(values))) == 0
    codes = one_length and len(np.unique(values)) == len(values) >= 12 and values.std() > 0.2 * values.mean()
    scattered = codes and abs(np.corrcoef(values, sample.actuals[rows])[0, 1]) < 0.5
    return bool(counts or (far and (scattered or _is_named_id(sample.names[column]))))


def binary(sample: Sample) -> Mask:
    """(forecasters,): those that hold only 0 and 1, where most do not."""
    ones, zeros = sample.forecasts == 1, sample.forecasts == 0
    flags = (ones | zeros | ~sample.given).all(axis=0) & ones.any(axis=0) & zeros.any(axis=0)
    flags &= sample.given.sum(axis=0) > _FEWEST
    return flags & (flags.mean() < 0.5) & (np.median(np.abs(sample.actuals)) > 2)
