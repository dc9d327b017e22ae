"""What a user may say about their files. Every default means "work it out". Light enough for `--help`."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from globalcomb.errors import InputError, Mention, setting
from globalcomb.options import Choice, Flag, Kind, Several, Text, check_all, count, option, options_of

# Each has a row in layouts/registry.py.
LAYOUT_TITLES = {
    "wide": "wide",
    "long": "long",
    "nixtla": "Nixtla cross-validation",
    "philadelphia": "Philadelphia Fed survey",
    "hubverse": "Hubverse",
    "hub-legacy": "forecast hub before Hubverse",
    "boe": "Bank of England",
    "ecb-portal": "ECB Data Portal",
    "focus": "Brazil's Focus survey",
    "modeltime": "modeltime",
    "fable": "fable",
    "prophet": "Prophet",
    "autogluon": "AutoGluon",
    "by-horizon": "a column for each horizon",
    "across": "periods across the top",
}
ROLE_WORDS = {
    "actual": "the outcome",
    "origin": "the date made",
    "target": "the period forecast",
    "horizon": "the horizon",
    "task": "the task",
    "variable": "the variable",
    "forecaster": "the forecaster's name",
    "forecast": "the forecast",
}
# What the user may make of a column, with the labels of that choice.
COLUMN_ROLES = {role: words.removeprefix("the ").capitalize() for role, words in ROLE_WORDS.items()}
COLUMN_ROLES |= {"forecasts": "A forecaster", "ignored": "Ignored"}
GROWTH_UNITS = {"period": "% on the period before", "annualised": "% annualised", "year": "% year on year"}
MAX_PERIODS = 1000
ASSUMPTION = "assumption"  # the kind of a note on what no such file can settle
# The sections of the options among the dashboard's controls.
COLUMNS, TIME, CELLS, OUTCOMES = "Columns", "Rounds and leads", "Dates, numbers and text", "Vintages and hubs"

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "cp949")
_DETECT = {"auto": "Detect"}
_LEAD_UNITS = ("periods", "minutes", "hours", "days", "weeks", "months", "quarters", "years")
_GROWTH = {"period": "On the period before", "annualised": "Annualised", "year": "On a year before"}


@dataclass(frozen=True)
class Pair(Kind):
    """Two names, typed with an equals sign between them."""

    metavar: str
    keys: tuple[str, ...] = ()  # what the first name may be; anything if empty

    def checked(self, name: str, value: Any) -> tuple[str, str]:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError(f"Each of {setting(name)} must be a pair, {self.metavar}, not {value!r}.")
        first = str(value[0]).strip().lower() if self.keys else str(value[0]).strip()
        if self.keys and first not in self.keys:
            raise InputError(f"A column cannot have the role '{first}'. Choose from: {', '.join(self.keys)}.")
        return first, str(value[1])

    def parse(self, text: str) -> Any:
        return tuple(text.split("=", 1)) if "=" in text else text

    def spell(self, value: Any) -> str:
        return "=".join(value)


class Pairs(Several):
    """A mapping, stored as sorted pairs. Of two pairs with one first name, the later counts."""

    def checked(self, name: str, value: Any) -> Any:
        pairs = super().checked(name, list(value.items()) if isinstance(value, Mapping) else value)
        return tuple(sorted(dict(pairs).items()))


class Names(Several):
    """Names of columns or forecasters, which in a DataFrame may be numbers."""

    def checked(self, name: str, value: Any) -> Any:
        several = hasattr(value, "__iter__") and not isinstance(value, str)
        return super().checked(name, [str(item) for item in value] if several else value)


class Encoding(Kind):
    metavar = "NAME"
    usual = ("utf-8", *_CODE_PAGES, "gb18030", "mac_roman")

    def checked(self, name: str, value: Any) -> Any:
        try:
            codecs.lookup(value)
            "a".encode(value)  # refuses codecs such as zlib, which are not for text
        except (LookupError, TypeError, ValueError):
            raise InputError(f"Unknown encoding '{value}'. Try utf-8, cp1252, cp1250 or shift_jis.") from None
        return value


def _capitalised(*names: str) -> dict[str, str]:
    return {name: name.capitalize() for name in names}


@dataclass(frozen=True)
class ReadOptions:
    """Corrections to what the reader would detect. `ReadOptions(**asdict(options))` survives JSON."""

    layout: str = option(
        "auto",
        "Layout",
        Choice(_DETECT | {name: title[0].upper() + title[1:] for name, title in LAYOUT_TITLES.items()}),
        "How the table is arranged, or which tool wrote it.",
    )
    columns: tuple[tuple[str, str], ...] = option(
        (),
        "Columns",
        Pairs(Pair("ROLE=NAME", tuple(ROLE_WORDS))),
        f"The column that plays a role, which is one of: {', '.join(ROLE_WORDS)}.",
        unset="detected",
        alias="column",
        section=COLUMNS,
    )
    ignore: tuple[str, ...] = option(
        (), "Ignore", Names(Text("NAME")), "A column or a forecaster to leave out.", section=COLUMNS
    )
    steps: int | None = option(
        None,
        "Steps ahead",
        count(0, MAX_PERIODS),
        "How many periods ahead the forecasts are, where the file does not say.",
        unset="as many as have no outcome yet",
    )
    lag: int = option(
        0,
        "Extra publication lag",
        count(0, MAX_PERIODS),
        "Further periods until an outcome is published. A backtest waits for it.",
    )
    frequency: str = option(
        "auto",
        "Frequency",
        Choice(_DETECT | _capitalised("annual", "half-yearly", "quarterly", "monthly", "index")),
        "The length of a target period. index means that periods are plain numbers.",
        section=CELLS,
    )
    day_first: bool | None = option(
        None,
        "Day first",
        Flag(),
        "Whether 01/02/2024 is in February.",
        unset="detected",
        opposite="month-first",
        section=CELLS,
    )
    decimal: str = option(
        "auto",
        "Decimal",
        Choice(_DETECT | {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}),
        "The decimal mark.",
        section=CELLS,
    )
    encoding: str | None = option(
        None, "Encoding", Encoding(), "The encoding of text, such as cp1250.", unset="detected", section=CELLS
    )
    growth: str = option(
        "none",
        "Growth",
        Choice({"none": "None"} | _GROWTH),
        "Turn levels into growth rates in per cent, each within its own vintage.",
        section=OUTCOMES,
    )
    outturn: str = option(
        "latest",
        "Outturn",
        Choice({"latest": "Latest vintage", "first": "First release"}),
        "Which release of a revised outcome is scored.",
        section=OUTCOMES,
    )
    point: str = option(
        "auto",
        "Point",
        Choice({"auto": "Median, else mean"} | _capitalised("median", "mean")),
        "Which figure is the forecast, where a file gives a whole distribution.",
        section=OUTCOMES,
    )
    keep: tuple[str, ...] = option(
        (),
        "Keep",
        Names(Text("NAME")),
        "A forecaster to keep although it looks like an error, a bound, a copy or no forecast.",
        section=COLUMNS,
    )
    lead_unit: str = option(
        "auto",
        "Unit of the lead",
        Choice(_DETECT | _capitalised(*_LEAD_UNITS)),
        "What the numbers in a column of horizons count, where the file gives only one of the two dates.",
        section=TIME,
    )
    round_length: str = option(
        "auto",
        "Length of a round",
        Choice(_DETECT | {"exact": "Each date is a round"} | _capitalised("day", "week", "month", "quarter")),
        "Forecasts dated within this span form one round, in which each forecaster's last answer counts.",
        section=TIME,
    )
    pool_leads: bool = option(
        False,
        "Pool leads",
        Flag(),
        "Keep the forecasts of one target in one task, although they were made at different distances from "
        "it.",
        section=TIME,
    )
    outcomes_of: tuple[tuple[str, str], ...] = option(
        (),
        "Outcomes of",
        Pairs(Pair("FILE=TARGET")),
        "Which target a file of outcomes belongs to, where its columns do not say.",
        unset="detected",
        section=OUTCOMES,
    )

    def __post_init__(self) -> None:
        check_all(self, READ_OPTIONS)

    @property
    def first_step(self) -> int:
        """From an origin to its first target, where the file does not say."""
        return 1 if self.steps is None else self.steps

    def changed(self, changes: Mapping[str, Any]) -> "ReadOptions":
        """With these values. Pairs are added to those already here, and everything else is replaced."""
        added = {
            name: [*getattr(self, name), *READ_OPTIONS[name].checked(value)]
            for name, value in changes.items()
            if isinstance(READ_OPTIONS[name].kind, Pairs)
        }
        return replace(self, **{**changes, **added})

    def following(self, remedy: Mention) -> "ReadOptions":
        """With a remedy applied that a refusal or a note proposes."""
        name, value = remedy
        if isinstance(READ_OPTIONS[name].kind, Names):
            value = [*getattr(self, name), *value]
        return self.changed({name: value})


READ_OPTIONS = options_of(ReadOptions)


def remedies(mentions: Sequence[Mention]) -> list[Mention]:
    """Those mentions that `ReadOptions.following` can apply as they stand."""
    usable = [mention for mention in mentions if mention.name in READ_OPTIONS and mention.value is not None]
    return [mention for at, mention in enumerate(usable) if mention not in usable[:at]]
