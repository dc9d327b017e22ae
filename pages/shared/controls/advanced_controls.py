"""The controls under "Advanced". One that cannot matter under the other settings is greyed out."""

from typing import Any

import streamlit as st

from globalcomb.data import periods
from globalcomb.errors import InputError
from globalcomb.settings import DEFAULT_BUDGET, DEFAULT_TIME_LIMIT, TUNED_GROUPING
from pages.shared.controls import widgets
from pages.shared.controls.main_controls import Context, Control, Fields, penalty
from pages.shared.display import show
from pages.shared.display.glossary import HELP, SWITCHES
from pages.shared.state import state

_MOST = 10**9


def _min_responses(context: Context) -> Fields:
    default = context.resolved.min_responses
    return _number("Fewest responses", "min_responses", 0, _MOST, default, placeholder="Adapts to the file")


def _availability(context: Context) -> Fields:
    return _switch("availability", context.resolved.availability)


def _window(context: Context) -> Fields:
    return _number("Rolling window", "window", 2, _MOST, None, placeholder="All past periods")


def _discount(context: Context) -> Fields:
    return _number("Discount", "discount", 0.001, 1.0, context.settings.discount, step=0.01, format="%g")


def _skip_training(context: Context) -> Fields:
    return _windows("Leave out of training", "skip_training", context)


def _skip_scoring(context: Context) -> Fields:
    return _windows("Leave out of scoring", "skip_scoring", context)


def _standardise(context: Context) -> Fields:
    return _switch("standardise", context.settings.standardise)


def _moments(context: Context) -> Fields:
    return _switch("moments", context.settings.moments)


def _tuning(context: Context) -> Fields:
    return _switch("tuning", context.resolved.tuning, disabled=not _tunes(context))


def _rule(context: Context) -> Fields:
    return _switch("rule", context.settings.rule, disabled=not _tunes(context))


def _blend(context: Context) -> Fields:
    default = context.settings.blend
    return _number("Blend with equal weights", "blend", 0.0, 1.0, default, widget=st.slider, step=0.05)


def _gammas(context: Context) -> Fields:
    values = [penalty(text) for text in _listed("Grid of γ", "gammas", "The standard grid")]
    if None in values:
        st.error("Not used: give numbers of 0 or more, such as 0.1, 1, 10.")
        return {}
    return {"gammas": values}


def _q(context: Context) -> Fields:
    return {"q": 1} if _switch("q", "2") else {}


def _scale(context: Context) -> Fields:
    return {"scale": widgets.toggle("Scale each task's loss", "scale", True, help=HELP["scale"])}


def _solver(context: Context) -> Fields:
    return _switch("solver", "auto")


def _budget(context: Context) -> Fields:
    unused = "optimal-equal" not in context.settings.schemes or context.settings.solver == "gurobi"
    budget = _number("Search budget", "budget", 1, 10**12, DEFAULT_BUDGET, step=10_000, disabled=unused)
    return {} if unused else budget


def _time_limit(context: Context) -> Fields:
    unused = context.settings.solver != "gurobi"
    more = {"step": 10.0, "format": "%g", "disabled": unused}
    limit = _number("Time limit, seconds", "time_limit", 0.001, 1e6, DEFAULT_TIME_LIMIT, **more)
    return {} if unused else limit


def _tunes(context: Context) -> bool:
    settings = context.settings
    return settings.lam is None or settings.gamma is None or TUNED_GROUPING in settings.groupings


def _number(label: str, name: str, low: float, high: float, default: float | None, **more: Any) -> Fields:
    value = widgets.number(label, name, low, high, default, help=HELP[name], **more)
    return {} if value == default else {name: value}


def _switch(name: str, default: str | None, **more: Any) -> Fields:
    label, labels = SWITCHES[name]
    value = widgets.switch(label, name, labels, default, help=HELP[name], width="stretch", **more)
    return {} if value == default else {name: value}


def _windows(label: str, name: str, context: Context) -> Fields:
    origins = context.panel.origins
    example = "2020Q1:2021Q4" if context.panel.provenance.kind == "survey" else f"{origins[0]}:{origins[-1]}"
    windows = _listed(label, name, f"e.g. {example}")
    try:
        for window in windows:
            periods.window(window, context.panel.frequency)
    except InputError as error:
        st.error(f"Not used: {show.escape(str(error))}")
        return {}
    return {name: windows}


def _listed(label: str, name: str, placeholder: str) -> list[str]:
    """The items of a field in which commas separate them."""
    items = state.texts(name)
    widgets.bound(
        st.text_input,
        label,
        name,
        ", ".join(items),
        lambda new: {name: [item.strip() for item in new.split(",") if item.strip()]},
        placeholder=placeholder,
        help=HELP[name],
    )
    return items


CONTROLS: dict[str, Control] = {
    "min_responses": _min_responses,
    "availability": _availability,
    "window": _window,
    "discount": _discount,
    "skip_training": _skip_training,
    "skip_scoring": _skip_scoring,
    "standardise": _standardise,
    "moments": _moments,
    "tuning": _tuning,
    "rule": _rule,
    "blend": _blend,
    "gammas": _gammas,
    "q": _q,
    "scale": _scale,
    "solver": _solver,
    "budget": _budget,
    "time_limit": _time_limit,
}
