"""The heading, the help and the format of each column, wherever a person reads it."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Style(NamedTuple):
    """How a column's figures are written."""

    decimals: int | None  # None: as many as suit the size of the task's values
    percent: bool = False
    signed: bool = False
    fine: bool = False  # a square or a small share of an amount, which needs twice its decimals
    never_zero: bool = False

    def places(self, of_amounts: int) -> int:
        return of_amounts * (1 + self.fine) if self.decimals is None else self.decimals


class Column(NamedTuple):
    label: str
    help: str = ""
    format: Style | str | Callable[[Any], str] = ""  # a text is as in ".3f"; by default four digits are kept
    figures: bool = False  # whether texts are aligned as numbers are

    @property
    def style(self) -> Style | None:
        if isinstance(self.format, str) and self.format:
            return Style(int(self.format.strip("+.f%")), "%" in self.format, "+" in self.format)
        return self.format if isinstance(self.format, Style) else None


AMOUNT, CHANGE, RATIO, COUNT = Style(None), Style(None, signed=True), Style(3), Style(0)
SHARE, WEIGHT, P_VALUE = Style(0, percent=True), Style(1, percent=True), Style(3, never_zero=True)
SQUARE, SMALL_CHANGE = Style(None, fine=True), Style(None, signed=True, fine=True)

_BELOW_ONE = "MSFE divided by that of {} on the same targets. Below 1 is better."
_TO_EQUAL = _BELOW_ONE.format("equal weights")
_LUCK = "A p-value under 0.05 hints at a real difference, but among many tests some do so by luck."
_LEADING = "Where the tuning rule averages over the grid, this is the value with the largest share."

