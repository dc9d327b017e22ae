"""Combined quantiles on plain arrays: weights by skill, a contest of ways to apply them, and a stretch."""

from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, any_along_last, normalised, waits
from globalcomb.losses.pinball import Pinball
from globalcomb.methods.quantiles.pooling import at_level, linear_pools, trimmed_means
from globalcomb.methods.quantiles.standardising import ABSURD, Standardised, standardise
from globalcomb.methods.recommended.learned import Learned
from globalcomb.methods.recommended.summaries import divide, on_arrival, slices, softmin
from globalcomb.runtime.threads import checkpoint

_REACH = 1.5  # widths from the level's median, beyond which a quantile is pulled in
_FARTHEST = 4.0  # widths from the centre at which an outcome is capped, so that no one row decides
_MEMORIES, _POWERS = (1.0, 0.7), np.array([4.0, 12.0])
_BENEFIT_OF_DOUBT = 3.0  # rows of middling accuracy with which every record starts
_LEARNING_RATE, _CONTEST_MEMORY = 0.5, 0.9
_CELLS = 30_000  # quantiles that are pooled at a time, which keeps the work in the processor's cache
_LOGS = np.linspace(-2, 1.5, 29)  # of the factors that are tried, from 0.14 to 4.5
_STRETCH_MEMORY = 0.97
_DOUBT, _DOUBT_OF_SERIES = 0.2, 0.15  # prior scales of the log factor, and of a series' own part
# Of the log of a narrowing, since too narrow costs more than too wide when times change.
_WITHHELD, _MOST_WITHHELD = 0.3, 0.1
_CALIBRATED = 2.5  # about the loss of honest quantiles, over their loss if the outcome is their median


class Arrivals:
    """Sums over the rows whose outcomes have come out, which tasks share with their series and with all.

    `known_from` is (tasks, rounds), with the number of rounds where a row teaches nothing.
    Tasks err alike, so a sum over several is divided by the root of their number.
    """

    def __init__(self, known_from: Ints, series: Ints) -> None:
        self.known_from, self.series = known_from, series
        self._order = np.argsort(series, kind="stable")
        self._starts = np.flatnonzero(np.diff(series[self._order], prepend=-1))
        self.fresh = on_arrival(np.ones(known_from.shape), known_from)  # rows that come out at each round
        taught = (self.fresh.cumsum(axis=1) > 0).astype(float)
        self.taught = np.maximum(taught.sum(axis=0), 1)  # (rounds,): tasks with a known row
        self.taught_in_series = np.maximum(self.by_series(taught), 1)

    def known(self, values: Floats, memory: float = 1.0) -> Floats:
        """(tasks, rounds, ...): the sum of the known rows' values, which fades when more of them come out."""
        sums = on_arrival(values, self.known_from)
        fading = np.where(self.fresh > 0, memory, 1.0).reshape(self.fresh.shape + (1,) * (values.ndim - 2))
        for now in range(1, sums.shape[1]):
            sums[:, now] += fading[:, now] * sums[:, now - 1]
        return sums

    def by_series(self, values: Floats) -> Floats:
        """(series, ...) from (tasks, ...)."""
        return np.add.reduceat(values[self._order], self._starts)

    def shared(self, values: Floats, memory: float) -> tuple[Floats, Floats]:
        """What is `known` of (tasks, rounds, n) values: over all tasks, and for each series."""
        sums = self.known(values, memory)
        of_all = sums.sum(axis=0) / np.sqrt(self.taught)[:, None]
        return of_all, self.by_series(sums) / np.sqrt(self.taught_in_series)[..., None]

    def breadth(self, errors: Floats) -> Floats:
        """(rounds,): by how much that undervalues all tasks' sum, if their errors have shared no sign."""
        signs = on_arrival(np.sign(errors), self.known_from).sum(axis=0)
        alike = divide((signs**2).cumsum(), self.fresh.sum(axis=0).cumsum())  # about 1 if independent
        return np.maximum(np.sqrt(self.taught) / (2 + alike), 1)


def learn_quantiles(
    answers: Floats, outcomes: Floats, known_from: Ints, series: Ints, levels: Sequence[float]
) -> Learned:
    """Each row from what was known at its round. The answers are (tasks, rounds, forecasters, levels)."""
    loss, rounds, rows = Pinball(levels), outcomes.shape[1], _standardised(answers, levels)
    with np.errstate(over="ignore"):
        misses = divide(outcomes - rows.centre, rows.width, np.nan).clip(-_FARTHEST, _FARTHEST)
    arrivals = Arrivals(np.where(np.isnan(misses), rounds, known_from.clip(max=rounds)), series)
    misses = np.nan_to_num(misses)
    scales = _scales(loss(misses, rows.median), arrivals)
    skills = _log_skills(loss(misses[..., None], rows.answers) * scales[..., None], rows.present, arrivals)
    # Forecasts that await one outcome together err alike, and so count for less.
    scales /= np.sqrt(waits(any_along_last(rows.present), arrivals.known_from).clip(min=1))
    quantiles, weights = _contest(rows, skills, misses, scales, loss, arrivals)
    quantiles = rows.in_units(_stretched(quantiles, misses, loss, arrivals))
    correction = quantiles - np.einsum("trp,trpl->trl", weights, np.nan_to_num(answers))
    absurd, unreported = ~np.isnan(answers[..., 0]) & ~rows.present, np.full(outcomes.shape, np.nan)
    return Learned(weights, correction, absurd, absurd, np.zeros_like(absurd), *[unreported] * 4)


