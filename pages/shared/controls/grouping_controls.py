"""Choosing which tasks share: the standard groupings, or groups put together by the visitor."""

import streamlit as st

from globalcomb.backtest.groups import distinct_groupings, groups_of, spell_grouping
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.settings import GROUPINGS, TUNED_GROUPING
from pages.shared.controls import widgets
from pages.shared.display.glossary import HELP
from pages.shared.state import state


def one(panel: Panel) -> str:
    """The grouping of the visitor's method."""
    options, chosen = _options(panel), _chosen(panel)
    if len(options) > 1 or len(panel.tasks) > 2:
        custom = [option for option in options if option not in (*GROUPINGS, TUNED_GROUPING)]
        labels = {option: f"custom {place + 1}" if place else "custom" for place, option in enumerate(custom)}
        more = widgets.listing({option: labels.get(option, option) for option in options})
        more |= {"required": True, "wrap": True, "help": HELP["groupings"]}
        widgets.bound(
            st.pills, "Grouping", "groupings-single", chosen, lambda new: {"focus": new or ""}, **more
        )
        if st.button("Make your own groups", type="tertiary", icon=":material/add:"):
            _editor(panel, custom[-1] if custom else "")
    return chosen


def compared(panel: Panel) -> tuple[str, ...]:
    """That grouping and those shown beside it: the ones that a link names, or else the standard ones."""
    wanted = {*_named(panel), _chosen(panel)}
    return tuple(option for option in _options(panel) if option in wanted)


def _options(panel: Panel) -> list[str]:
    standard = distinct_groupings(panel.tasks)
    named = dict.fromkeys([*state.texts("grouping"), *state.texts("focus")])
    custom = [text for text in named if text not in GROUPINGS and _is_grouping(text, panel)]
    return [*standard, *([TUNED_GROUPING] if len(standard) > 1 else []), *custom]


def _named(panel: Panel) -> list[str]:
    options = _options(panel)
    named = [option for option in options if option in state.texts("grouping")]
    return named or [option for option in options if option in GROUPINGS]


def _chosen(panel: Panel) -> str:
    return state.text("focus") if state.text("focus") in _options(panel) else _named(panel)[-1]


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
        others = [name for name in _named(panel) if name != current]
        state.update({"grouping": [*others, spelled], "focus": spelled})
        st.rerun()
