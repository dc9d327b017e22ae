"""Columns computed from the outcome (copies, roundings, rescalings and errors), or from a forecast."""

from collections.abc import Callable, Container
from functools import lru_cache
from itertools import product

import numpy as np

from globalcomb.arrays import Floats, Ints
from globalcomb.data.files import synonyms
from globalcomb.data.files.checks.sample import Sample, is_significant, smoothed_share
from globalcomb.data.files.layouts.evidence import is_named_forecast
from globalcomb.data.files.spelling import quote, words

_FEWEST = 4
_FLOAT32 = 2e-6  # relative: what a model's single precision, or seven printed digits, leave
# Each gives an error from a forecast f and the outcome y. Only sizes are compared, so no sign is needed.
_RELATIVE = (
    lambda f, y: (f - y) / y,
    lambda f, y: 1 - np.abs((f - y) / y),
    lambda f, y: (f - y) / f,
    lambda f, y: 1 - np.abs((f - y) / f),
    lambda f, y: 2 * (f - y) / (np.abs(f) + np.abs(y)),
    lambda f, y: 1 - 2 * np.abs(f - y) / (np.abs(f) + np.abs(y)),
    np.divide,
    lambda f, y: y / f,
    lambda f, y: np.log(f / y),
)
_ERRORS: list = [(np.subtract, 1), (lambda f, y: (f - y) ** 2, 1), *product(_RELATIVE, (1, 100))]
_TELLING = 5  # the fewest rows that can show one column to be a multiple of another
_MOST_PARTNERS = 8


def copies(sample: Sample) -> dict[str, str]:
    """Those that equal the outcome, to the digits shown, where others and the last outcome do not."""
    gaps, counts = np.abs(sample.forecasts - sample.actuals[:, None]), sample.given.sum(axis=0)
    # Rounding to two significant digits moves a value by a twentieth at most.
    near = (gaps <= np.maximum(0.1 * np.abs(sample.forecasts), 1)).sum(axis=0) >= 0.95 * counts
    found = {}
    for column in np.flatnonzero(counts >= _FEWEST).tolist():
        if (near[column] or sample.steps[column] > 1) and (reason := _as_copy(sample, column, gaps)):
            found[sample.names[column]] = reason
    return found


def _as_copy(sample: Sample, column: int, gaps: Floats) -> str:
    rows = sample.given[:, column]
    values, actuals = sample.forecasts[rows, column], sample.actuals[rows]
    # Small counts were never rounded, and a good forecast of them is within a half.
    shown = sample.outcome_step if actuals.std() > 3 * sample.outcome_step else 0
    step = np.maximum(max(sample.steps[column], shown), _last_digit(values))
    one_sided = len(set(np.sign(values - actuals)) - {0}) == 1
    cut_off = 0.999 if sample.steps[column] > sample.outcome_step else 0
    room = step * (cut_off if one_sided else 0.5) + _FLOAT32 * np.abs(values)
    hits = gaps[rows, column] <= room
    if hits.mean() < 0.95 or len(np.unique(values)) < 3:
        return ""
    peers = gaps[rows] <= room[:, None]
    shares = peers.sum(axis=0) / np.maximum(sample.given[rows].sum(axis=0), 1)
    rivals = shares[(shares < 0.95) & (sample.given[rows].mean(axis=0) >= 0.5)]
    chance = max(smoothed_share(np.abs(sample.previous[rows] - values) <= room), rivals.max(initial=0))
    if not is_significant(hits, chance, len(sample.names) / 10 * _benefit_of_doubt(sample, column)):
        return ""
    return "is a copy of the outcome" if np.median(gaps[rows, column]) == 0 else "is the outcome, rounded"


def _last_digit(values: Floats) -> Floats:
    """Each value's last digit if all have the same two to four significant ones, and otherwise 0."""
    size = 10 ** np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    for digits in (2, 3, 4):
        steps = size / 10 ** (digits - 1)
        if np.allclose(values / steps, np.round(values / steps), rtol=0, atol=1e-6):
            return steps * (values != 0)
    return 0 * values


def rescalings(sample: Sample) -> dict[str, str]:
    """Those that are, in every task, a straight line in the outcome, in its logarithm or in its change."""
    actuals, previous = sample.actuals, sample.previous
    bases = {
        "is the outcome, rescaled or shifted": actuals,
        "is the logarithm of the outcome": np.log(actuals),
        "is the change in the outcome": actuals - previous,
        "is the growth of the outcome": actuals / previous,
    }
    found: dict[str, str] = {}
    for reason, base in reversed(bases.items()):
        verdicts = np.array([_on_a_line(sample, rows, base[rows]) for rows in sample.tasks(8)])
        lined = (verdicts == 1).sum(axis=0) > 4 * (verdicts == -1).sum(axis=0)
        found |= dict.fromkeys(sample.named(lined), reason)
    return found