def equal_pool(answers: Floats, levels: Sequence[float]) -> Floats:
    """(rows, levels): the linear pool of (rows, forecasters, levels), less any absurd answer."""
    pools = np.empty((len(answers), len(levels)))
    for part in slices(len(answers), int(np.prod(answers.shape[1:])), _CELLS):
        rows = standardise(answers[part], levels, ABSURD)
        equal = normalised(rows.present)[:, None]
        pools[part] = rows.in_units(linear_pools(rows.answers, equal, levels)[:, 0])
    return pools


def _standardised(answers: Floats, levels: Sequence[float]) -> Standardised:
    parts = slices(len(answers), answers[0].size, _CELLS)
    pieces = [standardise(answers[part], levels, _REACH) for part in parts]
    return Standardised(*map(np.concatenate, zip(*pieces, strict=True)))


def _scales(losses: Floats, arrivals: Arrivals) -> Floats:
    """(tasks, rounds): 1 over the median's usual loss in the series, as known when the row comes out."""
    totals, counts = arrivals.known(losses), arrivals.fresh.cumsum(axis=1)
    overall = divide(totals.sum(axis=0), counts.sum(axis=0))
    totals, counts = (arrivals.by_series(own) / arrivals.taught_in_series for own in (totals, counts))
    usual = ((totals + overall) / (counts + 1))[arrivals.series]
    when = arrivals.known_from.clip(max=len(overall) - 1)
    return divide(np.ones(usual.shape), np.take_along_axis(usual, when, 1))


def _log_skills(losses: Floats, present: Mask, arrivals: Arrivals) -> Floats:
    """(series, rounds, records, forecasters): their peers' mean loss over their own, on the same rows.

    Each memory gives two records: that over all tasks, and the series' own, which starts from the other.
    """
    losses, skills = losses * present, []
    of_peers = divide(losses.sum(axis=2), present.sum(axis=2))[..., None] * present
    for memory in _MEMORIES:
        (own, own_here), (peers, peers_here) = (arrivals.shared(each, memory) for each in (losses, of_peers))
        common = (peers + _BENEFIT_OF_DOUBT) / (own + _BENEFIT_OF_DOUBT)
        here = (peers_here + _BENEFIT_OF_DOUBT) / (own_here + _BENEFIT_OF_DOUBT / common)
        skills += [np.broadcast_to(common, here.shape), here]
    return np.log(np.stack(skills, axis=2))


def _contest(
    rows: Standardised, skills: Floats, misses: Floats, scales: Floats, loss: Pinball, arrivals: Arrivals
) -> tuple[Floats, Floats]:
    """Each set of weights gives a pool and a trimmed mean, which are averaged by their past loss."""
    quantiles, weights = np.zeros(rows.median.shape), np.zeros(rows.present.shape)
    rounds, sets = misses.shape[1], 1 + skills.shape[2] * len(_POWERS)
    record, awaited = np.zeros(2 * sets), np.zeros((rounds + 1, 2 * sets))  # by the round that will know it
    for now in range(rounds):
        if arrivals.fresh[:, now].any():
            record = _CONTEST_MEMORY * record + awaited[now]
        shares = softmin(_LEARNING_RATE * record / arrivals.taught[now])
        asked, active = (np.flatnonzero(rows.present[:, now].any(axis=axis)) for axis in (1, 0))
        for part in slices(len(asked), max(len(active), 1) * len(loss.levels), _CELLS):
            checkpoint()
            tasks = asked[part]
            at = tasks[:, None], now, active
            own = _sets_of_weights(skills[arrivals.series[tasks], now][..., active], rows.present[at])
            answers = rows.answers[at]
            pools = linear_pools(answers, own, loss.levels.tolist())
            candidates = np.concatenate([pools, trimmed_means(answers, own)], axis=1)
            quantiles[tasks, now], weights[at] = shares @ candidates, (shares[:sets] + shares[sets:]) @ own
            losses = loss(misses[tasks, now, None], candidates) * scales[tasks, now, None]
            np.add.at(awaited, arrivals.known_from[tasks, now], losses)
    return quantiles, weights


def _sets_of_weights(skills: Floats, present: Mask) -> Floats:
    """(rows, sets, forecasters): equal weights, and each power of each skill."""
    logs = (skills[:, :, None] * _POWERS[:, None]).reshape(len(skills), -1, present.shape[1])
    return normalised(softmin(-np.pad(logs, ((0, 0), (1, 0), (0, 0)))) * present[:, None])


def _stretched(quantiles: Floats, outcomes: Floats, loss: Pinball, arrivals: Arrivals) -> Floats:
    """(tasks, rounds, levels), widened or narrowed about their median by what would have served in the past.

    Losses are in units of the row's own width, and so a miss is never excused.
    """
    centre = at_level(quantiles, loss.levels.tolist(), 0.5)
    arms, misses = quantiles - centre[..., None], outcomes - centre
    unit = _CALIBRATED * loss(np.zeros(misses.shape), arms)
    unit = unit * (unit > 1e-6)
    losses = np.stack([divide(loss(misses, np.exp(log) * arms), unit) for log in _LOGS], axis=2)
    of_all, of_series = arrivals.shared(losses, _STRETCH_MEMORY)
    common = _posterior(of_all * arrivals.breadth(misses)[:, None], 0.0, _DOUBT)
    logs = _posterior(of_series, common[:, None], _DOUBT_OF_SERIES)[arrivals.series]
    withheld = np.clip(-_WITHHELD * logs, 0, _MOST_WITHHELD)
    return centre[..., None] + np.exp(logs + withheld)[..., None] * arms


def _posterior(losses: Floats, prior: Floats | float, doubt: float) -> Floats:
    """The prior has heavy tails, so that it gives way where the width is plainly wrong."""
    return softmin(losses + 6 * np.log1p(((_LOGS - prior) / doubt) ** 2 / 12)) @ _LOGS
