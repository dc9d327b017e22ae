"""The controls that are always in sight."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import streamlit as st

from globalcomb.analyses.diagnostics import target_periods
from globalcomb.analyses.examples import DEFAULT_GAMMA
from globalcomb.backtest.design import resolve
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.settings import GROUPINGS, PATH_GRID, Settings
from globalcomb.text.findings import round_to_text
from pages.shared.controls import grouping_controls, widgets
from pages.shared.display.glossary import HELP, SCHEMES
from pages.shared.state import state

TUNE = "tune"
_LAMS = (0, 0.001, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 100, 1000)
_LARGEST = 1e12


@dataclass(frozen=True, eq=False)
class Context:
    """What a control may depend on."""

    panel: Panel
    settings: Settings  # the page's defaults, overridden by the controls drawn so far
    names: frozenset[str]  # of the page's controls
    paper_test: str

    @property
    def resolved(self) -> Settings:
        return resolve(self.panel, self.settings, self.paper_test)


Fields = dict[str, Any]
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
    more = {"placeholder": f"All {len(names)} tasks", "help": HELP["tasks"]}
    return {"tasks": tuple(widgets.several("Tasks", "tasks", names, **more))}


def _recommended(context: Context) -> Fields:
    return {
        "recommended": widgets.toggle("Recommended method", "recommended", True, help=HELP["recommended"])
    }


def _scheme(context: Context) -> Fields:
    more: dict[str, Any] = {"format_func": SCHEMES.get, "help": HELP["scheme"]}
    default = context.settings.schemes[0]
    return {"schemes": (widgets.one("Scheme", "scheme", list(SCHEMES), default, **more),)}


def _schemes(context: Context) -> Fields:
    more = {"format_func": SCHEMES.get, "help": HELP["scheme"], "select_all": False}
    return {"schemes": widgets.several("Schemes", "scheme", list(SCHEMES), context.settings.schemes, **more)}


def _groupings(context: Context) -> Fields:
    # A path shows each γ as it is, so it has no use for a grouping that is tuned along with γ.
    chosen = tuple(grouping_controls.several(_selected(context), tunable="gamma" not in context.names))
    return {"groupings": () if chosen == GROUPINGS else chosen}


def _grouping(context: Context) -> Fields:
    return {"groupings": (grouping_controls.one(_selected(context)),)}


def _selected(context: Context) -> Panel:
    return context.panel.select(context.settings.tasks or context.panel.task_names)


def _gamma(context: Context, disabled: bool = False) -> Fields:
    given = penalty(state.text("gamma"))
    gamma = DEFAULT_GAMMA if given is None else given
    # Labels must differ, so a value from a link takes the place of a stop that would read the same.
    stops = {_gamma_stop(value): value for value in (0.0, *PATH_GRID, math.inf, gamma)}
    widgets.bound(
        st.select_slider,
        "Sharing, γ",
        "gamma",
        _gamma_stop(gamma),
        lambda stop: {"gamma": widgets.spell_number(stops[stop])},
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
        "Shrinkage, λ",
        "lam",
        TUNE if lam is None else widgets.spell_number(lam),
        lambda new: {"lam": new or ""},
        options=[TUNE, *map(widgets.spell_number, numbers)],
        format_func=lambda text: "tuned" if text == TUNE else text,
        accept_new_options=True,
        help=HELP["lam"],
        disabled=context.settings.schemes == ("equal",),
    )
    return {"lam": lam}


def _preset(context: Context) -> Fields:
    labels, default = {"paper": "Paper", "real-time": "Real time"}, context.resolved.preset
    # Pages differ in their default, so even a click on this page's default is a choice to keep.
    more: dict[str, Any] = {"keep_default": True, "help": HELP["preset"], "width": "stretch"}
    preset = widgets.switch("Preset", "preset", labels, default, **more)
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
        "Test window",
        "test",
        shown,
        lambda new: {"test": f"{new[0]}:{'' if new[1] == stops[-1] else new[1]}"},
        options=stops,
        value=(stops[0], stops[-1]),
        help=HELP["test"],
    )
    return {"test": chosen}


# "scheme" and "grouping" choose one where their plurals choose several. "recommended" adds the
# recommended method to the others; "method" puts it in their place, and hides the controls it decides.
CONTROLS: dict[str, Control] = {
    "tasks": _tasks,
    "method": _recommended,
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
