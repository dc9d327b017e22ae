"""The control of any option, made from its declaration. A new option needs no edit here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import streamlit as st

from globalcomb.backtest.defaults import PAPER_PATH_TEST, resolve
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.options import Choice, Flag, Number, Option, Several
from globalcomb.settings import TUNED_GROUPING, Settings
from globalcomb.text.phrases import capital
from pages.shared.controls import widgets
from pages.shared.display import show
from pages.shared.display.glossary import HELP
from pages.shared.state import state

Fields = dict[str, Any]

_LETTERS_IN_A_ROW = 22  # of labels side by side, in the sidebar
_WINDOW = "FIRST:LAST"


@dataclass(frozen=True, eq=False)
class Context:
    """What a control may depend on."""

    panel: Panel
    settings: Settings  # the page's defaults, overridden by the controls drawn so far
    names: frozenset[str]  # of the page's controls

    @cached_property
    def resolved(self) -> Settings:
        return resolve(self.panel, self.settings, PAPER_PATH_TEST)


def _tunes(settings: Settings) -> bool:
    return settings.lam is None or settings.gamma is None or TUNED_GROUPING in settings.groupings


# A control that cannot matter under the other settings is greyed out.
_MATTERS: dict[str, Callable[[Settings], bool]] = {
    "tuning": _tunes,
    "rule": _tunes,
    "budget": lambda settings: "optimal-equal" in settings.schemes and settings.solver != "gurobi",
    "time_limit": lambda settings: settings.solver == "gurobi",
}


def draw(option: Option, context: Context) -> Fields:
    """Draw the option's control. Returns its field, unless the visitor has left it alone."""
    matters = option.name not in _MATTERS or _MATTERS[option.name](context.settings)
    try:
        given, problem = _given(option, context.panel), None
    except InputError as error:
        given, problem = {}, error
    value = given.get(option.name, getattr(context.settings, option.name))
    by_kind: dict[type, Any] = {Flag: partial(_bound, st.toggle), Choice: _choice, Number: _number}
    widget = _text if option.word_for_none else by_kind.get(type(option.kind), _text)
    widget(option, value, context, help=HELP[option.name], disabled=not matters)
    if problem:
        st.error(f"Not used: {show.escape(problem)}")
    return given if matters else {}


def _given(option: Option, panel: Panel) -> Fields:
    if not (texts := [text for text in state.texts(option.parameter) if text]):
        return {}
    value = option.parse(texts)
    if option.kind.metavar == _WINDOW:
        for window in option.spell(value):
            periods.window(window, panel.frequency)
    return {option.name: value}


def _choice(option: Option, value: Any, context: Context, **more: Any) -> None:
    labels = {str(own): label for own, label in vars(option.kind)["labels"].items()}
    shown = getattr(context.resolved, option.name) if value is None else value
    more |= widgets.listing(labels)
    widget: Any = st.selectbox
    if sum(map(len, labels.values())) <= _LETTERS_IN_A_ROW:
        widget, more = st.segmented_control, more | {"required": True, "width": "stretch"}
    elif getattr(context.resolved, option.name) is None:
        more |= {"index": None, "placeholder": capital(option.unset)}
    _bound(widget, option, None if shown is None else str(shown), context, **more)


def _number(option: Option, value: Any, context: Context, **more: Any) -> None:
    kind = option.kind
    assert isinstance(kind, Number)
    as_type = int if kind.whole else float
    if value is None and isinstance(resolved := getattr(context.resolved, option.name), int | float):
        value = resolved
    more |= {"min_value": as_type(kind.low), "max_value": as_type(min(kind.high, 1e15)), "step": kind.step}
    more |= {"value": None, "placeholder": capital(option.unset), "format": "%d" if kind.whole else "%g"}
    shown = None if value is None else as_type(min(value, more["max_value"]))
    _bound(st.number_input, option, shown, context, **more)


def _text(option: Option, _: Any, context: Context, **more: Any) -> None:
    """It shows what was typed, even if that is not used, so that a slip can be put right."""
    name, origins = option.parameter, context.panel.origins
    example = f"Such as {origins[len(origins) * 3 // 4]}:{origins[-1]}"
    widgets.bound(
        st.text_input,
        option.label,
        name,
        ", ".join(state.texts(name)),
        lambda new: {name: _items(new) if isinstance(option.kind, Several) else new.strip()},
        placeholder=example if option.kind.metavar == _WINDOW else capital(option.unset) or option.default,
        **more,
    )


def _bound(widget: Any, option: Option, shown: Any, context: Context, **more: Any) -> None:
    default = option.spell(getattr(context.settings, option.name))

    def choices_of(new: Any) -> state.Choices:
        texts = option.spell(new)
        return {option.parameter: [] if texts == default else texts}

    widgets.bound(widget, option.label, option.parameter, shown, choices_of, **more)


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]
