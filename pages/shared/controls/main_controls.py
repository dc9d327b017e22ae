"""The controls that are always in sight. Each depends on the data or the page, so is made by hand."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from globalcomb.analyses.diagnostics import target_periods
from globalcomb.analyses.examples import DEFAULT_GAMMA
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.settings import GROUPINGS, OPTIONS, PATH_GRID, PRESETS, SCHEMES
from globalcomb.text.phrases import round_to_text
from pages.shared.controls import grouping_controls, widgets
from pages.shared.controls.option_controls import Context, Fields
from pages.shared.display import gamma_marker
from pages.shared.display.glossary import HELP
from pages.shared.state import state

TUNE = OPTIONS["lam"].word_for_none
_LAMS = (0, 0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 100, 1000)
_LARGEST = 1e12
Control = Callable[[Context], Fields]


def penalty(text: str) -> float | None:
    """The value of γ or λ that a text stands for, if it does."""
    with suppress(ValueError):
        if 0 <= (value := float(text)) <= _LARGEST or value == math.inf:
            return value + 0.0
    return None


def _tasks(context: Context) -> Fields:
    names = context.panel.task_names
    if len(names) == 1:
        return {}
    chosen = tasks_named(context.panel, state.texts("tasks"))
    more: dict[str, Any] = dict(
        widgets.listing(names), placeholder=f"All {len(names):,} tasks", help=HELP["tasks"]
    )
    widgets.bound(st.multiselect, OPTIONS["tasks"].label, "tasks", chosen, lambda new: {"tasks": new}, **more)
    return {"tasks": tuple(chosen)}


def tasks_named(panel: Panel, texts: list[str]) -> list[str]:
    """The tasks that these texts stand for. As in `Panel.select`, a variable stands for all its horizons."""
    wanted = set(OPTIONS["tasks"].parse(texts, [*panel.task_names, *(task.variable for task in panel.tasks)]))
    variables = wanted - set(panel.task_names)
    return [task.name for task in panel.tasks if task.name in wanted or task.variable in variables]


def _recommended(context: Context) -> Fields:
    wanted = widgets.toggle("Recommended method", "recommended", True, help=HELP["recommended"])
    return {"recommended": wanted}


def _scheme(context: Context) -> Fields:
    default = context.settings.schemes[0]
    return {"schemes": (widgets.one("Scheme", "scheme", SCHEMES, default, help=HELP["schemes"]),)}


def _schemes(context: Context) -> Fields:
    more = {"help": HELP["schemes"], "select_all": False}
    return {"schemes": widgets.several("Schemes", "scheme", SCHEMES, context.settings.schemes, **more)}


def _groupings(context: Context) -> Fields:
    # A path shows each γ as it is, so it has no use for a grouping that is tuned along with γ.
    chosen = tuple(grouping_controls.several(_selected(context), tunable="gamma" not in context.names))
    return {"groupings": () if chosen == GROUPINGS else chosen}


def _grouping(context: Context) -> Fields:
    return {"groupings": (grouping_controls.one(_selected(context)),)}


def _selected(context: Context) -> Panel:
    return context.panel.select(context.settings.tasks or context.panel.task_names)


def chosen_gamma() -> float:
    given = penalty(state.text("gamma"))
    return DEFAULT_GAMMA if given is None else given


def _gamma(context: Context, disabled: bool = False) -> Fields:
    gamma = chosen_gamma()
    # Labels must differ, so a value from a link takes the place of a stop that would read the same.
    stops = {_gamma_stop(value): value for value in (0.0, *PATH_GRID, math.inf, gamma)}
    widgets.bound(
        st.select_slider,
        OPTIONS["gamma"].label,
        "gamma",
        _gamma_stop(gamma),
        lambda stop: {"gamma": widgets.spell_number(stops[stop])},
        then=lambda stop: gamma_marker.on_move(stops[stop]),
        options=sorted(stops, key=stops.__getitem__),
        help=HELP["gamma"],
        disabled=disabled or context.settings.schemes == ("equal",) or len(_selected(context).tasks) == 1,
    )
    return {"gamma": gamma}


def _gamma_stop(gamma: float) -> str:
    return {0: "local", math.inf: "hard global"}.get(gamma) or round_to_text(gamma)


def _tunable_gamma(context: Context) -> Fields:
    fixed = _gamma(context, disabled=state.text("tune_gamma") == "on")
    return {"gamma": None} if widgets.toggle("Tune γ", "tune_gamma", help=HELP["tune_gamma"]) else fixed


def _lam(context: Context) -> Fields:
    given = penalty(state.text("lam"))
    lam = context.settings.lam if given is None or math.isinf(given) else given
    lam = None if state.text("lam") == TUNE else lam
    numbers = sorted({*_LAMS, lam or 0})
    widgets.bound(
        st.selectbox,
        OPTIONS["lam"].label,
        "lam",
        TUNE if lam is None else widgets.spell_number(lam),
        lambda new: {"lam": new or ""},
        options=[TUNE, *map(widgets.spell_number, numbers)],
        format_func=lambda text: "tuned" if text == TUNE else text,
        accept_new_options=True,
        help=f"{HELP['lam']} **tuned** picks it by validation, which takes longer. You can type any number.",
        disabled=context.settings.schemes == ("equal",),
    )
    return {"lam": lam}


def _preset(context: Context) -> Fields:
    # Pages differ in their default, so even a click on this page's default is a choice to keep.
    more: dict[str, Any] = {"keep_default": True, "help": HELP["preset"], "width": "stretch"}
    preset = widgets.switch(OPTIONS["preset"].label, "preset", PRESETS, context.resolved.preset or "", **more)
    return {"preset": preset} if state.text("preset") == preset else {}


def _test(context: Context) -> Fields:
    frequency, chosen = context.panel.frequency, state.text("test")
    try:
        first, last = periods.window(chosen, frequency)
    except InputError:
        chosen, default = context.settings.test, context.resolved.test
        if not default:
            return {}
        first, last = periods.window(default, frequency)
    stops = target_periods(context.panel, including=(first, last))
    if len(stops) < 2:
        return {"test": chosen}
    starts, ends = zip(*(periods.span(stop, frequency) for stop in stops), strict=True)
    places = sorted((min(bisect_left(ends, first), len(stops) - 1), max(bisect_right(starts, last) - 1, 0)))
    shown = (stops[places[0]], stops[places[1]])
    widgets.bound(
        st.select_slider,
        OPTIONS["test"].label,
        "test",
        shown,
        lambda new: {"test": f"{new[0]}:{'' if new[1] == stops[-1] else new[1]}"},
        options=stops,
        value=(stops[0], stops[-1]),
        help=HELP["test"],
    )
    return {"test": chosen}


# "scheme" and "grouping" choose one where their plurals choose several.
CONTROLS: dict[str, Control] = {
    "tasks": _tasks,
    "groupings": _groupings,
    "grouping": _grouping,
    "schemes": _schemes,
    "recommended": _recommended,
    "scheme": _scheme,
    "gamma": _gamma,
    "tunable_gamma": _tunable_gamma,
    "lam": _lam,
    "preset": _preset,
    "test": _test,
}
