"""The one set of controls. Each draws itself and returns the fields of `Settings` that it decides."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import streamlit as st

from globalcomb.data.panel import Panel
from globalcomb.evaluation.recommended import RECOMMENDED
from globalcomb.evaluation.settings import Settings
from pages.shared import advanced_controls, main_controls, state
from pages.shared.main_controls import Context, Control

CONTROLS: dict[str, Control] = main_controls.CONTROLS | advanced_controls.CONTROLS

# Sets of names, for pages to add up.
FILTER = ("tasks", "preset", "min_responses", "availability")
TRAINING = ("window", "discount", "skip_training", "standardise")
SCORING = ("test", "skip_scoring")
FITTING = ("lam", "blend", "tuning", "rule", "gammas", "q", "scale", "solver", "budget", "time_limit")

_DECIDED_BY_RECOMMENDED = {*RECOMMENDED, "scheme", "grouping", "tunable_gamma", "budget"}


def draw_controls(panel: Panel, names: Collection[str], defaults: Settings, paper_test: str) -> Settings:
    """Draw the named controls in their fixed order. Each sees the settings decided before it."""
    context = Context(panel, defaults, frozenset(names), paper_test)
    wanted = sorted(names, key=list(CONTROLS).index)
    context = _draw([name for name in wanted if name in main_controls.CONTROLS], context)
    if advanced := [name for name in wanted if name in advanced_controls.CONTROLS]:
        with st.expander("Advanced"):
            context = _draw(advanced, context)
    if names and not state.is_default():
        st.button("Reset the controls", on_click=state.reset, type="tertiary", icon=":material/restart_alt:")
    return context.settings


def _draw(names: list[str], context: Context) -> Context:
    for name in names:
        overruled = "method" in context.names and context.settings.recommended
        if not (overruled and name in _DECIDED_BY_RECOMMENDED):
            fields: dict[str, Any] = CONTROLS[name](context)
            context = replace(context, settings=replace(context.settings, **fields))
    return context
