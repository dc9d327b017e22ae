"""Choosing a round: one to read the forecast as of, or one at which to look into a fit."""

import numpy as np
import streamlit as st

from globalcomb.analyses.diagnostics import recent_rounds
from globalcomb.backtest.design import Design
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
    return widgets.one("As of round", "as_of", labels, help=HELP["as_of"], width=115 + 8 * len(rounds[0]))


def level(disabled: bool = False) -> float:
    """The share of outcomes that a round's intervals should hold."""
    labels = {str(share): f"{share:.0%}" for share in (0.5, 0.8, 0.9, 0.95)}
    return float(widgets.switch("Interval", "level", labels, "0.8", help=HELP["interval"], disabled=disabled))


def available(view: View) -> tuple[list[str], str]:
    """The rounds at which the visitor's method combines anyone, and the default one."""
    key = ("rounds", view.settings)
    return work.on_panel(view.panel, key, lambda _: recent_rounds(Design(view.panel, view.settings)))


def choose(view: View) -> str:
    rounds, default = available(view)
    if len(rounds) == 1:
        return default
    return widgets.one("Round", "round", rounds, default, st.select_slider, help=HELP["round"])
