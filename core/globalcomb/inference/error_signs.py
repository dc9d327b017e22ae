"""What a round's answers say about the size of its error: their size, their spread, and who is missing.

Each counts a forecaster by their record so far, so that a model known to be bad does not widen an interval.
"""

from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, count_along_last
from globalcomb.inference.known_rows import KnownSums, lately, mean_of

_PANEL_PRIOR, _SERIES_PRIOR = 5, 10  # the errors that "average" and the record in all series count as
_LEAST_ERROR = 0.005  # of the average forecaster's
_RECENT_ROUNDS = 5


class Signs(NamedTuple):
    """Each is (tasks, rounds), and but for `main` is NaN where nobody answered."""

    size: Floats  # of the answers
    spread: Floats  # their distance from the combined forecast
    handicap: Floats  # the past errors of the best who are present, over those of the best of all
    main: Ints  # the most accurate forecaster of those who have answered lately


def error_signs(
    answers: Floats, present: Mask, forecasts: Floats, outcomes: Floats, known_from: Ints, series: Ints
) -> Signs:
    """From (tasks, rounds, forecasters) answers, of which only those `present` are looked at."""
    counts = np.einsum("trp->rp", present, dtype=np.int64).cumsum(axis=0).T
    seen, recent, respondents = counts > 0, lately(counts, _RECENT_ROUNDS) > 0, count_along_last(present)
    # One forecaster at a time throughout, since all the answers may fill much of the memory.
    columns = [(answers[..., j], np.ascontiguousarray(present[..., j])) for j in range(present.shape[2])]
    errors = _relative_errors(columns, respondents, outcomes, KnownSums(series, known_from))
    size, spread, total = np.zeros((3, *forecasts.shape))
    for (given, here), record in zip(columns, errors, strict=True):
        own, weight = np.where(here, given, 0.0), here / record[series]
        size += weight * np.abs(own)
        spread += weight * np.abs(own - forecasts)
        total += weight
    main = np.where(recent[:, None], errors, np.inf).argmin(axis=0)[series]
    handicap = np.ones(forecasts.shape)
    tasks, rounds = np.nonzero((respondents > 0) & (respondents < seen.sum(axis=0)))
    own = errors[:, series[tasks], rounds]
    handicap[tasks, rounds] = _of_the_best(own, present[tasks, rounds].T) / _of_the_best(own, seen[:, rounds])
    return Signs(size / total, spread / total, handicap, main)


def _relative_errors(
    columns: list[tuple[Floats, Mask]], respondents: Ints, outcomes: Floats, sums: KnownSums
) -> Floats:
    """(forecasters, series, rounds): each one's known errors, over everyone's on the same rows.

    Their roots are summed, so that no one round decides a record.
    """

    def roots(given: Floats, here: Mask) -> Floats:
        return np.where(here, np.sqrt(np.abs(given - outcomes)), 0.0)

    usual, errors = sum(roots(*column) for column in columns) / respondents, []
    for given, here in columns:
        scored = here & np.isfinite(usual) & (usual > 0)
        own, others, count = (sums(np.where(scored, x, 0.0)) for x in (roots(given, here), usual, 1.0))
        tally = np.array([np.nan_to_num(own / others) * count, count])
        errors.append(mean_of(tally, mean_of(tally.sum(axis=1), 1.0, _PANEL_PRIOR), _SERIES_PRIOR))
    return np.square(errors) + _LEAST_ERROR


def _of_the_best(errors: Floats, who: Mask) -> Floats:
    """A mean over the first axis that favours the least errors steeply, as a combination does."""
    weights = who / np.square(errors * errors)
    return (weights * errors).sum(axis=0) / weights.sum(axis=0)
