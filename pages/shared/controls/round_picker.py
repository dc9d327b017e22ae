"""Choosing a round, for the pages that look at one fit."""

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


def available(view: View) -> tuple[list[str], str]:
    """The rounds on offer, and the default one."""
    return work.analyse(_recent_rounds, view.panel, view.settings)


def choose(view: View) -> str:
    rounds, default = available(view)
    if len(rounds) == 1:
        return default
    return widgets.one("Round", "round", rounds, default, st.select_slider, help=HELP["round"])


def _recent_rounds(panel: Panel, settings: Settings, _: Runner) -> tuple[list[str], str]:
    return recent_rounds(Design(panel, settings))
