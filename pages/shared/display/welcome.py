"""What a first visitor reads above the first chart."""

import streamlit as st

from pages.shared.display import navigation

_PURPOSE = (
    "**globalcomb** combines the forecasts of many forecasters into one, and tests whether that beats their "
    "plain average. It learns whom to trust from past errors, and lets related series share that evidence."
)
TERMS = (
    "A **task** is one variable at one horizon, and **MSFE** is its mean squared forecast error: lower is "
    "better. **γ** (gamma) sets how much tasks share their weights, from not at all (local) to wholly (hard "
    "global). **λ** (lambda) pulls the weights towards the plain average."
)


def draw() -> None:
    with st.container(key="welcome", horizontal=True, vertical_alignment="center"):
        st.container(key="purpose").markdown(_PURPOSE)
        navigation.button("See the outlook", "forecast", type="primary")
        navigation.button("Use your own file", "upload")
