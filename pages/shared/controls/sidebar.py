"""The one set of controls. Each draws itself and returns the fields of `Settings` that it decides."""

from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from globalcomb.data.panel import Panel
from globalcomb.evaluation.recommended import RECOMMENDED
from globalcomb.settings import Settings
from pages.shared.controls import advanced_controls, main_controls, widgets
from pages.shared.controls.main_controls import Context, Control
from pages.shared.state import state

CONTROLS: dict[str, Control] = main_controls.CONTROLS | advanced_controls.CONTROLS

# Sets of names, for pages to add up.
FILTER = ("tasks", "preset", "min_responses", "availability")
TRAINING = ("window", "discount", "skip_training", "standardise", "moments")
SCORING = ("test", "skip_scoring")
FITTING = ("lam", "blend", "tuning", "rule", "gammas", "q", "scale", "solver", "budget", "time_limit")

_CHOICE_OF = {"schemes": "scheme", "groupings": "grouping"}  # as on the command line
_DECIDED_BY_RECOMMENDED = {*RECOMMENDED, "scheme", "grouping", "tunable_gamma", "budget"}


def draw_controls(
    panel: Panel, names: Collection[str], defaults: Settings, paper_test: str
) -> tuple[Settings, DeltaGenerator]:
    """Draw the named controls in their fixed order, with a place among them for one of the page's own.

    Each sees the settings decided before it.
    """
    context = Context(panel, defaults, frozenset(names), paper_test)
    wanted = sorted(names, key=list(CONTROLS).index)
    context = _draw([name for name in wanted if name in main_controls.CONTROLS], context)
    own = st.empty()
    if advanced := [name for name in wanted if name in advanced_controls.CONTROLS]:
        with st.expander("Advanced"):
            context = _draw(advanced, context)
    if names and not state.amounts_to({}):
        st.button("Reset the controls", on_click=state.reset, type="tertiary", icon=":material/restart_alt:")
    return context.settings, own


def _draw(names: list[str], context: Context) -> Context:
    for name in names:
        overruled = "method" in context.names and context.settings.recommended
        if not (overruled and name in _DECIDED_BY_RECOMMENDED):
            context = replace(context, settings=replace(context.settings, **CONTROLS[name](context)))
    return context


def choices_for(settings: Settings) -> state.Choices:
    """The choices under which the controls give these settings."""
    given = {field.name: getattr(settings, field.name) for field in fields(settings)}
    changed = {name: value for name, value in given.items() if value != getattr(Settings, name)}
    return {_CHOICE_OF.get(name, name): _spelled(value) for name, value in changed.items()}


def _spelled(value: Any) -> list[str]:
    if isinstance(value, tuple):
        return [text for item in value for text in _spelled(item)]
    if isinstance(value, bool):
        return [widgets.spell_flag(value)]
    if isinstance(value, float):
        return [widgets.spell_number(value)]
    return [main_controls.TUNE if value is None else str(value)]
