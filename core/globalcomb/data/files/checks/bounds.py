"""Columns that were computed from other forecasts: the bounds of an interval, and the average of the rest."""

import re
from itertools import product

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.data.files import synonyms
from globalcomb.data.files.checks.sample import Sample, is_significant, smoothed_share
from globalcomb.data.files.spelling import plain, quote, words

_LEVEL = re.compile(
    r"(?<![a-z])(?:p|q|pct|quantile|percentile)[ _.-]?(\d+\.?\d*)|(\d+\.?\d*) ?(?:%|th)|(0\.\d+)"
)
_BOUND_SUFFIX = re.compile(r"(bound|limit|grenze)?\d*$")
_FEWEST = 6
_PROBE = 12
_MOST_BOUNDS = 12  # on each side of one forecast
_STEADY = 0.08


def bounds(sample: Sample) -> dict[str, str]:
    """Those that never cross another column, and are named as bounds or keep a steady width around it."""
    sides = _named_sides(sample.names)
    centres = [at for at, side in enumerate(sides) if not side and sample.given[:, at].sum() >= _FEWEST]
    around = {centre: own for centre in centres if (own := _bounds_of(sample, centre, sides))}
    # Among nested intervals a bound lies between others too, but between fewer than their forecast does.
    owners: dict[int, list[int]] = {}
    for centre in sorted(around, key=lambda at: -len(around[at])):
        if centre not in owners:
            taken = {at for own in owners.values() for at in own}
            for column in around[centre] - taken:
                owners.setdefault(column, []).append(centre)
    return {
        sample.names[column]: f"is a bound of the interval round {quote(_closest(sample, column, own))}"
        for column, own in owners.items()
    }


def _bounds_of(sample: Sample, centre: int, sides: list[int]) -> set[int]:
    below, above = (_beyond(sample, centre, side).tolist()[:_MOST_BOUNDS] for side in (-1, 1))
    named = [at for at in below if sides[at] < 0] + [at for at in above if sides[at] > 0]
    found = {at for at in named if _is_near(sample, centre, at)}
    variation = {at: _gap_variation(sample, centre, at) for at in (below + above if below and above else [])}
    for low, high in product(below, above):
        if _is_interval(sample, low, centre, high, max(variation[low], variation[high])):
            found |= {low, high}
    return found


def _closest(sample: Sample, column: int, centres: list[int]) -> str:
    """A wide interval encloses other forecasters too. Its own is the one that it moves with."""
    gaps = sample.forecasts[:, centres] - sample.forecasts[:, [column]]
    return sample.names[centres[np.nanstd(gaps, axis=0).argmin()]]


def _named_sides(names: tuple[str, ...]) -> list[int]:
    """-1 for a lower bound's name and 1 for an upper's. P10 counts beside P90, not among P1 to P99."""
    levels = [_level(name) for name in names]
    present = {level for level in levels if level}
    paired = {level for level in present if round(100 - level, 6) in present}
    paired = paired if len(paired) >= len(present) - 1 and len(present) < 30 else set()
    return [
        int(np.sign(level - 50)) if level in paired else _worded_side(name)
        for name, level in zip(names, levels, strict=True)
    ]


def _worded_side(name: str) -> int:
    own = {_BOUND_SUFFIX.sub("", word) for word in words(name)}
    return bool(own & synonyms.UPPER_WORDS) - bool(own & synonyms.LOWER_WORDS)


def _level(name: str) -> float:
    match = _LEVEL.search(plain(name))
    level = float(next(filter(None, match.groups()))) if match else 0.0
    return round(level * 100 if level < 1 else level, 6)


