"""Choosing which tasks share: the standard groupings, or groups put together by the visitor."""

import streamlit as st

from globalcomb.backtest.groups import distinct_groupings, groups_of, spell_grouping
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.settings import GROUPINGS, TUNED_GROUPING
from pages.shared.controls import widgets
from pages.shared.display.glossary import HELP
from pages.shared.state import state


def several(panel: Panel, tunable: bool) -> list[str]:
    """The groupings to compare; by default every standard one."""
    options = _options(panel, tunable)
    chosen = _chosen(panel, options)
    _pills(panel, "Groupings", options, chosen, lambda new: {"grouping": new, "focus": ""}, "multi")
    return chosen


def one(panel: Panel) -> str:
    """A single grouping. Choosing it leaves alone the several that other pages compare."""
    options = _options(panel, tunable=True)
    focus = state.text("focus") if state.text("focus") in options else _chosen(panel, options)[-1]
    _pills(panel, "Grouping", options, focus, lambda new: {"focus": new or ""}, "single")
    return focus


def _pills(
    panel: Panel, label: str, options: list[str], shown: object, change: widgets.ChoicesOf, mode: str
) -> None:
    if len(options) == 1 and len(panel.tasks) < 3:
        return
    custom = [option for option in options if option not in (*GROUPINGS, TUNED_GROUPING)]
    labels = {option: f"custom {place + 1}" if place else "custom" for place, option in enumerate(custom)}
    more = widgets.listing({option: labels.get(option, option) for option in options})
    more |= {"selection_mode": mode, "help": HELP["groupings"]}
    widgets.bound(st.pills, label, f"groupings-{mode}", shown, change, **more)
    if st.button("Make your own groups", type="tertiary", icon=":material/add:"):
        _editor(panel, custom[-1] if custom else "")


def _options(panel: Panel, tunable: bool) -> list[str]:
    standard = distinct_groupings(panel.tasks)
    named = dict.fromkeys([*state.texts("grouping"), *state.texts("focus")])
    custom = [text for text in named if text not in GROUPINGS and _is_grouping(text, panel)]
    return [*standard, *([TUNED_GROUPING] if tunable and len(standard) > 1 else []), *custom]


def _chosen(panel: Panel, options: list[str]) -> list[str]:
    named = state.texts("grouping")
    return [option for option in options if option in named] or list(distinct_groupings(panel.tasks))


def _is_grouping(text: str, panel: Panel) -> bool:
    try:
        groups_of(text, panel.tasks)
    except InputError:
        return False
    return True


@st.dialog("Make your own groups")
def _editor(panel: Panel, current: str) -> None:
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
        others = [name for name in _chosen(panel, _options(panel, True)) if name != current]
        state.update({"grouping": [*others, spelled], "focus": ""})
        st.rerun()
