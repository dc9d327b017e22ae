"""Combined quantiles on plain arrays: weights by skill, a contest of ways to apply them, and a stretch."""

from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask, any_along_last, normalised, waits
from globalcomb.losses.pinball import Pinball
from globalcomb.methods.quantiles.arrivals import Arrivals
from globalcomb.methods.quantiles.pooling import linear_pools, trimmed_means
from globalcomb.methods.quantiles.standardising import ABSURD, Standardised, standardise
from globalcomb.methods.quantiles.stretching import stretched
from globalcomb.methods.recommended.learned import Learned
from globalcomb.methods.recommended.summaries import divide, slices, softmin
from globalcomb.runtime.threads import checkpoint

_REACH = 1.5  # widths from the level's median, beyond which a quantile is pulled in
_FARTHEST = 4.0  # widths from the centre at which an outcome is capped, so that no one row decides
_MEMORIES, _POWERS = (1.0, 0.7), np.array([4.0, 12.0])
_BENEFIT_OF_DOUBT = 3.0  # rows of middling accuracy with which every record starts
_LEARNING_RATE, _CONTEST_MEMORY = 0.5, 0.9
_CELLS = 30_000  # quantiles that are pooled at a time, which keeps the work in the processor's cache


def learn_quantiles(
    answers: Floats, outcomes: Floats, known_from: Ints, series: Ints, levels: Sequence[float]
) -> Learned:
    """Each row from what was known at its round. The answers are (tasks, rounds, forecasters, levels)."""
    loss, rounds, rows = Pinball(levels), outcomes.shape[1], _standardised(answers, levels, _REACH)
    with np.errstate(over="ignore"):
        misses = divide(outcomes - rows.centre, rows.width, np.nan).clip(-_FARTHEST, _FARTHEST)
    arrivals = Arrivals(np.where(np.isnan(misses), rounds, known_from.clip(max=rounds)), series)
    misses = np.nan_to_num(misses)
    scales = _scales(loss(misses, rows.median), arrivals)
    skills = _log_skills(loss(misses[..., None], rows.answers) * scales[..., None], rows.present, arrivals)
    # Forecasts that await one outcome together err alike, and so count for less.
    scales /= np.sqrt(waits(any_along_last(rows.present), arrivals.known_from).clip(min=1))
    quantiles, weights = _contest(rows, skills, misses, scales, loss, arrivals)
    quantiles = rows.in_units(stretched(quantiles, misses, loss, arrivals))
    correction = quantiles - np.einsum("trp,trpl->trl", weights, np.nan_to_num(answers))
    absurd, unreported = ~np.isnan(answers[..., 0]) & ~rows.present, np.full(outcomes.shape, np.nan)
    return Learned(weights, correction, absurd, absurd, np.zeros_like(absurd), *[unreported] * 4)


def equal_pool(answers: Floats, levels: Sequence[float]) -> Floats:
    """(rows, levels): the linear pool of (rows, forecasters, levels), less any absurd answer."""
    pools = np.empty((len(answers), len(levels)))
    for part in slices(len(answers), int(np.prod(answers.shape[1:])), _CELLS):
        rows = standardise(answers[part], levels, ABSURD)
        pools[part] = rows.in_units(
            linear_pools(rows.answers, normalised(rows.present)[:, None], levels)[:, 0]
        )
    return pools


def _standardised(answers: Floats, levels: Sequence[float], reach: float) -> Standardised:
    parts = [
        standardise(answers[part], levels, reach) for part in slices(len(answers), answers[0].size, _CELLS)
    ]
    return Standardised(*map(np.concatenate, zip(*parts, strict=True)))


def _scales(losses: Floats, arrivals: Arrivals) -> Floats:
    """(tasks, rounds): 1 over the median's usual loss in the series, as known when the row comes out."""
    totals, counts = arrivals.known(losses), arrivals.fresh.cumsum(axis=1)
    overall = divide(totals.sum(axis=0), counts.sum(axis=0))
    totals, counts = (arrivals.by_series(own) / arrivals.taught_in_series for own in (totals, counts))
    usual = ((totals + overall) / (counts + 1))[arrivals.series]
    return divide(
        np.ones(usual.shape), np.take_along_axis(usual, arrivals.known_from.clip(max=len(overall) - 1), 1)
    )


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