def _beyond(sample: Sample, centre: int, side: int) -> Ints:
    """The columns that are on this side of the centre in every row."""
    rows = np.flatnonzero(sample.given[:, centre])
    probe = sample.forecasts[rows[:: len(rows) // _PROBE + 1]]
    left = np.flatnonzero((side * (probe - probe[:, [centre]]) >= 0).all(axis=0))
    gaps = side * (sample.forecasts[np.ix_(rows, left)] - sample.forecasts[rows, centre, None])
    strict = (gaps > 0).sum(axis=0) >= max(len(rows) / 2, np.log2(10 * len(sample.names)))
    return left[strict & ((gaps >= 0).mean(axis=0) >= 0.98)]


def _is_near(sample: Sample, centre: int, bound: int) -> bool:
    """An interval is a few errors wide, and moves with its forecast."""
    middle, edge = sample.forecasts[:, centre], sample.forecasts[:, bound]
    width, error = (np.nanmedian(np.abs(other - middle)) for other in (edge, sample.actuals))
    return bool(width < 10 * error and np.nanstd(edge) > 0)


def _gap_variation(sample: Sample, centre: int, bound: int) -> float:
    """The usual change in their gap from row to row, as a share of it. The gap is in units or in per cent."""
    values = sample.forecasts[:, centre]
    gaps, within = np.abs(sample.forecasts[:, bound] - values), np.diff(sample.task) == 0
    changes = [np.abs(np.diff(width) / width[1:])[within] for width in (gaps, gaps / np.abs(values))]
    known = [np.sort(own[np.isfinite(own)]) for own in changes if np.isfinite(own).sum() >= _FEWEST - 1]
    return min((own[: int(0.9 * len(own)) + 1].mean() for own in known), default=np.inf)


def _is_interval(sample: Sample, low: int, centre: int, high: int, variation: float) -> bool:
    """Two forecasters, however biased, would not keep so steady a distance, nor so exactly the same one."""
    rows = sample.given[:, [low, centre, high]].all(axis=1)
    lower, middle, upper = sample.forecasts[rows][:, [low, centre, high]].T
    actuals, under, over = sample.actuals[rows], middle - lower, upper - middle
    if np.median(over) < 3 * sample.steps[centre]:  # rounding alone would make it look steady
        return False
    if not np.median(over) < 10 * np.median(np.abs(actuals - middle)):  # an interval is a few errors wide
        return False
    held = np.mean((lower <= actuals) & (actuals <= upper))
    if np.mean(np.abs(under - over) <= 2 * sample.steps[centre] + 1e-4 * over) > 0.95:
        # The mean of an optimist and a pessimist is midway too, but is named so or is all that there is.
        averaged = len(sample.names) == 3 or synonyms.AVERAGE_WORDS & set(words(sample.names[centre]))
        precise = np.median(over) > 10 * sample.steps[centre]
        covers = len(actuals) >= 12 and held >= 0.6 and not averaged
        if variation < 0.01 or (precise and (variation < _STEADY or covers)):
            return bool(held >= 0.3)
    if variation > _STEADY / max(1, np.sqrt(len(sample.names) / 5)):
        return False
    moves = np.median(np.abs(np.diff(middle))) > 3 * np.median(np.abs(np.diff(over)))
    even = 0.4 < np.median(under) / np.median(over) < 2.5
    return bool(held >= 0.5 and even and moves)


def averages(sample: Sample) -> dict[str, str]:
    """Those that are the mean or the median of all the others, which including them leaves as it is."""
    found: dict[str, str] = {}
    for word, average in (("mean", np.nanmean), ("median", np.nanmedian), ("mean", np.nanmean)):
        rest = sample.without(found)
        rows = np.flatnonzero(rest.given.sum(axis=1) >= 3)[-200:]
        if len(rest.names) > (2 if word == "mean" else 3) and len(rows):
            found |= dict.fromkeys(_equal_to(rest, rows, average(rest.forecasts[rows], axis=1)), word)
    return found


def _equal_to(sample: Sample, rows: Ints, average: Floats) -> list[str]:
    forecasts, given = sample.forecasts[rows], sample.given[rows]
    gaps = np.abs(forecasts - average[:, None])
    central = (gaps <= np.nanstd(forecasts, axis=1)[:, None] / 2).sum(axis=0)
    found = []
    for column in np.flatnonzero(central >= np.maximum(0.8 * given.sum(axis=0), _FEWEST)):
        own = given[:, column]
        hits = gaps[own] <= (sample.steps[column] + 1e-6 * np.abs(average[own]))[:, None]
        regulars = np.flatnonzero(given[own].mean(axis=0) > 0.5)
        rivals = [smoothed_share(hits[given[own, at], at]) for at in regulars if at != column]
        ranks = forecasts[own] > forecasts[own][:, [column]]
        crossed = (ranks.any(axis=0) & ~ranks.all(axis=0)).sum() >= 2 or len(sample.names) == 3
        chance = max([1 / len(sample.names), *rivals])
        if crossed and is_significant(hits[:, column], chance, len(sample.names) / 10):
            found.append(sample.names[column])
    return found