def _on_a_line(sample: Sample, rows: slice, base: Floats) -> np.ndarray:
    """(forecasters,): 1 for yes, -1 for no, and 0 where the task cannot tell."""
    used = sample.given[rows] & np.isfinite(base)[:, None]
    verdict = np.where(used.sum(axis=0) >= 7, -1, 0)
    x, y = _centred(np.broadcast_to(base[:, None], used.shape), used), _centred(sample.forecasts[rows], used)
    slopes = (x * y).sum(axis=0) / (x * x).sum(axis=0)
    misses = np.abs(y - slopes * x).max(axis=0)
    spread = np.sqrt((y * y).sum(axis=0) / used.sum(axis=0))
    for column in np.flatnonzero((verdict < 0) & (misses < spread / 5)).tolist():
        own = used[:, column]
        values, actuals = sample.forecasts[rows][own, column], sample.actuals[rows][own]
        carried = abs(slopes[column]) * sample.outcome_step * np.ptp(base[own]) / np.ptp(actuals)
        room = sample.steps[column] + carried + _FLOAT32 * np.abs(values).max()
        # On a smooth trend, a naive forecast is a straight line in the outcome too.
        jumpy = abs(slopes[column]) * np.diff(base[own]).std() > 8 * room and len(np.unique(base[own])) > 4
        # So is a very good one. What keeps that close is for `copies` to judge.
        apart = np.abs(values - actuals).max() > 2 * room
        verdict[column] = int(jumpy) if misses[column] <= room and apart else -1
    return verdict


def _centred(values: Floats, used: np.ndarray) -> Floats:
    values = np.where(used, values, 0)
    return np.where(used, values - values.sum(axis=0) / used.sum(axis=0), 0)


def errors(sample: Sample, order: dict[str, int]) -> dict[str, str]:
    """Those that are another column's error, in any usual form. `order` is that of the file's columns."""
    names = sample.names

    @lru_cache(maxsize=8)
    def at_row(row: int) -> tuple[Floats, Floats]:
        return _errors_of(sample, sample.forecasts[row], sample.actuals[row], sample.steps, _ERRORS)

    forms = {
        (column, source): form
        for column in range(len(sample.names))
        for form, source in _suspects(sample, column, at_row)[::-1].tolist()
        if _is_error(sample, column, source, form)
    }
    # If e = y - f, then f = y - e as well, and something else must tell the two apart.
    return {
        names[column]: f"is the {'relative ' if form > 1 else ''}error of {quote(names[source])}"
        for (column, source), form in forms.items()
        if (source, column) not in forms
        or _as_forecast(sample, column, order) < _as_forecast(sample, source, order)
    }


def _errors_of(sample: Sample, f: Floats, y: Floats, step: Floats, forms: list) -> tuple[Floats, Floats]:
    """(forms, ...): the size of each form of error, and how far the rounding of f and y could move it."""
    f_room, y_room = step / 2 + _FLOAT32 * np.abs(f), sample.outcome_step / 2 + _FLOAT32 * np.abs(y)
    corners = np.stack([f, f + f_room, f - f_room]), np.stack([y, y - y_room, y + y_room]).reshape(3, -1)
    values = np.array([scale * form(*corners) for form, scale in forms])
    return np.abs(values[:, 0]), np.abs(values[:, 1:] - values[:, :1]).max(axis=1)


