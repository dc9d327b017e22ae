"""Headings, formats and help for the columns of the engine's tables."""

from pages.shared.display.glossary import HELP
from pages.shared.display.text_table import Column

_RATIO = ".3f"


def p_figure(p: float) -> str:
    """No p-value is zero."""
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


COLUMNS = {
    "method": Column("Method", HELP["rivals"]),
    "origin": Column("Round", "When the forecasts were made."),
    "n": Column("Scored", HELP["n"]),
    "msfe": Column("MSFE", HELP["msfe"]),
    "relative_msfe": Column("Against equal weights", HELP["relative_msfe"], _RATIO),
    "relative_to_all": Column("Against all respondents", HELP["relative_to_all"], _RATIO),
    **{name: Column(name.title(), HELP["relative_msfe"], _RATIO) for name in ("mean", "min", "max")},
    "mae": Column("MAE", HELP["mae"]),
    "bias": Column("Bias", HELP["bias"]),
    "p_equal": Column("p against equal", HELP["one_task"], p_figure),
    "p_local": Column("p against local", HELP["one_task"], p_figure),
    "p_pooled": Column("p, all tasks", f"Against equal weights. {HELP['one_task']}", p_figure),
    "in_set": Column("In the MCS", HELP["mcs"]),
    "local": Column("Local", "Each task is fitted alone: γ = 0."),
    "hard": Column("Hard global", "One set of weights for each group: γ is infinite."),
    "soft": Column("Soft global", "Each task tunes γ at each round, from what was known then."),
    "gamma": Column("γ", f"{HELP['gamma']} {HELP['leading']}"),
    "lam": Column("λ", f"{HELP['lam']} {HELP['leading']}"),
    "sharing": Column("Sharing", "The part of the method's blend that draws on other tasks.", ".0%"),
    "shrinkage": Column("Shrinkage", "The part of the weight that lies where the average puts it.", ".0%"),
    "correction": Column(
        "Correction", "What is added to the weighted answers for their past errors.", figures=True
    ),
    "forecasters": Column("Combined", "The number of forecasters combined."),
    "effective_forecasters": Column("Effective number", HELP["effective"], ".1f"),
    "forecast": Column("Forecast", "The combined forecast.", figures=True),
    "own": Column("Your method", figures=True),
    "interval": Column("Interval", HELP["interval"], figures=True),
    "all_respondents": Column("Plain average", "The mean of all respondents.", figures=True),
    "previous": Column("Round before", "The task's forecast in the round before.", figures=True),
    "change": Column("Change", "Since the task's forecast in the round before.", figures=True),
    "actual": Column("Outcome", figures=True),
    "answers": Column(
        "Revised answers", "By those who answered both rounds, at their former weights.", figures=True
    ),
    "membership": Column("Who joined or left", "By those who answered only one of the rounds.", figures=True),
    "weights": Column("Changed weights", "It includes the change in the method's correction.", figures=True),
    "coverage": Column(
        "Intervals held", "How often the intervals given at the time held the outcome.", ".0%"
    ),
    "coverage_n": Column("Of", "The past intervals that could be checked."),
    "falls_short": Column("Falls short", "Whether they held less often than luck would explain."),
    "responses": Column("Responses", "The answers that the filter counts."),
    "kept": Column("Kept", "Passes the response filter."),
    "combined": Column("Combined", "Is kept, and answered what is needed in this round."),
}
