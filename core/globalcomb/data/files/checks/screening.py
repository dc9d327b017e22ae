"""Runs the checks, finds the columns that are nowhere near the outcome, and says what was found."""

import warnings
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from globalcomb.arrays import Mask
from globalcomb.data.files import synonyms
from globalcomb.data.files.checks import bounds, derived, plausibility
from globalcomb.data.files.checks.sample import Sample, median
from globalcomb.data.files.spelling import identity, key, listing, quote, quoted, words
from globalcomb.data.panel import Panel
from globalcomb.errors import setting
from globalcomb.notes import Note, note, warning

_PLACEHOLDERS = (-99, -999, -9999)
_REASONS_SHOWN = 6
_FAR = "is far from the others and from the outcome"  # which ruins their mean, the benchmark
_FEWEST = 4


def impostors(
    panel: Panel, order: Sequence[str], keep: Sequence[str], headers: Container[str] = ()
) -> dict[str, str]:
    """The "forecasters" to leave out, each with the reason. `order` is that of the file.

    Those among `headers` are forecasters only for being a column of numbers, so less speaks for them.
    """
    kept, places = set(map(identity, keep)), {name: at for at, name in enumerate(order)}
    sample, found = Sample.of(panel), dict[str, str]()
    if not len(sample.actuals):
        return {}
    errors = partial(derived.errors, order=places)
    multiples = partial(derived.multiples, order=places, headers=headers)
    unlike = partial(_non_forecasts, headers=headers)
    with _quietly():
        for check in (derived.copies, errors, derived.rescalings, bounds.bounds, multiples, unlike):
            if len((rest := sample.without(found)).names) > 1:
                found |= new if len(new := check(rest)) < len(rest.names) else {}
    return {name: reason for name, reason in found.items() if identity(name) not in kept}


def left_out(found: dict[str, str]) -> list[Note]:
    """One note for each, or one for them all."""
    if len(found) <= _REASONS_SHOWN:
        texts = {name: f"Left out {quote(name)}, which {why}." for name, why in found.items()}
        return [note(text, remedy=_if_it_is("a", "keep", [name])) for name, text in texts.items()]
    reasons = listing((f"{quote(name)} {reason}" for name, reason in found.items()), 4 * _REASONS_SHOWN)
    text = f"Left out {len(found)} columns that are no forecasters: {reasons}."
    return [note(text, remedy=f"To keep one, name it in {setting('keep')}.")]


def alarms(panel: Panel, lone_date: str = "") -> list[Note]:
    """What makes the results doubtful as a whole. `lone_date` heads the targets, if there are no origins."""
    sample = Sample.of(panel)
    with _quietly():
        return [
            *plausibility.too_good(sample, panel),
            *plausibility.misdated(sample, lone_date),
            *plausibility.off_scale(sample, panel),
            *plausibility.never_combined(panel),
        ]


def oddities(panel: Panel, keep: Sequence[str]) -> list[str]:
    """What is pointed out, and left as it is."""
    sample, kept = Sample.of(panel), set(map(identity, keep))
    with _quietly():
        signs = {_FAR: sample.named(_far_off(sample)), "holds only 0 and 1": sample.named(_binary(sample))}
        for name, word in bounds.averages(sample).items():
            signs.setdefault(f"is the {word} of the others, so their average counts twice", []).append(name)
    notes: list[str] = []
    for sign, found in signs.items():
        if names := [name for name in found if identity(name) not in kept]:
            text = f"{'Each of ' if len(names) > 1 else ''}{quoted(names)} {sign}."
            notes.append((warning if sign == _FAR else note)(text, remedy=_if_it_is("no", "ignore", names)))
    return [*notes, *_placeholders(panel)]


def _if_it_is(which: str, option: str, names: list[str]) -> str:
    return f"If it is {which} forecaster, set {setting(option, names)}."


def _placeholders(panel: Panel) -> Iterator[str]:
    """A code counts as one only where no other value comes near it."""
    for values in (panel.forecasts, panel.actuals):
        low = values[values < max(_PLACEHOLDERS) / 2]
        for code in _PLACEHOLDERS:
            if (own := low[low < code / 2]).size and (own == code).all():
                yield f"{code} was read as a number. If it stands for a missing value, clear it."