def _suspects(sample: Sample, column: int, at_row: Callable[[int], tuple[Floats, Floats]]) -> np.ndarray:
    """(form, source) pairs that agree with the column in two of three rows."""
    rows = np.flatnonzero((np.abs(sample.forecasts[:, column]) > 0) & (sample.actuals != 0))
    if len(rows) < _FEWEST:
        return np.zeros((0, 2), dtype=int)
    agree = np.zeros((len(_ERRORS), len(sample.names)), dtype=int)
    for row in rows[[0, len(rows) // 2, -1]]:
        (sizes, room), value = at_row(row), abs(sample.forecasts[row, column])
        agree += np.abs(sizes - value) <= room + sample.steps[column] / 2 + _FLOAT32 * value
    agree[:, column] = 0
    return np.argwhere(agree >= 2)[:50]


def _is_error(sample: Sample, column: int, source: int, form: int) -> bool:
    rows = sample.given[:, column] & (sample.actuals != 0)  # at an outcome of 0, an error is its forecast
    values, forecasts = np.abs(sample.forecasts[rows, column]), sample.forecasts[rows, source]
    (sizes,), (room,) = _errors_of(
        sample, forecasts, sample.actuals[rows], sample.steps[source], [_ERRORS[form]]
    )
    exact = _FLOAT32 * (values + sizes)
    room += sample.steps[column] / 2 + exact
    usable = np.isfinite(room) | np.isnan(forecasts)
    if len(np.unique(values)) < _FEWEST - 1 or len(np.unique(sample.actuals[rows])) < _FEWEST:
        return False
    if usable.sum() < max(_FEWEST, min(12, sample.given[:, column].sum() / 2)):
        return False
    if np.mean(np.abs(sizes - np.abs(forecasts))[usable] <= room[usable]) > 0.5:
        return False  # where the outcome stays at 100, a forecast in per cent of it is that forecast
    tries = len(sample.names) ** 2 * (1 if form else 0.1) * _benefit_of_doubt(sample, column)
    # Computed from the figures as they are shown, or from those behind them.
    rooms = (sample.steps[column] / 2 + exact, room)
    return any(_agrees(values[usable], sizes[usable], own[usable], tries) for own in rooms)


def _agrees(values: Floats, sizes: Floats, room: Floats, tries: float) -> bool:
    """The chance is how often a row's value would agree with a neighbouring row's error."""
    neighbours = np.concatenate([np.abs(sizes - np.roll(values, shift)) <= room for shift in (1, 2, 3)])
    return is_significant(np.abs(sizes - values) <= room, smoothed_share(neighbours), tries)


def _benefit_of_doubt(sample: Sample, column: int) -> float:
    """Less is given to a column that answers every target with an outcome and no other, unlike the rest."""
    ends = sample.open_answers.any() and not sample.open_answers[column]
    return 0.02 if ends and sample.given[:, column].mean() > 0.9 else 1.0


def _as_forecast(sample: Sample, column: int, order: dict[str, int]) -> tuple[int, ...]:
    """A forecast keeps near a large outcome, is not named like an error, goes on longer, and stands left."""
    rows, name = sample.given[:, column], sample.names[column]
    values, actuals = sample.forecasts[rows, column], sample.actuals[rows]
    close = np.mean((values - actuals) ** 2) < 0.1 * np.mean(actuals**2)
    tracks = bool(close and abs(actuals.mean()) > actuals.std())
    named_as_error = bool(synonyms.ERROR_WORDS & set(words(name)))
    return tracks, not named_as_error, bool(sample.open_answers[column]), -order.get(name, 0)


def multiples(sample: Sample, order: dict[str, int], headers: Container[str]) -> dict[str, str]:
    """All but one of each set of `headers` that are rescalings of each other. `order` is that of the file."""
    names = sample.names
    full = np.flatnonzero((sample.given.mean(axis=0) > 0.5) & [name in headers for name in names])
    if len(full) < 2 or len(sample.actuals) < _TELLING:
        return {}
    errors = np.nanmean(np.abs(sample.forecasts - sample.actuals[:, None]), axis=0)
    sizes = sample.sizes()

    def doubt(at: int, best: float) -> tuple[bool, bool, bool, int]:
        named = is_named_forecast(names[at])
        return not 2 / 3 < sizes[at] < 1.5, not named, errors[at] > 2 * best, order.get(names[at], 0)

    found: dict[str, str] = {}
    for column, likeness in zip(full.tolist(), _likeness(sample, full), strict=True):
        partners = [full[at] for at in np.argsort(-likeness)[:_MOST_PARTNERS] if likeness[at] > 0.9]
        family = [column, *(at for at in partners if at != column and _is_rescaling(sample, column, at))]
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
    x_room, y_room = (sample.steps[at] / 2 + _FLOAT32 * np.abs(own) for at, own in ((one, x), (other, y)))
    if len(np.unique(x)) < _TELLING or np.mean(np.abs(np.diff(y - x)) > 2 * (x_room + y_room)[1:]) < 0.2:
        return False
    # Either may have been computed from the other as it is shown, or both from figures behind them.
    rooms = ((x_room, y_room), (_FLOAT32 * np.abs(x), y_room), (x_room, _FLOAT32 * np.abs(y)))
    return any(_is_multiple(x, y, a, b, sample.task[rows]) or _is_on_a_line(x, y, a, b) for a, b in rooms)


def _is_multiple(x: Floats, y: Floats, x_room: Floats, y_room: Floats, task: Ints) -> bool:
    """Two rows have one ratio if their cross products are equal."""
    later = np.flatnonzero(np.diff(task) == 0) + 1
    pairs = ((later, later - 1), (later - 1, later))
    room = np.add(*(x_room[a] * np.abs(y[b]) + y_room[a] * np.abs(x[b]) for a, b in pairs))
    crossed = np.abs(x[later] * y[later - 1] - x[later - 1] * y[later])
    return _holds(crossed, room, np.abs((x[later] - x[later - 1]) * y[later]))


def _is_on_a_line(x: Floats, y: Floats, x_room: Floats, y_room: Floats) -> bool:
    slope, intercept = np.polyfit(x, y, 1)
    # Any two trends lie on a line, so only their bends can tell.
    bends = np.abs(slope * np.diff(x, 2))
    return _holds(np.abs(y - slope * x - intercept)[2:], 2 * (y_room + abs(slope) * x_room)[2:], bends)


def _holds(misses: Floats, room: Floats, moves: Floats) -> bool:
    """Whether nearly all rows agree, and enough of them move by far more than rounding could hide."""
    telling = moves > 5 * room
    return bool(
        telling.sum() >= max(_TELLING, len(moves) / 10) and np.mean((misses <= room)[telling]) >= 0.95
    )
