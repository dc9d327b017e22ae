"""The one set of controls. Each draws itself and returns the fields of `Settings` that it decides."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from globalcomb import settings as declared
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.settings import OPTIONS, Settings, in_section
from pages.shared.controls import main_controls, option_controls, widgets
from pages.shared.controls.main_controls import Control
from pages.shared.controls.option_controls import Context
from pages.shared.state import state

_ADVANCED: dict[str, Control] = {
    name: partial(option_controls.draw, option)
    for name, option in OPTIONS.items()
    if name not in main_controls.CONTROLS
}
CONTROLS = main_controls.CONTROLS | _ADVANCED

# Sets of names, for pages to add up. An option of any other section counts as one of fitting.
FILTER, TRAINING, SCORING = map(in_section, (declared.FILTER, declared.TRAINING, declared.SCORING))
FITTING = ("lam", *(name for name in _ADVANCED if name not in (*FILTER, *TRAINING, *SCORING)))
DESIGN = ("grouping", "scheme", "gamma", *FILTER, *TRAINING, *SCORING, *FITTING)  # the visitor's own method
FORECAST = ("tasks", "loss", "bounds", "edition")  # all that bears on the recommended forecast


def draw_controls(
    panel: Panel, names: Collection[str], defaults: Settings
) -> tuple[Settings, DeltaGenerator]:
    """Draw the named controls in their fixed order, with a place among them for the page's own.

    Each sees the settings decided before it.
    """
    context = Context(panel, defaults, frozenset(names))
    wanted = sorted(set(names), key=list(CONTROLS).index)
    context = _draw([name for name in wanted if name not in _ADVANCED], context)
    own = st.container()
    if advanced := [name for name in wanted if name in _ADVANCED]:
        with st.expander("Advanced"):
            context = _draw(advanced, context)
    if names:
        st.button("Reset the controls", on_click=state.reset, type="tertiary", icon=":material/restart_alt:")
    return context.settings, own


def _draw(names: list[str], context: Context) -> Context:
    for name in names:
        context = replace(context, settings=replace(context.settings, **CONTROLS[name](context)))
    return context


def choices_for(settings: Settings) -> state.Choices:
    """The choices that spell out each option which is not at its default."""
    return {OPTIONS[name].parameter: OPTIONS[name].spell(value) for name, value in settings.changed().items()}


def settings_from(choices: state.Choices, task_names: Sequence[str] = ()) -> Settings:
    """The reverse of `choices_for`. A choice that makes no sense is left at its default."""
    settings = Settings()
    for name, option in OPTIONS.items():
        with suppress(InputError):
            if texts := choices.get(option.parameter):
                settings = replace(settings, **{name: option.parse(texts, task_names)})
    return settings


def adopt(settings: Settings) -> None:
    """Set every control to these settings, even where a control's own default differs from the option's."""
    flags = {"tune_gamma": settings.gamma is None, "recommended": settings.recommended}
    state.reset(choices_for(settings) | {name: [widgets.spell_flag(on)] for name, on in flags.items()})
