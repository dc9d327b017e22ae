"""Choosing a round: one to read the forecast as of, or one at which to look into a fit."""

import numpy as np
import streamlit as st

from globalcomb.analyses.diagnostics import Rounds, recent_rounds
from globalcomb.backtest.defaults import PAPER_PATH_TEST
from globalcomb.backtest.design import Design
from pages.shared.controls import widgets
from pages.shared.display.frame import View
from pages.shared.display.glossary import HELP
from pages.shared.state import state, work


def answered(view: View) -> list[str]:
    """The rounds in which any of the chosen tasks was forecast, oldest first."""
    return [view.panel.origins[place] for place in np.flatnonzero(view.selected.asked.any(axis=0))]


def as_of(view: View) -> str:
    """By default the latest. A round that was chosen to look into a fit has no say in it."""
    rounds = answered(view)[::-1]
    labels = {label: f"As of {label}" for label in rounds} | {rounds[0]: f"Latest: {rounds[0]}"}
    chosen = state.text("as_of") if state.text("as_of") in labels else rounds[0]
    more = widgets.listing(labels)
    more |= {"label_visibility": "collapsed", "width": 100 + 8 * len(rounds[0])}

    def choices_of(new: str) -> dict[str, str]:
        return {"as_of": "" if new == rounds[0] else new, "round": ""}

    widgets.bound(st.selectbox, "As of round", "as_of", chosen, choices_of, **more)
    return chosen


def level() -> float:
    """The share of outcomes that a round's intervals should hold."""
    labels = {str(share): f"{share:.0%}" for share in (0.5, 0.8, 0.9, 0.95)}
    return float(widgets.switch("Interval", "level", labels, "0.8", help=HELP["interval"]))


def available(view: View) -> Rounds:
    """The rounds at which the visitor's method combines anyone."""
    key = ("rounds", view.settings)
    return work.on_panel(
        view.panel, key, lambda _: recent_rounds(Design(view.panel, view.settings, PAPER_PATH_TEST))
    )


def choose(view: View) -> str:
    """By default the round that the forecast is read as of, if one is chosen, or else the latest."""
    rounds, _, default, _ = available(view)
    default = state.text("as_of") if state.text("as_of") in rounds else default
    if len(rounds) == 1:
        return default
    return widgets.one("Round", "round", rounds, default, st.select_slider, help=HELP["round"])
