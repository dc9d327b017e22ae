"""The controls that are always in sight. Each depends on the data or the page, so is made by hand."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from globalcomb.analyses.diagnostics import target_periods
from globalcomb.analyses.examples import DEFAULT_GAMMA
from globalcomb.backtest.defaults import PAPER_PATH_TEST, PAPER_TABLE_TEST, selected
from globalcomb.backtest.groups import distinct_groupings, groups_of, spell_grouping
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.settings import GROUPINGS, OPTIONS, PATH_GRID, PRESETS, SCHEMES, TUNED_GROUPING
from globalcomb.text.phrases import round_to_text
from pages.shared.controls import option_controls, widgets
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
    chosen = shown = tasks_named(context.panel, state.texts("tasks"))
    noun = "tasks"
    if len(names) > widgets.LONG_LIST:
        shown, noun = list(dict.fromkeys(state.texts("tasks"))) if chosen else [], "series"
        names = tuple(dict.fromkeys([*(task.variable for task in context.panel.tasks), *shown]))
    more = widgets.listing(names)
    more |= {"placeholder": f"All {len(names):,} {noun}", "help": HELP["tasks"]}
    widgets.bound(st.multiselect, OPTIONS["tasks"].label, "tasks", shown, lambda new: {"tasks": new}, **more)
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
    """Several, until the visitor chooses one."""
    alone, several = _grouping(context), compared_groupings(_selected(context))
    return alone if state.text("focus") else {"groupings": () if several == GROUPINGS else several}


def _grouping(context: Context) -> Fields:
    """The grouping of the visitor's method."""
    panel = _selected(context)
    options, chosen = _groupings_on_offer(panel), _chosen_grouping(panel)
    if len(options) > 1 or len(panel.tasks) > 2:
        custom = [option for option in options if option not in (*GROUPINGS, TUNED_GROUPING)]
        labels = {option: f"custom {place + 1}" if place else "custom" for place, option in enumerate(custom)}
        more = widgets.listing({option: labels.get(option, option) for option in options})
        more |= {"required": True, "wrap": True, "help": HELP["groupings"]}
        widgets.bound(
            st.pills, "Grouping", "groupings-single", chosen, lambda new: {"focus": new or ""}, **more
        )
        if st.button("Make your own groups", type="tertiary", icon=":material/add:"):
            _group_editor(panel, custom[-1] if custom else "")
    return {"groupings": (chosen,)}


def compared_groupings(panel: Panel) -> tuple[str, ...]:
    """That grouping and those shown beside it: the ones that a link names, or else the standard ones."""
    wanted = {*_named_groupings(panel), _chosen_grouping(panel)}
    return tuple(option for option in _groupings_on_offer(panel) if option in wanted)


def _groupings_on_offer(panel: Panel) -> list[str]:
    standard = distinct_groupings(panel.tasks)
    named = dict.fromkeys([*state.texts("grouping"), *state.texts("focus")])
    custom = [text for text in named if text not in GROUPINGS and _is_grouping(text, panel)]
    return [*standard, *([TUNED_GROUPING] if len(standard) > 1 else []), *custom]


def _named_groupings(panel: Panel) -> list[str]:
    options = _groupings_on_offer(panel)
    named = [option for option in options if option in state.texts("grouping")]
    return named or [option for option in options if option in GROUPINGS]


def _chosen_grouping(panel: Panel) -> str:
    focus = state.text("focus")
    return focus if focus in _groupings_on_offer(panel) else _named_groupings(panel)[-1]


def _is_grouping(text: str, panel: Panel) -> bool:
    try:
        groups_of(text, panel.tasks)
    except InputError:
        return False
    return True


@st.dialog("Make your own groups")
def _group_editor(panel: Panel, current: str) -> None:
    st.caption("Tasks in one group share information. A task in no group is fitted alone.")
    names = panel.task_names
    earlier = [[names[k] for k in group] for group in groups_of(current, panel.tasks)] if current else []
    earlier = [group for group in earlier if len(group) > 1]
    groups: list[list[str]] = []
    free = list(names)
    while len(free) > 1 and all(groups):
        place = len(groups)
        default = [name for name in (earlier[place] if place < len(earlier) else []) if name in free]
        groups.append(st.multiselect(f"Group {place + 1}", free, default, key=f"group-{place}"))
        free = [name for name in free if name not in groups[-1]]
    if st.button("Use these groups", type="primary", disabled=all(len(group) < 2 for group in groups)):
        spelled = spell_grouping(groups)
        others = [name for name in _named_groupings(panel) if name != current]
        state.update({"grouping": [*others, spelled], "focus": spelled})
        st.rerun()


def _selected(context: Context) -> Panel:
    return selected(context.panel, context.settings)


def chosen_gamma() -> float | None:
    return None if widgets.flag("tune_gamma") else _on_the_slider()


def _on_the_slider() -> float:
    given = penalty(state.text("gamma"))
    return DEFAULT_GAMMA if given is None else given


def _gamma(context: Context) -> Fields:
    gamma = _on_the_slider()
    idle = context.settings.schemes == ("equal",) or len(_selected(context).tasks) == 1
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
        disabled=idle or widgets.flag("tune_gamma"),
    )
    widgets.toggle("Tune γ", "tune_gamma", help=HELP["tune_gamma"])
    return {"gamma": chosen_gamma()}


def _gamma_stop(gamma: float) -> str:
    return {0: "local", math.inf: "hard global"}.get(gamma) or round_to_text(gamma)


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
    is_survey = context.panel.provenance.kind == "survey"
    try:
        first, last = periods.window(chosen, frequency)
    except InputError:
        if not (default := context.resolved.test):
            return {}
        first, last = periods.window(default, frequency)
        chosen = default if is_survey else ""  # there the analyses' own defaults differ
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
    if is_survey and "preset" in context.names:
        _paper_windows(chosen if context.resolved.preset == "paper" else "")
    return {"test": chosen}


def _paper_windows(current: str) -> None:
    labels = {PAPER_PATH_TEST: "Its paths'", PAPER_TABLE_TEST: "Its tables'"}
    more: dict[str, Any] = dict(widgets.listing(labels), required=True, help=HELP["paper_windows"])
    shown, label = current if current in labels else None, "The paper's windows"
    widgets.bound(st.pills, label, "windows", shown, lambda new: {"test": new, "preset": "paper"}, **more)


# "scheme" and "grouping" choose one where their plurals choose several.
CONTROLS: dict[str, Control] = {
    "tasks": _tasks,
    "groupings": _groupings,
    "grouping": _grouping,
    "schemes": _schemes,
    "recommended": _recommended,
    "scheme": _scheme,
    "gamma": _gamma,
    "lam": _lam,
    "preset": _preset,
    "test": _test,
    **{name: partial(option_controls.draw, OPTIONS[name]) for name in ("loss", "bounds")},
}


def other_schemes(own: str) -> list[str]:
    """The choice of a scheme lists the visitor's own first, and then those to set beside it."""
    labels = {name: label for name, label in SCHEMES.items() if name != own}
    others = [name for name in labels if name in state.texts("scheme")]
    more: dict[str, Any] = dict(widgets.listing(labels), select_all=False)
    widgets.bound(
        st.multiselect, "Other schemes", "others", others, lambda new: {"scheme": [own, *new]}, **more
    )
    return others
