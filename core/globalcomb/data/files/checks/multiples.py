"""Columns computed from a forecast, such as the weight or the value of the units that it expects."""

from collections.abc import Container

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.data.files.checks.sample import Sample
from globalcomb.data.files.layouts.evidence import is_named_forecast
from globalcomb.data.files.spelling import quote

_FEWEST = 5
_MOST_PARTNERS = 8


def multiples_of(sample: Sample, order: dict[str, int], headers: Container[str]) -> dict[str, str]:
    """All but one of each set of `headers` that are rescalings of each other. `order` is that of the file."""
    names = sample.names
    full = np.flatnonzero((sample.given.mean(axis=0) > 0.5) & [name in headers for name in names])
    if len(full) < 2 or len(sample.actuals) < _FEWEST:
        return {}
    errors = np.nanmean(np.abs(sample.forecasts - sample.actuals[:, None]), axis=0)
    sizes = np.nanmean(np.abs(sample.forecasts), axis=0) / np.abs(sample.actuals).mean()

    def doubt(at: int, best: float) -> tuple[bool, bool, bool, int]:
        named = is_named_forecast(names[at])
        return not 2 / 3 < sizes[at] < 1.5, not named, errors[at] > 2 * best, order.get(names[at], 0)

    found: dict[str, str] = {}
    for column, likeness in zip(full.tolist(), _likeness(sample, full), strict=True):
        partners = [at for at in np.argsort(-likeness)[:_MOST_PARTNERS] if likeness[at] > 0.9]
        family = [
            column,
            *(at for at in full[partners] if at != column and _is_rescaling(sample, column, at)),
        ]
        if (source := min(family, key=lambda at: doubt(at, errors[family].min()))) != column:
            found[names[column]] = f"is {quote(names[source])}, rescaled"
    return found


def _likeness(sample: Sample, columns: np.ndarray) -> Floats:
    """How closely each two columns rise and fall together, which rules most pairs out at once."""
    moves = np.nan_to_num(np.sign(np.diff(sample.forecasts[:, columns], axis=0)))
    moves = moves[within] if (within := np.diff(sample.task) == 0).any() else moves
    return np.nan_to_num(np.abs(moves.T @ moves) / (np.abs(moves).T @ np.abs(moves)))


def _is_rescaling(sample: Sample, one: int, other: int) -> bool:
    """By a factor for each task, or by one straight line for all. Twins and shifted copies are forecasts."""
    rows = sample.given[:, one] & sample.given[:, other]
    x, y = sample.forecasts[rows, one], sample.forecasts[rows, other]
    x_room, y_room = (sample.step(at) / 2 + 2e-6 * np.abs(own) for at, own in ((one, x), (other, y)))
    if len(np.unique(x)) < _FEWEST or np.mean(np.abs(np.diff(y - x)) > 2 * (x_room + y_room)[1:]) < 0.2:
        return False
    # Either may have been computed from the other as it is shown, or both from figures behind them.
    rooms = ((x_room, y_room), (2e-6 * np.abs(x), y_room), (x_room, 2e-6 * np.abs(y)))
    return any(_is_multiple(x, y, *own, sample.task[rows]) or _is_on_a_line(x, y, *own) for own in rooms)


def _is_multiple(x: Floats, y: Floats, x_room: Floats, y_room: Floats, task: Ints) -> bool:
    """Two rows have one ratio if their cross products are equal."""
    later = np.flatnonzero(np.diff(task) == 0) + 1
    room = sum(
        x_room[a] * np.abs(y[b]) + y_room[a] * np.abs(x[b])
        for a, b in ((later, later - 1), (later - 1, later))
    )
    crossed = np.abs(x[later] * y[later - 1] - x[later - 1] * y[later])
    return _holds(crossed, np.asarray(room), np.abs((x[later] - x[later - 1]) * y[later]))


def _is_on_a_line(x: Floats, y: Floats, x_room: Floats, y_room: Floats) -> bool:
    slope, intercept = np.polyfit(x, y, 1)
    # Any two trends lie on a line, so only their bends can tell.
    bends = np.abs(slope * np.diff(x, 2))
    return _holds(np.abs(y - slope * x - intercept)[2:], 2 * (y_room + abs(slope) * x_room)[2:], bends)


def _holds(misses: Floats, room: Floats, moves: Floats) -> bool:
    """Whether nearly all rows agree, and enough of them move by far more than rounding could hide."""
    telling = moves > 5 * room
    return bool(telling.sum() >= max(_FEWEST, len(moves) / 10) and np.mean((misses <= room)[telling]) >= 0.95)
