"""Choosing a round: one to read the forecast as of, or one at which to look into a fit."""

import numpy as np
import streamlit as st

from globalcomb.analyses.diagnostics import recent_rounds
from globalcomb.backtest.design import Design
from globalcomb.data.panel import Panel
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from pages.shared.controls import widgets
from pages.shared.display.frame import View
from pages.shared.display.glossary import HELP
from pages.shared.state import work


def answered(view: View) -> list[str]:
    """The rounds in which any of the chosen tasks was forecast, oldest first."""
    chosen = np.isin(view.panel.task_names, view.settings.tasks or view.panel.task_names)
    return [view.panel.origins[place] for place in np.flatnonzero(view.panel.asked[chosen].any(axis=0))]


def as_of(view: View) -> str:
    """By default the latest. A round that was chosen to look into a fit has no say in it."""
    rounds = answered(view)[::-1]
    labels = {label: f"{label} (latest)" if label == rounds[0] else label for label in rounds}
    width = 115 + 8 * len(rounds[0])
    return widgets.one(
        "As of round", "as_of", rounds, format_func=labels.get, help=HELP["as_of"], width=width
    )


def available(view: View) -> tuple[list[str], str]:
    """The rounds at which the visitor's method combines anyone, and the default one."""
    return work.analyse(_recent_rounds, view.panel, view.settings)


def choose(view: View) -> str:
    rounds, default = available(view)
    if len(rounds) == 1:
        return default
    return widgets.one("Round", "round", rounds, default, st.select_slider, help=HELP["round"])


def _recent_rounds(panel: Panel, settings: Settings, _: Runner) -> tuple[list[str], str]:
    return recent_rounds(Design(panel, settings))
