"""What a user may say about their files. Every default means "work it out"."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral

from globalcomb.errors import InputError

LAYOUTS = ("auto", "wide", "long", "nixtla", "boe", "hubverse", "philadelphia")
ROLES = ("origin", "target", "horizon", "task", "variable", "forecaster", "forecast", "actual")
FREQUENCIES = ("auto", "annual", "half-yearly", "quarterly", "monthly", "index")
DECIMALS = ("auto", "point", "comma")
GROWTHS = ("none", "period", "annualised", "year")
OUTTURNS = ("latest", "first")
POINTS = ("auto", "median", "mean")
MAX_PERIODS = 1000

_CHOICES = {
    "layout": LAYOUTS,
    "frequency": FREQUENCIES,
    "decimal": DECIMALS,
    "growth": GROWTHS,
    "outturn": OUTTURNS,
    "point": POINTS,
}


@dataclass(frozen=True)
class ReadOptions:
    """Corrections to what the reader would detect. `ReadOptions(**asdict(options))` survives JSON."""

    layout: str = "auto"
    columns: tuple[tuple[str, str], ...] = ()  # (role, column) pairs; a mapping is accepted too
    ignore: tuple[str, ...] = ()  # columns to leave out
    steps: int = 1  # periods from origin to target, where a file gives only one of them
    lag: int = 0  # further target periods before an outcome is published
    frequency: str = "auto"
    day_first: bool | None = None  # whether 01/02/2024 is in February
    decimal: str = "auto"
    encoding: str | None = None
    growth: str = "none"  # turn levels into growth rates, each within its own vintage
    outturn: str = "latest"  # which vintage of a revised outcome counts
    point: str = "auto"  # which Hubverse output is the forecast

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", _corrections(self.columns))
        ignore = [self.ignore] if isinstance(self.ignore, str) else self.ignore
        object.__setattr__(self, "ignore", tuple(str(column) for column in ignore))
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(
                    f"Unknown {name} '{getattr(self, name)}'. Choose from: {', '.join(choices)}."
                )
        for name in ("steps", "lag"):
            value = getattr(self, name)
            if not isinstance(value, Integral) or not 0 <= int(value) <= MAX_PERIODS:
                raise InputError(f"{name} must be a whole number from 0 to {MAX_PERIODS}, not {value!r}.")
            object.__setattr__(self, name, int(value))
        if self.day_first not in (None, True, False):
            raise InputError(f"day_first must be true, false or left out, not {self.day_first!r}.")
        if self.encoding is not None:
            _check_encoding(self.encoding)


def _corrections(given: object) -> tuple[tuple[str, str], ...]:
    pairs = given.items() if isinstance(given, Mapping) else given
    try:
        corrections = {str(role).strip().lower(): str(column) for role, column in pairs}  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise InputError("Give columns as role and column, for example {'actual': 'Sales'}.") from None
    if unknown := sorted(set(corrections) - set(ROLES)):
        raise InputError(f"A column cannot have the role '{unknown[0]}'. Choose from: {', '.join(ROLES)}.")
    return tuple(sorted(corrections.items()))


def _check_encoding(name: str) -> None:
    try:
        codecs.lookup(name)
        "a".encode(name)  # refuses codecs such as zlib, which are not for text
    except (LookupError, TypeError, ValueError):
        raise InputError(f"Unknown encoding '{name}'. Try utf-8, cp1252, cp1250 or shift_jis.") from None
