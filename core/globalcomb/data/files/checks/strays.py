"""Columns nowhere near the outcome. Some are plainly no forecasts; the rest may be in other units."""

import numpy as np

from globalcomb.arrays import Floats, Mask
from globalcomb.data.files.checks.derived import ERROR_WORDS
from globalcomb.data.files.checks.specimen import Specimen
from globalcomb.data.files.spelling import words

_IDENTIFIER_WORDS = frozenset(["id", "code", "key", "no", "nr", "num", "number", "index", "sku"])
_FEWEST = 4


def far_off(sample: Specimen) -> Mask:
    """(forecasters,): in nearly all its tasks far worse than the better ones, and of another size."""
    far, judged = np.zeros(len(sample.names)), np.zeros(len(sample.names))
    for rows in sample.tasks(_FEWEST):
        enough = sample.given[rows].sum(axis=0) >= _FEWEST
        if enough.any() and sample.actuals[rows].any():
            misses, off_scale = distances(sample.forecasts[rows][:, enough], sample.actuals[rows])
            far[enough] += off_scale & (misses > 5 * np.quantile(misses, 0.1, method="lower"))
            judged += enough
    return (judged > 0) & (far >= 0.8 * judged)


def distances(forecasts: Floats, actuals: Floats) -> tuple[Floats, Mask]:
    """Each column's usual miss, and whether it lies outside all that the outcomes make plausible."""
    gaps = np.abs(forecasts - actuals[:, None])
    misses = np.median(gaps, axis=0) if not np.isnan(gaps).any() else np.nanmedian(gaps, axis=0)
    size = np.nanmean(np.abs(forecasts), axis=0) / np.abs(actuals).mean()
    return misses, (misses > 3 * actuals.std()) & (misses > 0) | (size > 5) | (size < 0.2) & (
        misses > actuals.std()
    )


def reason_to_leave_out(sample: Specimen, column: int) -> str:
    """For a column that is far off: what it is instead, or "" if it may be a forecast in other units."""
    rows = sample.given[:, column]
    values, actuals = sample.forecasts[rows, column], sample.actuals[rows]
    size = np.abs(values).mean() / np.abs(actuals).mean()
    if 1 / 3 < size < 3 or not values.any():
        return ""
    if _is_identifier(sample, column):
        return "is an identifier or a counter"
    if ERROR_WORDS & set(words(sample.names[column])) or "%" in sample.names[column]:
        return "is named like an error, and is nowhere near the outcome"
    if size < 1 and 0.15 < np.mean(values < 0) < 0.85 and len(set(np.sign(actuals)) - {0}) == 1:
        return "swings about zero like an error, where the outcome never does"
    return ""


def _is_identifier(sample: Specimen, column: int) -> bool:
    """Whole numbers that are named so, stay the same within a task, count, or are codes of one length."""
    rows = sample.given[:, column]
    values = sample.forecasts[rows, column]
    if (values % 1).any():
        return False
    steps = np.diff(values)[np.diff(sample.task[rows]) == 0]
    counts = np.unique(steps, return_counts=True)[1].max(initial=0) >= 0.8 * len(steps) > 0
    codes = (
        len(np.unique(values)) == len(values)
        and values.min() >= 1e4
        and np.ptp(np.floor(np.log10(values))) == 0
    )
    unrelated = len(values) >= 12 and abs(np.corrcoef(values, sample.actuals[rows])[0, 1]) < 0.5
    unround = sample.step(column) == 1 and not 500 < np.median(values / sample.actuals[rows]) < 2000
    return bool(
        _IDENTIFIER_WORDS & set(words(sample.names[column])) or counts or (codes and unrelated and unround)
    )


def switches(sample: Specimen) -> Mask:
    """(forecasters,): those that hold only 0 and 1, where most do not."""
    ones, zeros = sample.forecasts == 1, sample.forecasts == 0
    binary = (ones | zeros | ~sample.given).all(axis=0) & ones.any(axis=0) & zeros.any(axis=0)
    return binary & (binary.mean() < 0.5) & (not np.isin(sample.actuals, (0, 1)).all())
