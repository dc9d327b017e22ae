"""Runs the checks, and says what they found."""

import warnings
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from globalcomb.data.files.checks import bounds, derived, plausibility, unrelated
from globalcomb.data.files.checks.multiples import multiples_of
from globalcomb.data.files.checks.sample import Sample
from globalcomb.data.files.spelling import identity, listing, quote, quoted
from globalcomb.data.panel import Panel
from globalcomb.errors import setting
from globalcomb.notes import Note, note, warning

_PLACEHOLDERS = (-99, -999, -9999)
_REASONS_SHOWN = 6
_FAR = "is far from the others and from the outcome"  # which ruins their mean, the benchmark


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
    multiples = partial(multiples_of, order=places, headers=headers)
    unlike = partial(unrelated.non_forecasts, headers=headers)
    with _quietly():
        for check in (derived.copies, errors, derived.rescalings, bounds.bounds, multiples, unlike):
            if len((rest := sample.without(found)).names) > 1:
                found |= new if len(new := check(rest)) < len(rest.names) else {}
    return {name: reason for name, reason in found.items() if identity(name) not in kept}


def left_out(found: dict[str, str]) -> list[Note]:
    """One note for each, or one for them all."""
    if len(found) <= _REASONS_SHOWN:
        return [
            note(f"Left out {quote(name)}, which {why}.", remedy=_if_it_is("a", "keep", [name]))
            for name, why in found.items()
        ]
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
        signs = {
            _FAR: sample.named(unrelated.far_off(sample)),
            "holds only 0 and 1": sample.named(unrelated.binary(sample)),
        }
        for name, word in bounds.averages(sample).items():
            signs.setdefault(f"is the {word} of the others, so their average counts twice", []).append(name)
    notes = [
        (warning if sign == _FAR else note)(
            f"{'Each of ' if len(names) > 1 else ''}{quoted(names)} {sign}.",
            remedy=_if_it_is("no", "ignore", names),
        )
        for sign, found in signs.items()
        if (names := [name for name in found if identity(name) not in kept])
    ]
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