COLUMNS = {
    "origin": Column("Round", "When the forecasts were made."),
    "target": Column("Target period"),
    "forecast": Column("Forecast", "The combined forecast.", AMOUNT),
    "own": Column("Your method", "", AMOUNT),
    "interval": Column("Interval", "The range that should hold the outcome this often.", figures=True),
    "lower": Column("Interval from", "", AMOUNT),
    "upper": Column("Interval to", "", AMOUNT),
    "level": Column("Interval's level", "", SHARE),
    "tail": Column("Interval: chance each side", "What the interval leaves out on a side.", SHARE),
    "pooled_below": Column("Histograms: chance below", "Of a figure below the interval.", SHARE),
    "pooled_above": Column("Histograms: chance above", "Of a figure above the interval.", SHARE),
    "coverage": Column("Intervals held", "How often those given at the time held the outcome.", SHARE),
    "size": Column("Size of forecast", "Zero, or its third by size within its series."),
    "coverage_n": Column("Intervals checked"),
    "falls_short": Column("Falls short", "Whether they held less often than luck would explain."),
    "equal": Column("Equal weights", "", AMOUNT),
    "all_respondents": Column("Plain average", "The mean of everyone who answered.", AMOUNT),
    "lowest": Column("Lowest answer", "", AMOUNT),
    "highest": Column("Highest answer", "", AMOUNT),
    "spread": Column("Spread of answers", "", AMOUNT),
    "actual": Column("Outcome", "", AMOUNT),
    "answer": Column("Answer", "", AMOUNT),
    "weighted": Column("Weights times answers", "", AMOUNT),
    "correction": Column("Correction", "What is added to the weighted answers for past errors.", CHANGE),
    "pull": Column("Pull from the average", "", SMALL_CHANGE),
    "previous": Column("Round before", "The task's forecast in the round before.", AMOUNT),
    "change": Column("Change", "Since the task's forecast in the round before.", CHANGE),
    "answers": Column("Changed answers", "By those who answered both rounds, at former weights.", CHANGE),
    "membership": Column("Who joined or left", "By those who answered only one of the rounds.", CHANGE),
    "weights": Column("Changed weights", "It includes the change in the method's correction.", CHANGE),
    "weight": Column("Weight", "", WEIGHT),
    "reason": Column("Why this weight"),
    "participation": Column("Share of rounds answered", "", SHARE),
    "responses": Column("Responses", "The answers that the filter counts."),
    "kept": Column("Kept", "Passes the response filter."),
    "combined": Column("Combined", "Is kept, and answered what is needed in this round."),
    "forecasters": Column("Forecasters", "The number of forecasters combined."),
    "effective_forecasters": Column(
        "Effective number",
        "1 / Σw². It is the number of forecasters when their weights are equal, and falls as a few dominate. "
        "Large negative weights can take it below 1.",
        Style(1),
    ),
    "drivers": Column("Largest weights"),
    "gamma": Column("γ", f"How hard the weights of a group's tasks are pulled together. {_LEADING}"),
    "lam": Column("λ", f"How hard the weights are pulled towards equal weights. {_LEADING}"),
    "sharing": Column("Sharing", "The part of the method's blend that draws on other tasks.", SHARE),
    "shrinkage": Column("Shrinkage", "The part of the weight that lies where the average puts it.", SHARE),
    "local": Column("Local", "Each task is fitted alone: γ = 0."),
    "hard": Column("Hard global", "One set of weights for each group: γ is infinite."),
    "soft": Column("Soft global", "Each task tunes γ at each round, from what was known then."),
    "n": Column("Scored", "The number of scored forecasts."),
    "past_n": Column("Past forecasts scored"),
    "msfe": Column("MSFE", "Mean squared error of forecasts made before their outcome was known.", SQUARE),
    "mae": Column("MAE", "Mean absolute error.", AMOUNT),
    "bias": Column("Bias", "The mean of forecast minus outcome.", CHANGE),
    "relative_msfe": Column("Relative MSFE", _BELOW_ONE.format("the benchmark"), RATIO),
    "past_relative_msfe": Column("Past relative MSFE", "", RATIO),
    "relative_to_equal": Column("Against equal weights", _TO_EQUAL, RATIO),
    "relative_to_all": Column("Against the plain average", _BELOW_ONE.format("the plain average"), RATIO),
    "low": Column("Band from", "", RATIO),
    "high": Column("Band to", "", RATIO),
    "equal_low": Column("Band against equal, from", "", RATIO),
    "equal_high": Column("Band against equal, to", "", RATIO),
    "mean": Column("Mean relative MSFE", _TO_EQUAL, RATIO),
    "min": Column("Best task", _TO_EQUAL, RATIO),
    "max": Column("Worst task", _TO_EQUAL, RATIO),
    "better": Column("Tasks better"),
    "worse": Column("Tasks worse"),
    "untested": Column("Tasks untested"),
    "name": Column("Benchmark"),
    "relative_loss": Column("Relative loss", "Past losses over the benchmark's. Below 1 is better.", RATIO),
    "p": Column("p", _LUCK, P_VALUE),
    "p_summed": Column("p", f"Of the summed losses. {_LUCK}", P_VALUE),
    "verdict_summed": Column("Verdict"),
    "wape": Column("WAPE", "Summed absolute errors over summed absolute outcomes.", WEIGHT),
    "p_value": Column("p", _LUCK, P_VALUE),
    "p_pooled": Column("p, all tasks", f"Against equal weights. {_LUCK}", P_VALUE),
    "p_pooled_all": Column("p, all tasks, against all", "", P_VALUE),
    "verdict_all": Column("Verdict against all"),
    "gain_over_all": Column("Gain so far over all", "", SMALL_CHANGE),
    "in_set": Column("In the MCS", "The 90% model confidence set: those that cannot be told from the best."),
    "p_mcs": Column("p in the confidence set", "", P_VALUE),
    "p_mcs_equal": Column("p of equal weights in the set", "", P_VALUE),
}
for _other in ("equal", "local"):
    COLUMNS |= {
        f"dm_{_other}": Column(f"Test statistic against {_other}", "", Style(2)),
        f"p_{_other}": Column(f"p against {_other}", _LUCK, P_VALUE),
        f"versus_{_other}": Column(f"Verdict against {_other}"),
        f"gain_over_{_other}": Column(f"Gain so far over {_other}", "", SMALL_CHANGE),
    }


def usual(name: str) -> Column:
    """A column that is not listed is headed by its name. γ has another meaning as a capital."""
    words = name.replace("_", " ")
    plain = words[:1].upper() + words[1:] if len(words) > 1 and words.isascii() else words
    return COLUMNS.get(name) or Column(plain)
