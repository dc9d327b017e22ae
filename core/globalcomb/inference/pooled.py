"""Is a method better overall? One test across tasks, however they are correlated."""

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, waits
from globalcomb.inference.comparison import Comparison, differences, enough_to_test, finite
from globalcomb.inference.cosines import t_statistic, two_sided_p

FEWEST_SERIES = 8


def pooled(losses: Floats, benchmark: Floats, overlaps: Ints, relative: bool = True) -> Comparison:
    """Test each method's (methods, tasks, rounds) losses against the (tasks, rounds) benchmark.

    Each round's differences are added over tasks and that one series is tested, so whatever the tasks share
    stays in it. NaN marks a row that is not scored. Every task counts equally: by its mean loss over the
    benchmark's or, if not `relative`, by the difference of the two. There is enough data when some task could
    be tested alone.
    """
    tests = [_test(finite(own), finite(benchmark), np.asarray(overlaps), relative) for own in losses]
    statistic, p_value, same = np.reshape(tests, (-1, 3)).T
    return Comparison.of(statistic, p_value, same > 0)


def over_rounds(gaps: Floats, overlaps: Ints) -> Comparison:
    """Test the sum of (tasks, rounds) differences in loss as `pooled` does, but without divisors."""
    if not (length := _length(~np.isnan(gaps), overlaps)):
        return Comparison.untested()
    totals = np.nansum(gaps, axis=0)[~np.isnan(gaps).all(axis=0)]
    statistic, same = t_statistic(totals, length[1]), np.asarray(not np.nan_to_num(gaps).any())
    return Comparison.of(statistic, two_sided_p(statistic, *length), same)


def across_series(gaps: Floats, series: Ints, rounds: Ints) -> Comparison:
    """Test the sum of differences in loss with the series as the sample, for when rounds are too few.

    The result holds for these rounds alone, since a shock that all series share looks like skill. Where the
    rounds point different ways, such shocks may be at work, so the variance between rounds counts if larger.
    """
    from scipy.special import stdtr

    count = np.count_nonzero(np.bincount(series))
    if count < FEWEST_SERIES:
        return Comparison.untested()
    gaps = gaps / (np.abs(gaps).max() or 1.0)
    variance, by_round = max(_clustered_variance(gaps, series), 1e-24), np.bincount(rounds, gaps)
    if by_round.min() < 0 < by_round.max():
        variance = max(variance, _clustered_variance(gaps, rounds))
    statistic = gaps.sum() / np.sqrt(variance)
    return Comparison.of(statistic, 2 * stdtr(count - 1, -abs(statistic)), np.asarray(not gaps.any()))


def _clustered_variance(gaps: Floats, clusters: Ints) -> float:
    """Of the sum, when rows of different clusters are independent."""
    sizes = np.bincount(clusters)
    count, residuals = np.count_nonzero(sizes), np.bincount(clusters, gaps) - sizes * gaps.mean()
    return float(residuals @ residuals) * count / (count - 1)


def _test(losses: Floats, benchmark: Floats, overlaps: Ints, relative: bool) -> tuple[float, float, bool]:
    """One method's statistic and p-value, and whether it is the benchmark's twin."""
    scored = ~np.isnan(losses + benchmark)
    counts = scored.sum(axis=1)
    tasks, rounds = counts > 0, scored.sum(axis=0) > 0
    if not (length := _length(scored, overlaps)):
        return np.nan, np.nan, False
    n, overlap = length
    own, other = (np.where(scored, values, 0.0)[tasks][:, rounds] for values in (losses, benchmark))
    gaps = differences(own, other)
    if relative:
        statistic = _relative_statistic(gaps, own.sum(axis=1), other.sum(axis=1), overlap)
    else:
        statistic = _statistic(gaps, counts[tasks], overlap)
    return float(statistic), float(two_sided_p(statistic, n, overlap)), not gaps.any()


def _length(scored: Mask, overlaps: Ints) -> tuple[int, int] | None:
    """The number of scored rounds and the longest overlap, or None if no task could be tested alone."""
    if not enough_to_test(scored.sum(axis=1), _most_within(scored, overlaps)):
        return None
    rounds, longest = scored.any(axis=0, keepdims=True), overlaps[scored.any(axis=1)].max(keepdims=True)
    return int(rounds.sum()), int(_most_within(np.asarray(rounds), longest)[0])


def _most_within(scored: Mask, overlaps: Ints) -> Ints:
    """(tasks,): each overlap counted in scored rounds, which are fewer where a task skips some."""
    return waits(scored, np.arange(scored.shape[1]) + overlaps[:, None]).max(axis=1, initial=1)


def _relative_statistic(gaps: Floats, own: Floats, other: Floats, overlap: int) -> Floats:
    """The more cautious of two statistics, and 0 if they point different ways.

    The first tests the mean ratio, which is the figure shown. But a ratio of two noisy sums is above 1 on
    average when the methods are equally good, and many tasks make that look significant. The second divides
    by both methods' losses, and so favours neither.
    """
    shown = _statistic(gaps, np.maximum(other, 1e-12 * own), overlap)
    even = _statistic(gaps, own + other, overlap)
    return np.median([shown, even, 0.0], axis=0)


def _statistic(gaps: Floats, divisors: Floats, overlap: int) -> Floats:
    return t_statistic((gaps / np.where(divisors > 0, divisors, 1)[:, None]).sum(axis=0), overlap)