@contextmanager
def _quietly() -> Iterator[None]:
    """Blank and constant columns give NaN, which fails every comparison and so raises no alarm."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def _far_off(sample: Sample) -> Mask:
    """(forecasters,): in nearly all its tasks far worse than the better ones, and of another size."""
    far, judged = np.zeros(len(sample.names)), np.zeros(len(sample.names))
    for rows in sample.tasks(_FEWEST):
        actuals, enough = sample.actuals[rows], sample.given[rows].sum(axis=0) >= _FEWEST
        if enough.any() and np.ptp(actuals) > 0:
            misses, size = median(np.abs(sample.forecasts[rows] - actuals[:, None]), 0), sample.sizes(rows)
            off = np.where(size > 3, misses > 10 * actuals.std(), (size < 1 / 3) & (misses > actuals.std()))
            usual = max(np.quantile(misses[enough], 0.1, method="lower"), np.abs(np.diff(actuals)).mean() / 2)
            far += enough & off & (misses > 6 * usual)
            judged += enough
    return (judged > 0) & (far >= 0.8 * judged)


def _non_forecasts(sample: Sample, headers: Container[str]) -> dict[str, str]:
    """Identifiers, and other quantities. A forecaster whom a cell names stays, unless named an error."""
    far, found = _far_off(sample), {}
    # A noisy forecaster with a gross bias is far too, but by only a few of its own swings.
    distance = np.abs(np.nanmean(sample.forecasts - sample.actuals[:, None], axis=0))
    out_of_reach = (distance > 5 * np.nanstd(sample.forecasts, axis=0)) | (sample.sizes() > 50)
    other_size = (far & out_of_reach) | _of_another_size(sample)
    for at, name in enumerate(sample.names):
        if not np.nan_to_num(sample.forecasts[:, at]).any():
            continue  # zero is a forecast
        if _is_identifier(sample, at, far[at]):
            found[name] = "is an identifier or a counter"
        elif far[at] and (synonyms.ERROR_WORDS & set(words(name)) or "%" in name):
            found[name] = "is named like an error, and is nowhere near the outcome"
        elif other_size[at] and name in headers:
            found[name] = "is of another size than the outcome"
    return found


def _of_another_size(sample: Sample) -> Mask:
    """(forecasters,): mostly and clearly worse than the best, and off the outcome's size by a factor.

    Biased forecasters come within a third or five times it. A column that never moves is given less room.
    """
    forecasts, actuals, full = sample.forecasts, sample.actuals, sample.given.mean(axis=0) > 0.5
    # Where outcomes swing about zero, a cautious forecast is small.
    tasks = [rows for rows in sample.tasks() if np.ptp(np.sign(actuals[rows])) < 2 and actuals[rows].any()]
    if not tasks or not full.any() or len(actuals) < 2 * _FEWEST:
        return np.zeros(len(sample.names), dtype=bool)
    overall = sample.sizes()
    factor = np.nanmedian(np.abs(np.log([sample.sizes(rows) for rows in tasks])), axis=0)
    if np.mean(actuals == 0) > 0.2:  # where sales are rare, the tasks with any are above their forecasts
        factor = np.minimum(factor, np.abs(np.log(overall)))
    gaps = np.abs(forecasts - actuals[:, None])
    best = gaps[:, [np.where(full, np.nanmean(gaps, axis=0), np.inf).argmin()]]
    worse = (np.nansum(gaps - 1.5 * best, axis=0) > 0) & ((gaps > best).mean(axis=0) > 0.7)
    moves = np.diff(forecasts, axis=0)[np.diff(sample.task) == 0]
    fixed = ~np.nan_to_num(moves).any(axis=0) & (np.isfinite(moves).sum(axis=0) >= _FEWEST)
    bound = np.where(fixed, 1.5, np.where(overall < 1, 3, 5))
    positive = ~(forecasts <= 0).any(axis=0)  # as prices and weights are, and poor forecasts need not be
    return np.asarray(worse & positive & (factor > np.log(bound)))


def _is_identifier(sample: Sample, column: int, far: bool) -> bool:
    """Whole numbers that are far off or named as codes, and stay the same within a task or count."""
    name, rows = sample.names[column], sample.given[:, column]
    named = bool(synonyms.IDENTIFIER_WORDS & set(words(name))) or key(name) in synonyms.ENTITY
    values = sample.forecasts[rows, column]
    if not (far or named) or (values % 1).any() or (far and abs(np.mean(values - sample.actuals[rows])) < 5):
        return False
    steps = np.diff(values)[np.diff(sample.task[rows]) == 0]
    return (far and named) or np.unique(steps, return_counts=True)[1].max(initial=0) >= 0.8 * len(steps) > 0


def _binary(sample: Sample) -> Mask:
    """(forecasters,): those that hold only 0 and 1, where most do not."""
    ones, zeros = sample.forecasts == 1, sample.forecasts == 0
    flags = (ones | zeros | ~sample.given).all(axis=0) & ones.any(axis=0) & zeros.any(axis=0)
    flags &= sample.given.sum(axis=0) > _FEWEST
    return flags & (flags.mean() < 0.5) & (np.median(np.abs(sample.actuals)) > 2)
