"""What all series teach together: the sums that each shard hands in, and weights fitted to their total."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from globalcomb.arrays import Floats, Ints, normalised
from globalcomb.losses import Loss
from globalcomb.methods.recommended.constants import Pooling
from globalcomb.methods.recommended.screening import Screened
from globalcomb.methods.recommended.summaries import divide, faded
from globalcomb.runtime.threads import checkpoint

_TINY = 1e-9
_BLOCK_TURNS = 10


class Sums(NamedTuple):
    """Over the rows whose outcome comes out at each round. Arrays are (rounds, forecasters), or (rounds,)."""

    own: Floats  # a forecaster's scaled losses
    peers: Floats  # the mean losses of all who answered, in the same rows
    rows: Floats  # the number of those rows
    noise: Floats  # the square of own less peers, summed over series
    series: Floats  # how many series had any
    records: Floats  # the sum of `SeriesRecords.log_ratio`, by its credibility, over all series so far
    credibility: Floats
    answers: Floats  # given at the round itself
    tasks: Floats  # that get their first outcome


class SeriesRecords(NamedTuple):
    """(series, rounds, forecasters), as known at each round."""

    log_ratio: Floats  # of a forecaster's loss in the series to that of their peers
    credibility: Floats  # from 0 without a record towards 1


class Pool(NamedTuple):
    """What is known at each round. Arrays are (rounds, forecasters), or (rounds,)."""

    skill: Floats  # weights by each forecaster's own loss
    fit: Floats  # weights by how their errors combine
    log_ratio: Floats  # that of a series with no peculiarity
    breadth: Floats  # how many independent series the newly known ones are worth
    penalty: Floats  # on leaving the weights by skill
    trust: Floats  # the share of the differences in skill that luck would not give, after James and Stein
    tasks: Floats  # how many have an outcome
    first: int  # the first round that knows any outcome


Moments = list[tuple[Ints, Floats]]  # for each round: some forecasters, and the products of their departures


def summarise(
    screened: Screened, loss: Loss, constants: Pooling
) -> tuple[tuple[Sums, Moments], SeriesRecords]:
    """What the shard hands in, and what it keeps."""
    shard, present = screened.shard, screened.present
    own, peers, rows = _arrived_losses(screened, loss)
    records = _series_records(own, peers, rows, constants)
    by_series: list[Any] = [own, peers, rows, (own - peers) ** 2, rows.any(axis=2)]
    by_series += [records.log_ratio * records.credibility, records.credibility, present]
    rounds = present.shape[1]
    taught = np.where(screened.inverse_scale > 0, shard.known_from, rounds).min(axis=1)
    sums = Sums._make([*(each.sum(axis=0) for each in by_series), np.bincount(taught, None, rounds + 1)[:-1]])
    return (sums, list(_moments(screened))), records


def _moments(screened: Screened) -> Iterator[tuple[Ints, Floats]]:
    # The last column is the average's miss, so one product gives both sides of the regression.
    terms = np.dstack([screened.departures, screened.misses - screened.mean])
    terms = (terms * screened.inverse_scale[..., None]).T.reshape(terms.shape[2], -1)
    arrival, rounds = screened.shard.known_from.T.ravel(), np.arange(screened.misses.shape[1])
    order = np.argsort(arrival, kind="stable")
    for places in np.split(order, np.searchsorted(arrival[order], rounds + 1))[:-1]:
        new = terms.take(places, axis=1)
        used = np.flatnonzero(new.any(axis=1))
        yield used, new[used] @ new[used].T


def _arrived_losses(screened: Screened, loss: Loss) -> tuple[Floats, Floats, Floats]:
    present, inverse = screened.present, screened.inverse_scale[..., None]
    losses = loss(screened.misses[..., None] * inverse, screened.offsets * inverse) * present
    peers = divide(losses.sum(axis=2), present.sum(axis=2))[..., None] * present
    arrived = screened.shard.arrived
    return arrived(losses), arrived(peers), arrived(present & (inverse > 0))


def _series_records(own: Floats, peers: Floats, rows: Floats, constants: Pooling) -> SeriesRecords:
    """Each window counts once, however many horizons it has. The latest ones count far more."""
    own, peers = (
        faded(each, constants.series_memory) + constants.lasting * faded(each, 1.0) for each in (own, peers)
    )
    floor = (constants.floor + constants.middling / np.maximum(rows.cumsum(axis=1), 1)) * peers + _TINY
    windows = (rows > 0).cumsum(axis=1)
    ratio = (own + floor) / (peers + floor)
    return SeriesRecords(np.log(ratio), windows / (windows + constants.series_doubt))


def pool(parts: Sequence[tuple[Sums, Moments]], loss: Loss, constants: Pooling) -> Pool:
    """Evidence fades as new evidence comes, so one series keeps hundreds of rounds, and a thousand a few."""
    sums = Sums._make(map(sum, zip(*(own for own, _ in parts), strict=True)))
    breadth = sums.series / (1 + constants.correlation * np.maximum(sums.series - 1, 0))
    memory = np.exp(-breadth / constants.recall)
    evidence = faded(breadth[None], memory)[0]
    skill, trust = _skill(sums, memory, evidence, loss, constants)
    penalty = constants.penalty + constants.doubt * (sums.answers > 0).sum(axis=1) / np.maximum(evidence, 1)
    fit, moments = np.zeros(skill.shape), np.zeros((skill.shape[1] + 1,) * 2)
    for now, active in enumerate(map(np.flatnonzero, sums.answers)):
        checkpoint()
        moments *= memory[now]
        for used, products in (each[now] for _, each in parts):
            moments[np.ix_(used, used)] += products
        if evidence[now] > 0 and len(active):
            fit[now, active] = _on_simplex(moments, active, normalised(skill[now, active]), penalty[now])
    log_ratio, first = divide(sums.records, sums.credibility), int((evidence == 0).sum())
    return Pool(skill, fit, log_ratio, breadth, penalty, trust, sums.tasks.cumsum(), first)


def _skill(
    sums: Sums, memory: Floats, evidence: Floats, loss: Loss, constants: Pooling
) -> tuple[Floats, Floats]:
    """`Pool.skill` and `Pool.trust`. A forecaster with a part of the rows has that part of the evidence."""
    own, peers, rows = (faded(each[None], memory)[0] for each in (sums.own, sums.peers, sums.rows))
    seen = evidence[:, None] * divide(rows, rows.max(axis=1, keepdims=True))
    noise = faded(sums.noise[None], memory**2)[0] + _TINY
    clarity = divide(((own - peers) ** 2 / noise).sum(axis=1), (rows > 0).sum(axis=1))
    trust = divide(np.maximum(clarity - 1, 0), clarity)
    power = constants.power / loss.power * trust[:, None] * seen / (seen + constants.doubt)
    floor = constants.floor**2 * peers + _TINY
    scores = ((peers + floor) / (own + floor)) ** power
    return divide(scores, scores.sum(axis=1, keepdims=True, where=sums.answers.cumsum(axis=0) > 0)), trust


def _on_simplex(moments: Floats, active: Ints, prior: Floats, penalty: float) -> Floats:
    """The weights with the least squared error, in units of the prior's, plus the penalty on leaving it."""
    cross = moments[active, -1]
    errors = moments[np.ix_(active, active)] - cross - cross[:, None] + moments[-1, -1]
    unit = prior @ errors @ prior + _TINY * (errors.trace() + 1)
    away = np.eye(len(active)) - prior[:, None]  # turns weights that sum to one into their distance from it
    # With the square of (sum − 1) added, the least non-negative point lies in the direction of the answer.
    matrix, free = errors / unit + penalty * away.T @ away + 1, np.ones(len(active), dtype=bool)
    for turn in itertools.count():  # block pivoting, and then Murty's rule, which cannot cycle
        point = np.zeros(len(active))
        point[free] = np.linalg.solve(matrix[np.ix_(free, free)], np.ones(free.sum()))
        wrong = np.flatnonzero(np.where(free, point < 0, matrix @ point < 1 - _TINY))
        if not len(wrong):
            break
        free[wrong if turn < _BLOCK_TURNS else wrong[0]] ^= True
    return normalised(point)
