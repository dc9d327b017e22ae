"""Signs that the forecasts were set against the wrong outcomes, or that the outcome has leaked into them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.data.files.checks.sample import SEARCHED_TASKS, Sample, median
from globalcomb.data.files.opening.raw_table import spaced
from globalcomb.data.files.spelling import counted, quote, quoted
from globalcomb.data.panel import Panel
from globalcomb.errors import setting
from globalcomb.notes import Note, warning

_FEWEST = 8
_FURTHEST_SHIFT, _USUAL_SLIP = 12, 3  # tried for all forecasters together, and believed of a single one
_TOO_GOOD = 0.01  # a share of the mean squared error


def too_good(sample: Sample, panel: Panel) -> Iterator[Note]:
    """Forecasters, or a combination of them, a hundred times better than the rest."""
    leaks: dict[str, list[str]] = {}
    blends = []
    for rows in sample.tasks(_FEWEST):
        errors = sample.forecasts[rows] - sample.actuals[rows, None]
        regular = np.flatnonzero(sample.given[rows].mean(axis=0) >= 0.8)
        errors = errors[:, regular][sample.given[rows][:, regular].all(axis=1)]
        task, changes = panel.task_names[sample.task[rows.start]], np.diff(sample.actuals[rows])
        if len(errors) < _FEWEST or len(regular) < 2 or np.count_nonzero(changes) < _FEWEST - 2:
            continue
        for column in (far_ahead := _far_ahead(errors, changes)):
            leaks.setdefault(sample.names[regular[column]], []).append(task)
        if not len(far_ahead) and _blend_is_perfect(errors):
            blends.append(task)
    if leaks:
        tasks = quoted(dict.fromkeys(task for own in leaks.values() for task in own), 3)
        yield warning(
            f"The errors of {quoted(leaks)} are implausibly small in {tasks}: under a tenth of the others'. "
            "The likely cause is a column made from the outcome, or a model's fit to known data.",
            remedy=f"If so, set {setting('ignore', list(leaks))}.",
        )
    if blends:
        yield warning(
            f"A combination reproduces the outcomes of {quoted(blends, 3)} implausibly well. The likely "
            "cause is a column made from the outcome, such as an error or a part of a total.",
            remedy=f"Leave it out with {setting('ignore')}.",
        )


def _far_ahead(errors: Floats, changes: Floats) -> np.ndarray:
    """The best few, if a gulf parts them from the others and from forecasting no change."""
    losses = np.mean(errors**2, axis=0)
    order = np.argsort(losses)
    surprise = min(changes.var(), np.diff(changes).var() / 2)  # a steepening trend is none
    gulf = losses[order][:-1] < _TOO_GOOD * np.minimum(losses[order][1:], surprise)
    return order[: gulf.argmax() + 1] if gulf.any() else order[:0]


def _blend_is_perfect(errors: Floats) -> bool:
    """By least squares with weights that add up to one, allowing for the weights that were fitted."""
    spare = len(errors) - errors.shape[1] + 1
    if spare < max(_FEWEST, len(errors) / 2):
        return False
    others = errors[:, 1:] - errors[:, :1]
    left = errors[:, 0] + others @ np.linalg.lstsq(others, -errors[:, 0])[0]
    # Medians too, since one shock that some foresaw in part can be fitted away alone.
    typical = np.median(left**2) < 2 * _TOO_GOOD * np.median(errors**2, axis=0).min()
    return bool(typical and left @ left / spare < _TOO_GOOD * np.mean(errors**2, axis=0).min())


def misdated(sample: Sample, lone_date: str) -> Iterator[Note]:
    """Forecasts that fit the outcomes of another target far better than their own."""
    votes: Counter[tuple[int, int]] = Counter()
    judged = np.zeros(len(sample.names) + 1)
    for rows in sample.tasks(_FEWEST + 2):
        forecasts = sample.forecasts[rows]
        columns = np.column_stack([forecasts, median(forecasts, 1)])
        judged += (~np.isnan(columns)).sum(axis=0) >= _FEWEST + 2
        votes.update(enumerate(_best_shifts(columns, sample.actuals[rows])))
    shifts = {at: shift for (at, shift), count in votes.items() if shift and count >= judged[at] / 3}
    everyone = len(sample.names)
    if (shift := shifts.pop(everyone, 0)) and sum(own == shift for own in shifts.values()) >= everyone / 2:
        cause = (
            "the date in the file is when a forecast was made, or the lead is in another unit"
            if shift > 0
            else "the outcomes are dated a period off, or the forecasts only repeat a past outcome"
        )
        dates = setting("columns", {"origin": lone_date} if lone_date and shift > 0 else None)
        yield warning(
            f"The forecasts fit the outcomes {_shift_in_words(shift)} far better than their own. The likely "
            f"cause is that {cause}.",
            remedy=f"Check the dates, {dates} and {setting('lead_unit')}.",
        )
    elif early := {column: shift for column, shift in shifts.items() if 0 < shift <= _USUAL_SLIP}:
        names = [sample.names[column] for column in early]
        yield warning(
            f"The forecasts of {quoted(names)} fit the outcomes {_shift_in_words(max(early.values()))} far "
            "better than their own. The likely cause is that they are shifted in the file.",
            remedy=f"Move them, or set {setting('ignore', names)}.",
        )


def _shift_in_words(shift: int) -> str:
    return f"shifted {counted(abs(shift), 'target')} {'later' if shift > 0 else 'earlier'}"


def _best_shifts(forecasts: Floats, actuals: Floats) -> np.ndarray:
    """(columns,): 0 unless a shift cuts the errors by more than chance could."""
    reach = min(_FURTHEST_SHIFT, len(actuals) // 3)
    shifts = np.arange(-reach, reach + 1)
    padded = np.pad(actuals - actuals.mean(), reach, constant_values=np.nan)
    moved = np.lib.stride_tricks.sliding_window_view(padded, len(actuals))  # (shifts, rows)
    count, spread = _variances(forecasts - actuals.mean(), moved)
    own = _variances(forecasts - actuals.mean(), np.where(np.isnan(moved), np.nan, moved[reach]))[1]
    better = (spread < own * np.minimum(1 / 3, np.exp(-7 / np.sqrt(count)))) & (spread < actuals.var() / 2)
    better &= (count >= _FEWEST) & (own > 1e-6 * actuals.var())
    # A forecast may well be close to an outcome that its maker had seen. That is odd only where the
    # outcomes do not persist, and the forecast takes over their whole swing.
    smooth = _variances(moved[reach][:, None], moved)[1] < 1.2 * actuals.var()
    damped = np.nanvar(forecasts, axis=0) < 0.8 * actuals.var()
    better &= ~((shifts < 0)[:, None] & (smooth | damped))
    best = np.where(better.any(axis=0), np.where(better, spread, np.inf).argmin(axis=0), reach)
    # One shock that a shift happens to move out of the way must not decide it.
    for column in np.flatnonzero(best != reach):
        here, shifted = (_usual_miss(forecasts[:, column] - moved[at]) for at in (reach, best[column]))
        best[column] = best[column] if shifted < 0.6 * here else reach
    return shifts[best]


def _usual_miss(errors: Floats) -> float:
    return float(np.nanquantile(np.abs(errors - np.nanmedian(errors)), 0.7))


def _variances(columns: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """(targets, columns): the number of rows that both have, and the variance of their difference there."""
    has, wanted = (~np.isnan(columns)).astype(float), (~np.isnan(targets)).astype(float)
    x, y = np.nan_to_num(columns), np.nan_to_num(targets)
    count = wanted @ has
    mean = (wanted @ x - y @ has) / count
    return count, (wanted @ x**2 - 2 * y @ x + y**2 @ has) / count - mean**2


def off_scale(sample: Sample, panel: Panel) -> Iterator[Note]:
    """Tasks in which the forecasts as a whole are not of the outcomes' size."""
    tasks = []
    for rows in sample.tasks(3):
        actuals, sizes = sample.actuals[rows], sample.sizes(rows)
        misses = np.abs(median(sample.forecasts[rows], 1) - actuals)
        if actuals.all() and not ((sizes > 0.2) & (sizes < 5)).any() and np.nanmedian(misses) > actuals.std():
            tasks.append(panel.task_names[sample.task[rows.start]])
    if len(tasks) > len(list(sample.tasks(3))) / 4:
        yield warning(
            f"The forecasts of {quoted(tasks, 3)} are nowhere near their outcomes. The likely cause is "
            f"other units, levels against rates of growth (see {setting('growth')}), or the outcomes of "
            "something else."
        )


def never_combined(panel: Panel) -> Iterator[Note]:
    """Forecasters who have their rounds to themselves, although others forecast the same targets."""
    part = spaced(len(panel.tasks), SEARCHED_TASKS)
    answered, targets = panel.answered[part], panel.targets[part]
    alone = answered.sum(axis=2) == 1
    if len(panel.forecasters) < 2 or not alone.any():
        return
    lonely = np.flatnonzero(answered[alone].sum(axis=0) > 0.8 * answered.sum(axis=(0, 1)))
    for column in lonely[:20]:
        own, others = answered[..., column], answered.any(axis=2) & ~answered[..., column]
        if np.isin(targets[own], targets[others]).mean() > 0.5:
            yield warning(
                f"{quote(panel.forecasters[column])} hardly ever shares a task and a round with the others "
                "who forecast its targets, so they are not combined. The likely cause is that rounds are "
                "dated, or tasks are named, in different ways.",
                remedy=f"For the dates, set {setting('round_length')}.",
            )
            return
