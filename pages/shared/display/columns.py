"""Headings, formats and help for the columns of the engine's tables."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from streamlit.column_config import CheckboxColumn, NumberColumn, TextColumn

from pages.shared.display import show
from pages.shared.display.glossary import HELP

_RATIO, _FIGURE = "%.3f", "%.4g"

_COLUMNS: dict[str, Any] = {
    "method": TextColumn("Method", help=HELP["rivals"]),
    "origin": TextColumn("Round", help="When the forecasts were made."),
    "n": NumberColumn("n", help=HELP["n"]),
    "msfe": NumberColumn("MSFE", help=HELP["msfe"], format=_FIGURE),
    "relative_msfe": NumberColumn("Relative", help=HELP["relative_msfe"], format=_RATIO),
    "mae": NumberColumn("MAE", help=HELP["mae"], format="%.3g"),
    "bias": NumberColumn("Bias", help=HELP["bias"], format="%.3g"),
    "versus_equal": TextColumn("Against equal", help=HELP["dm"]),
    "versus_local": TextColumn("Against local", help=HELP["dm"]),
    "in_set": TextColumn("In the MCS", help=HELP["mcs"]),
    **{
        name: NumberColumn(name.title(), help=HELP["relative_msfe"], format=_RATIO)
        for name in ("mean", "min", "max")
    },
    "better": NumberColumn("Better", help=f"Tasks on which it beats equal weights. {HELP['dm']}"),
    "worse": NumberColumn("Worse", help=f"Tasks on which it loses to equal weights. {HELP['dm']}"),
    "untested": NumberColumn("Untested", help="Tasks with too few forecasts for a test."),
    "local": TextColumn("Local", help="Each task is fitted alone: γ = 0."),
    "hard": TextColumn("Hard global", help="One set of weights for each group: γ is infinite."),
    "soft": TextColumn("Soft global", help="Each task tunes γ at each round, from what was known then."),
    "gamma": NumberColumn("γ", help=f"{HELP['gamma']} {HELP['leading']}", format="%.4g"),
    "lam": NumberColumn("λ", help=f"The pull towards equal weights. {HELP['leading']}", format="%.4g"),
    "forecasters": NumberColumn("Combined", help="The number of forecasters combined."),
    "effective_forecasters": NumberColumn("Effective number", help=HELP["effective"], format="%.1f"),
    "forecast": TextColumn("Forecast", help="The combined forecast.", alignment="right"),
    "equal": TextColumn("Equal weights", help="The mean of the same forecasters.", alignment="right"),
    "interval": TextColumn("Interval", help=HELP["interval"]),
    "range": TextColumn("Forecasters' range", help="The lowest and the highest answer."),
    "held": TextColumn("Coverage", help="How often such intervals held the outcome, and of how many."),
    "drivers": TextColumn("Heaviest weights"),
    "responses": NumberColumn("Responses", help="The answers that the filter counts."),
    "kept": CheckboxColumn("Kept", help="Passes the response filter."),
    "combined": CheckboxColumn("Combined", help="Is kept, and answered what is needed in this round."),
}


def table(
    frame: pd.DataFrame, name: str, synthetic: bool, shown: pd.DataFrame, columns: Sequence[str] = ()
) -> None:
    """`show.table`, with these columns of `shown` (by default all) under their readable headings."""
    shown = shown[list(columns)] if columns else shown
    config = {column: _COLUMNS.get(column, column.replace("_", " ").capitalize()) for column in shown}
    show.table(
        frame, name, synthetic, shown, column_config=config, height="content" if len(shown) <= 24 else 560
    )
