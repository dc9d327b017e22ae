"""Regular time: which period a moment falls in, and what that period is called."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalcomb.arrays import Ints, Labels
from globalcomb.data import periods
from globalcomb.data.files.parsing.dates import DAY, HALF, INSTANT, MONTH, QUARTER, YEAR
from globalcomb.data.files.read_options import MAX_PERIODS

MONTHS_IN = {"annual": YEAR, "half-yearly": HALF, "quarterly": QUARTER, "monthly": MONTH}
_SECONDS_IN = {"days": DAY, "hours": 3600, "minutes": 60, "seconds": 1}
_STEP_NAMES = {7 * DAY: "weekly", DAY: "daily", 3600: "hourly", 1800: "half-hourly"}


@dataclass(frozen=True)
class Months:
    """Years, half-years, quarters or months."""

    months: int

    @property
    def name(self) -> str:
        return next(name for name, months in MONTHS_IN.items() if months == self.months)

    def ordinal(self, ticks: Ints) -> Ints:
        return ticks.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) // self.months

    def start(self, ordinals: Ints) -> Ints:
        return month_ticks(ordinals * self.months)

    def end(self, ordinals: Ints) -> Ints:
        return self.start(ordinals + 1) - 1

    def labels(self, ticks: Ints) -> Labels:
        years, parts = np.divmod(self.ordinal(ticks), 12 // self.months)
        form = {YEAR: "{:04}", HALF: "{:04}H{}", QUARTER: "{:04}Q{}", MONTH: "{:04}-{:02}"}[self.months]
        written = map(form.format, (years + 1970).tolist(), (parts + 1).tolist())
        return np.array(list(written), dtype=str)


@dataclass(frozen=True)
class Steps:
    """Moments a fixed time apart, or whole numbers that count periods."""

    step: int
    phase: int = 0
    counted: bool = False
    months = INSTANT  # as in `Months`

    @property
    def name(self) -> str:
        return periods.INDEX if self.counted else _step_name(self.step)

    def ordinal(self, ticks: Ints) -> Ints:
        return (ticks - self.phase) // self.step

    def start(self, ordinals: Ints) -> Ints:
        return ordinals * self.step + self.phase

    end = start

    def labels(self, ticks: Ints) -> Labels:
        return np.array(ticks.tolist(), dtype=str) if self.counted else instant_labels(ticks, self.step)


@dataclass(frozen=True)
class Listed:
    """The dates that occur, such as trading days: each is one step after the one before."""

    ticks: bytes
    name: str
    months = INSTANT

    @cached_property
    def _grid(self) -> Ints:
        """The dates, continued both ways so that origins and far targets have a place."""
        ticks = np.frombuffer(self.ticks, dtype=np.int64)
        beyond = np.arange(1, MAX_PERIODS + 2)
        if self.name == "business-daily":
            first, last = (ticks[[0, -1]] // DAY).astype("datetime64[D]")
            before = np.busday_offset(first, -beyond).astype(np.int64) * DAY
            after = np.busday_offset(last, beyond).astype(np.int64) * DAY
        else:
            before, after = ticks[0] - beyond * _usual_gap(ticks), ticks[-1] + beyond * _usual_gap(ticks)
        return np.concatenate([before[::-1], ticks, after])

    def ordinal(self, ticks: Ints) -> Ints:
        return np.searchsorted(self._grid, ticks, side="right") - 1

    def start(self, ordinals: Ints) -> Ints:
        return self._grid[np.clip(ordinals, 0, len(self._grid) - 1)]

    end = start

    def labels(self, ticks: Ints) -> Labels:
        return instant_labels(ticks, int(np.gcd.reduce(np.diff(self._grid))))


Calendar = Months | Steps | Listed


def month_ticks(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


def in_order(ticks: Ints) -> Ints:
    """The distinct moments. `np.unique` hashes them, which takes many times as long for a million."""
    ordered = np.sort(ticks)
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def instant_labels(ticks: Ints, step: int = DAY) -> Labels:
    """Dates, with the time of day only where it is needed."""
    moments = ticks.astype("datetime64[s]")
    if (ticks % 60).any():
        return moments.astype("U19")
    if step % DAY or (ticks % DAY).any():
        return moments.astype("datetime64[m]").astype("U16")
    return moments.astype("datetime64[D]").astype("U10")


def months_apart(ticks: Ints) -> int | None:
    """The months in a period, if these sorted distinct moments are one to a year, quarter or month."""
    gaps = np.diff(ticks)
    if not 2 <= len(ticks) <= 20_000 or gaps.max() < 25 * DAY:
        return None
    # First and last days may be mixed, as when two files follow different habits.
    edges = [months for months in MONTHS_IN.values() if on_edges(ticks, Months(months))]
    apart = np.diff(Months(MONTH).ordinal(ticks))
    in_weeks = len(ticks) > 2 and not (gaps % (7 * DAY)).any() and np.ptp(gaps) == 0
    if not edges and (gaps.min() < 25 * DAY or not apart.all() or in_weeks):
        return None
    common = int(np.gcd.reduce(apart)) or 1
    return max(edges + [months for months in MONTHS_IN.values() if common % months == 0])


def on_edges(ticks: Ints, calendar: Months) -> bool:
    """Whether every moment is the first or last day of its period: the usual way to write one as a date."""
    ordinals = calendar.ordinal(ticks)
    return bool(((ticks == calendar.start(ordinals)) | (ticks > calendar.end(ordinals) - DAY)).all())


def instant_calendar(ticks: Ints) -> Steps | Listed:
    """The calendar of sorted distinct days or times."""
    gaps = np.diff(ticks)
    step = int(np.gcd.reduce(gaps)) if len(gaps) else DAY
    weekdays = (ticks // DAY + 3) % 7
    skips_weekends = (weekdays < 5).all() and ((gaps == 3 * DAY) & (weekdays[:-1] == 4)).any()
    if step == DAY and skips_weekends and _usual_gap(ticks) == DAY:
        return Listed(ticks.tobytes(), "business-daily")
    if not len(gaps) or (gaps == step).mean() >= 0.25:
        return Steps(step, int(ticks[0]) % step)
    usual = _usual_gap(ticks)
    return Listed(ticks.tobytes(), _step_name(usual) if (gaps == usual).mean() > 0.5 else "irregular")


def _usual_gap(ticks: Ints) -> int:
    return int(np.sort(np.diff(ticks))[(len(ticks) - 2) // 2])


def _step_name(step: int) -> str:
    unit, size = next((unit, size) for unit, size in _SECONDS_IN.items() if step % size == 0)
    return _STEP_NAMES.get(step, f"every {step // size} {unit}")
