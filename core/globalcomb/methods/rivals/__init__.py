"""The simple rules that a fitted combination has to beat, on the same rounds and the same information.

A rival is a file with a function from `Known` to weights, and its line in RIVALS.
"""

from collections.abc import Callable

from globalcomb.backtest.design import Design
from globalcomb.backtest.protocol import Method
from globalcomb.methods.fitted import MOST_TASKS
from globalcomb.methods.rivals import by_accuracy, by_order, least_squares, ml_poly, over_all_tasks
from globalcomb.methods.rivals.known import each_round

RIVALS: dict[str, Callable[[Design, str], Method]] = {
    "all-respondents": each_round(by_order.all_respondents),
    "median": each_round(by_order.median),
    "trimmed-mean": each_round(by_order.trimmed_mean),
    "inverse-mse": each_round(by_accuracy.inverse_mse),
    "inverse-rank": each_round(by_accuracy.inverse_rank),
    "best-so-far": each_round(by_accuracy.best_so_far),
    "constrained-ls": least_squares.Constrained,
    "ml-poly": ml_poly.MLPoly,
    "best-overall": each_round(over_all_tasks.best_overall),
    "greedy": each_round(over_all_tasks.greedy),
}


def all_rivals(design: Design) -> list[Method]:
    """Earlier editions keep their rivals, on which their confidence sets depend."""
    left_out = [] if design.settings.rules.learns_across_series else ["best-overall", "greedy"]
    if len(design.panel.tasks) > MOST_TASKS:
        left_out.append("constrained-ls")  # it is one of the paper's schemes, and has their limit
    return [make(design, name) for name, make in RIVALS.items() if name not in left_out]
