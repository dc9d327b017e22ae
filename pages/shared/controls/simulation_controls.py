"""The simulation page's sidebar: a preset, and a control for each of its settings."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import streamlit as st

from globalcomb.settings import SCHEMES
from globalcomb.studies.catalogue import FITTED_SCHEMES
from globalcomb.studies.simulation.experiment import LIMITS, PRESETS, Experiment, fraction
from pages.shared.controls import widgets
from pages.shared.display import glossary
from pages.shared.state import state

_DEFAULT = "quick"
_PERIODS = (10, 25, 50, 75, 100, 150, 250, 500)
_TASKS = (2, 3, 5, 10, 20)
_ALPHAS = sorted([1 / 3, 2 / 3, *(tenth / 10 for tenth in range(11))])


def draw_experiment() -> tuple[Experiment, bool]:
    """The experiment, and whether it should wait for a click."""
    name = state.text("sim") if state.text("sim") in PRESETS else _DEFAULT
    titles = widgets.listing({key: own.title for key, own in PRESETS.items()})
    widgets.bound(st.selectbox, "Preset", "sim", name, _start_from, **titles)
    base = PRESETS[name].experiment
    chosen: dict[str, Any] = {}

    def some(field: str, label: str, values: Iterable[Any], spell: Any = str, **more: Any) -> None:
        options, default = {spell(value): value for value in values}, list(map(spell, getattr(base, field)))
        labels = {text: SCHEMES.get(text, text) for text in options}
        texts = widgets.several(label, f"sim_{field}", labels, default, **more)
        chosen[field] = tuple(map(options.get, texts))

    def number(field: str, label: str, low: float, high: float, **more: Any) -> None:
        chosen[field] = widgets.number(label, f"sim_{field}", low, high, getattr(base, field), **more)

    some("schemes", "Schemes", FITTED_SCHEMES, help=glossary.HELP["schemes"])
    some("periods", "Periods, T", _PERIODS, help="The length of the training set, and of the validation set.")
    some("tasks", "Tasks, m", _TASKS)
    some("alphas", "Relatedness, α", _ALPHAS, fraction, help="The correlation of skill between two tasks.")
    some("qs", "Power of the penalties, q", (1, 2), help=glossary.HELP["q"])
    with st.container(horizontal=True):
        number("forecasters", "Forecasters, p", 2, 200)
        number(
            "rho", "Correlation, ρ", -0.99, 0.99, step=0.05, help="Between neighbouring forecasters' errors."
        )
    with st.container(horizontal=True):
        number("low", "Best, a", 0.01, 100.0, step=0.5, help="The least standard deviation of an error.")
        number("high", "Worst, b", 0.01, 100.0, step=0.5, help="The greatest standard deviation of an error.")
    with st.container(horizontal=True):
        number("replications", "Replications", 2, 1000, step=10)
        number("seed", "Seed", *LIMITS["seed"])
    return Experiment(**chosen), name != _DEFAULT


def _start_from(name: str) -> dict[str, str]:
    cleared = {f"sim_{field.name}": "" for field in fields(Experiment)}
    return cleared | {"sim": "" if name == _DEFAULT else name}
