"""The range of possible values: as the user gives it, or as the data known at each round shows it.

A false bound is worse than none, since it hides a turn. So a bound is inferred only while no outcome has
crossed it, and it gives way to the forecasters unless outcomes have kept landing on it.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from globalcomb.arrays import Floats, Mask, count_along_last
from globalcomb.data.panel import Panel
from globalcomb.errors import setting
from globalcomb.inference.known_rows import KnownSums
from globalcomb.notes import Note, note, warning
from globalcomb.options import Range
from globalcomb.settings import Settings

# Words in a series' name or unit. Years above zero prove nothing of the first kind.
_SIGNED = (
    r"growth|inflation|changes?|returns?|yoy|qoq|.?gdp|cpi|hicp|pce|profits?|balance|margin|temp(erature)?"
)
_SHARE = r"shares?|prob(ability)?|proportion|fraction"
_PERCENT = r"%|percent(age)?|pct|occupancy|humidity|utili[sz]ation"
_FEW, _MANY = 10, 100  # known outcomes
_LANDINGS, _LANDING_SHARE = 3, 0.05  # outcomes exactly on a bound, which show that it is one
_CROSSERS = 0.1  # where a larger share of a file's series has been negative, the others may follow


class Bounds(NamedTuple):
    """Each is (tasks, origins), and infinite where there is no bound."""

    low: Floats
    high: Floats

    def clip(self, values: Floats, rows: Mask) -> Floats:
        """(methods, marked rows, ...) values, held within the bounds."""
        low, high = (end[rows].reshape(-1, *(1,) * (values.ndim - 2)) for end in self)
        return np.clip(values, low, high)


def bounds_of(whole: Panel, panel: Panel, settings: Settings) -> Bounds:
    """For the `panel`'s rows. They are inferred from the `whole` panel, whichever tasks are looked at."""
    published = whole.provenance.kind == "survey" or settings.preset == "paper"
    if settings.bounds != "auto" or published or not settings.rules.infers_bounds:
        ends = Range.ends(settings.bounds if panel.bins is None else "none")  # bins hold probabilities
        return Bounds(*(np.broadcast_to(end, panel.actuals.shape) for end in ends))
    bounds = _Evidence(whole).bounds()
    if len(panel.tasks) == len(whole.tasks):
        return bounds
    shown = np.isin(whole.task_names, panel.task_names)
    return Bounds(bounds.low[shown], bounds.high[shown])


def bounds_notes(bounds: Bounds, rows: Mask, outcomes: Floats, settings: Settings) -> tuple[Note, ...]:
    """One line on the bounds of these rows if they were inferred, or if given ones exclude an outcome."""
    if settings.bounds != "auto":
        if not (outside := int(((outcomes < bounds.low) | (outcomes > bounds.high)).sum())):
            return ()
        text = f"Outcomes lie outside the bounds {settings.bounds} in {outside:,} cases, and no forecast may."
        return (warning(text, "bounds", f"Check {setting('bounds')}."),)
    low, high = bounds.low[rows], bounds.high[rows]
    if not (low == 0).any():
        return ()
    ranges = {np.inf: "at or above 0", 1: "within 0 to 1", 100: "within 0 to 100"}
    counts = {words: int(((low == 0) & (high == top)).sum()) for top, words in ranges.items()}
    where = [
        words if count == len(low) else f"{words} for {count:,} of {len(low):,} targets"
        for words, count in counts.items()
        if count
    ]
    text = f"Forecasts and intervals are kept {' and '.join(where)}, as every known outcome there has been."
    return (note(text, "bounds", f"To allow any value, give {setting('bounds', 'none')}."),)


class _Evidence:
    """What was known of each series at each round. Masks are (series, origins) unless they say otherwise."""

    def __init__(self, panel: Panel) -> None:
        self._series, self._outcomes = panel.series, panel.actuals
        self._answers = panel.forecasts[..., len(panel.levels) // 2] if panel.levels else panel.forecasts
        self._respondents = count_along_last(panel.answered)
        self._sums = KnownSums(panel.series, panel.known_from)
        self._known = self._sums(~np.isnan(panel.actuals))
        self._in_all = self._known.sum(axis=0)
        units, firsts = dict(panel.provenance.units), np.unique(panel.series, return_index=True)[1]
        variables = (panel.tasks[k].variable for k in firsts)
        self._names = pa.array([f"{name} {units.get(name, '')}".lower() for name in variables])

    def bounds(self) -> Bounds:
        floor = self._floor()
        high = np.where(
            floor & self._ceiling(100.0, self._named(f"{_PERCENT}|{_SHARE}"), False), 100.0, np.inf
        )
        # Values under 100 are common by chance, and a file with nothing above 1 is not.
        shares = (self._in_all >= _FEW) & ~self._named(_PERCENT)
        high[floor & self._ceiling(1.0, self._named(_SHARE) & shares, shares)] = 1.0
        return Bounds(np.where(floor, 0.0, -np.inf), high)

    def _floor(self) -> Mask:
        """(tasks, origins)."""
        crossed, landed = self._sums(self._outcomes < 0) > 0, self._sums(self._outcomes == 0)
        are_counts = self._sums(self._outcomes > np.floor(self._outcomes)).sum(axis=0) == 0
        of_the_file = are_counts & (self._in_all >= _MANY) | _keeps_landing(landed.sum(axis=0), self._in_all)
        firm = _keeps_landing(landed, self._known) | of_the_file & ~crossed.any(axis=0)
        unsigned = ~self._named(_SIGNED)
        likely = unsigned & (self._in_all > 0) & ((crossed & unsigned).mean(axis=0) <= _CROSSERS)
        return self._holding(firm & ~crossed, likely & ~crossed, self._answers < 0)

    def _ceiling(self, top: float, named: Mask, plausible: Mask | bool) -> Mask:
        """(tasks, origins). Unless a series is `named` as having it, the whole file must keep it."""
        crossed, landed = self._sums(self._outcomes > top) > 0, self._sums(self._outcomes == top)
        possible = ~crossed & (named | ~crossed.any(axis=0))
        firm = possible & _keeps_landing(
            landed.sum(axis=0, where=possible), self._known.sum(0, where=possible)
        )
        return self._holding(firm, possible & (named | plausible), self._answers > top)

    def _holding(self, firm: Mask, likely: Mask, beyond: Mask) -> Mask:
        """(tasks, origins). A likely bound yields to most answers `beyond` it; on a short record, to one."""
        if not (likely & ~firm).any():
            return firm[self._series]
        tolerated = np.where(self._in_all >= _MANY, self._respondents / 2, 1)
        return firm[self._series] | likely[self._series] & (count_along_last(beyond) < tolerated)

    def _named(self, words: str) -> Mask:
        """(series, 1)."""
        found = pc.match_substring_regex(self._names, f"(^|[^a-z])({words})([^a-z]|$)")
        return found.to_numpy(zero_copy_only=False)[:, None]


def _keeps_landing(landed: Floats, known: Floats) -> Mask:
    return (landed >= _LANDINGS) & (landed >= _LANDING_SHARE * known)
