"""How an option is declared. Its check, flag, control, URL parameter and reference all derive from that."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any

from globalcomb.errors import InputError, setting


class Kind:
    """The values that an option takes. This one takes any text."""

    metavar = "TEXT"
    wanted = "text"

    def accepts(self, value: Any) -> bool:
        return isinstance(value, str)

    def checked(self, name: str, value: Any) -> Any:
        """The value as it is stored."""
        if not self.accepts(value):
            raise InputError(f"{setting(name)} must be {self.wanted}, not {value!r}.")
        return value

    def parse(self, text: str) -> Any:
        """The value that a command line or a URL means by this text. A bad one is left for `checked`."""
        return text

    def spell(self, value: Any) -> str:
        return str(value)


@dataclass(frozen=True)
class Text(Kind):
    metavar: str = "TEXT"
    wanted: str = "text"


class Flag(Kind):
    wanted = "True or False"

    def accepts(self, value: Any) -> bool:
        return hasattr(value, "__bool__") and value in (True, False)

    def parse(self, text: str) -> Any:
        return {"on": True, "off": False}.get(text, text)

    def spell(self, value: Any) -> str:
        return "on" if value else "off"


class Choice(Kind):
    """One of a few values, each with its label in the dashboard."""

    def __init__(self, labels: Mapping[Any, str]) -> None:
        self.labels = dict(labels)
        self.metavar = "|".join(map(str, labels))

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, str | Real) or value not in self.labels:
            raise InputError(
                f"There is no {name} {value!r}. Choose from: {', '.join(map(str, self.labels))}."
            )
        return value

    def parse(self, text: str) -> Any:
        return next((value for value in self.labels if str(value) == text), text)


@dataclass(frozen=True)
class Number(Kind):
    low: float
    high: float
    wanted: str = ""
    metavar: str = "NUMBER"
    whole: bool = False
    step: float | None = None  # of its control

    def accepts(self, value: Any) -> bool:
        number = value  # mypy knows no order on Real
        if isinstance(value, bool) or not isinstance(value, Real) or not self.low <= number <= self.high:
            return False
        return not self.whole or isinstance(value, Integral) or float(value).is_integer()

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(value, str):
            raise InputError(f"{setting(name)} needs a number, not {value!r}. It must be {self.wanted}.")
        super().checked(name, value)
        return int(value) if self.whole else value

    def parse(self, text: str) -> Any:
        try:
            number = float(text)
        except ValueError:
            return text
        return text if math.isnan(number) else int(number) if self.whole and number.is_integer() else number

    def spell(self, value: Any) -> str:
        return repr(float(value)).removesuffix(".0")


def count(least: int, most: int = 10**9, step: int | None = None) -> Number:
    bounds = f"{least} or more" if most == 10**9 else f"from {least} to {most:,}"
    return Number(least, most, f"a whole number, {bounds}", "N", whole=True, step=step)


class Range(Kind):
    """The word auto or none, or LOW:HIGH with either end empty. A pair of numbers is stored as that text."""

    metavar = "auto|none|LOW:HIGH"
    wanted = "auto, none, or a range with its lower end first, such as 0:100 or 0:"

    def accepts(self, value: Any) -> bool:
        try:
            low, high = self.ends(value)
        except (AttributeError, ValueError):
            return False
        return low < high

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(value, list | tuple):
            value = ":".join("" if end is None else str(end) for end in value)
        return super().checked(name, "none" if value is None else value)

    @staticmethod
    def ends(text: str) -> tuple[float, float]:
        """The ends that are spelled out, and infinity for the others."""
        low, high = (":" if text in ("auto", "none") else text).split(":")
        return float(low.strip() or "-inf"), float(high.strip() or "inf")


@dataclass(frozen=True)
class Several(Kind):
    """A list of values of one kind. Its flag may be repeated."""

    each: Kind
    commas: bool = False  # whether one text may list several

    def __post_init__(self) -> None:
        object.__setattr__(self, "metavar", f"{self.each.metavar},..." if self.commas else self.each.metavar)

    def checked(self, name: str, value: Any) -> Any:
        values = (value,) if isinstance(value, str) else value
        if not isinstance(values, list | tuple):
            raise InputError(f"{setting(name)} must be a list, not {value!r}.")
        if (
            isinstance(self.each, Text)
            and set(map(type, values)) <= {str}
            and len(set(values)) == len(values)
        ):
            return tuple(values)  # a panel may have a million tasks
        one = name.removesuffix("s") if isinstance(self.each, Choice) else name
        checked = tuple(self.each.checked(one, item) for item in values)
        return checked if isinstance(self.each, Number) else tuple(dict.fromkeys(checked))


@dataclass(frozen=True)
class Option:
    """All that the front ends need to know about one option."""

    label: str  # of its control
    help: str  # whole sentences, for the flag, the control, the docstring and the manual
    kind: Kind
    default: Any
    unset: str = ""  # what None or an empty value means, in a few words
    word_for_none: str = ""  # how a command line or a URL asks for None
    alias: str = ""  # its name as a flag and in a URL, where that is not the field's
    opposite: str = ""  # the flag that switches it off, where that is not no-NAME
    section: str = ""
    name: str = ""

    @property
    def parameter(self) -> str:
        """Its name in a URL."""
        return self.alias or self.name

    @property
    def flag(self) -> str:
        return f"--{self.parameter.replace('_', '-')}"

    @property
    def metavar(self) -> str:
        return "|".join(filter(None, [self.kind.metavar, self.word_for_none]))

    @property
    def default_in_words(self) -> str:
        return self.described(self.default)

    def described(self, value: Any) -> str:
        """The value for a reader."""
        return (self.unset or "none") if value in (None, (), "") else ", ".join(self.spell(value))

    def checked(self, value: Any) -> Any:
        if value is None and (self.default is None or self.word_for_none):
            return None
        return self.kind.checked(self.name, value)

    def parse(self, texts: Sequence[str], whole: Sequence[str] = ()) -> Any:
        """The checked value of a repeated flag or URL parameter. A text among `whole` is not split."""
        kind = self.kind
        if isinstance(kind, Several):
            split = [[text] if text in whole or not kind.commas else _split(text) for text in texts]
            return self.checked([kind.each.parse(part) for parts in split for part in parts])
        if self.word_for_none and texts[0].lower() == self.word_for_none:
            return None
        return self.checked(kind.parse(texts[0]))

    def spell(self, value: Any) -> list[str]:
        """The texts that `parse` turns back into the value."""
        if value is None:
            return [self.word_for_none] if self.word_for_none else []
        if isinstance(self.kind, Several):
            return [self.kind.each.spell(item) for item in value]
        return [self.kind.spell(value)]


def option(default: Any, label: str, kind: Kind, help: str, **more: str) -> Any:
    """A field of a frozen dataclass that is an option. See `Option` for `more`."""
    return field(default=default, metadata={"option": Option(label, help, kind, default, **more)})


def options_of(declarations: Any) -> dict[str, Option]:
    """The options of a dataclass, by the names of their fields."""
    return {own.name: replace(own.metadata["option"], name=own.name) for own in fields(declarations)}


def check_all(values: Any, declared: Mapping[str, Option]) -> None:
    """For `__post_init__`: refuse bad values, and store the others in their standard form."""
    for name, own in declared.items():
        object.__setattr__(values, name, own.checked(getattr(values, name)))


def parameters_section(declarations: Any) -> str:
    """The Parameters section of a docstring in NumPy style."""
    lines = ["Parameters", "----------"]
    for declared, own in zip(fields(declarations), options_of(declarations).values(), strict=True):
        kind = declared.type.__name__ if type(declared.type) is type else str(declared.type)
        lines += [f"{own.name} : {kind}, default {own.default!r}", f"    {own.help}"]
        lines += [f"    Left unset, it is {own.unset}."] if own.unset else []
    # From Python 3.13 a docstring has lost its indentation before it can be read.
    return ("\n" if sys.version_info >= (3, 13) else "\n    ").join(lines)


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]
