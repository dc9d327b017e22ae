"""Headings, formats and help for the columns of the engine's tables."""

from pages.shared.display.glossary import HELP
from pages.shared.display.text_table import Column

_RATIO = ".3f"

COLUMNS = {
    "method": Column("Method", HELP["rivals"]),
    "origin": Column("Round", "When the forecasts were made."),
    "n": Column("n", HELP["n"]),
    "msfe": Column("MSFE", HELP["msfe"]),
    "relative_msfe": Column("Relative", HELP["relative_msfe"], format=_RATIO),
    "mae": Column("MAE", HELP["mae"], format=".3g"),
    "bias": Column("Bias", HELP["bias"], format=".3g"),
    "versus_equal": Column("Against equal", HELP["dm"]),
    "versus_local": Column("Against local", HELP["dm"]),
    "in_set": Column("In the MCS", HELP["mcs"]),
    **{name: Column(name.title(), HELP["relative_msfe"], format=_RATIO) for name in ("mean", "min", "max")},
    "better": Column("Better", f"Tasks on which it beats equal weights. {HELP['dm']}"),
    "worse": Column("Worse", f"Tasks on which it loses to equal weights. {HELP['dm']}"),
    "untested": Column("Untested", "Tasks with too few forecasts for a test."),
    "local": Column("Local", "Each task is fitted alone: γ = 0."),
    "hard": Column("Hard global", "One set of weights for each group: γ is infinite."),
    "soft": Column("Soft global", "Each task tunes γ at each round, from what was known then."),
    "gamma": Column("γ", f"{HELP['gamma']} {HELP['leading']}"),
    "lam": Column("λ", f"The pull towards equal weights. {HELP['leading']}"),
    "forecasters": Column("Combined", "The number of forecasters combined."),
    "effective_forecasters": Column("Effective number", HELP["effective"], format=".1f"),
    "forecast": Column("Forecast", "The combined forecast.", figures=True),
    "equal": Column("Equal weights", "The mean of the same forecasters.", figures=True),
    "interval": Column("Interval", HELP["interval"]),
    "range": Column("Forecasters' range", "The lowest and the highest answer."),
    "held": Column("Coverage", "How often such intervals held the outcome, and of how many."),
    "drivers": Column("Heaviest weights"),
    "responses": Column("Responses", "The answers that the filter counts."),
    "kept": Column("Kept", "Passes the response filter."),
    "combined": Column("Combined", "Is kept, and answered what is needed in this round."),
}
