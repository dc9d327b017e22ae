"""The section of the results page on the recommended method: the scorecard, and the check on its choice."""

from collections.abc import Iterator

import pandas as pd

from globalcomb.losses import LOSSES
from globalcomb.runtime.runner import Runner
from globalcomb.studies.data_folder import DataFolder
from globalcomb.studies.layout import bullets, spread
from globalcomb.studies.scorecard.quantiles import quantile_headlines, score_quantiles
from globalcomb.studies.scorecard.ratios import FORMER, by_row, headline, score_methods
from globalcomb.studies.scorecard.trials import backtest_trials, standard_trials
from globalcomb.studies.scorecard.variants import WORST_ROW, WORST_TASK, leave_one_panel_out, score_variants
from globalcomb.text.tables import as_markdown

_HEADINGS = {"worst_row": "worst row", "worst_task": "worst task"}


def scorecard_blocks(data: DataFolder, runner: Runner) -> Iterator[str]:
    trials = standard_trials(data)
    rows = by_row(score_methods(trials, runner, former=True))
    variants = by_row(score_variants(trials, runner))
    left_out = leave_one_panel_out(variants)
    yield "## The recommended method"
    yield (
        "Each figure is a method's MSFE in real time over that of the plain average. A *row* is "
        "the mean over a panel's tasks, and the *score* is the geometric mean of the rows. "
        f"`{FORMER}` is the method that settings files of version 1 call recommended. "
        "[recommended.md](recommended.md#the-scorecards) describes the panels and credits their sources."
    )
    yield (
        f"The recommended method scores {_standing(rows[rows.method == 'recommended'])}. **These panels "
        f"were used to choose it.** With each panel left out of the choice, the score is "
        f"{_standing(left_out)}."
    )
    yield as_markdown(headline(rows).rename(columns=_HEADINGS))
    yield "### Row by row"
    own = rows[rows.method == "recommended"]
    means = spread(rows.assign(cell=rows["mean"]), ["row"], "method")
    yield as_markdown(own[["row", "tasks", "n"]].merge(means, on="row"))
    yield bullets(_losses(rows))
    yield from _choice(variants, left_out)
    if backtests := backtest_trials(data):
        yield "### The scorecard of backtests"
        yield "Each row is a method's summed loss over the plain average's, each series on its own scale."
        for loss in LOSSES.values():
            rows = by_row(score_methods(backtests, runner, loss=loss))
            means = spread(rows.assign(cell=rows["mean"]), ["method"], "row")
            yield f"Under {loss.title}:"
            yield as_markdown(headline(rows)[["method", "score"]].merge(means, on="method"))
    if len(quantiles := score_quantiles(data, runner)):
        yield from (
            "### The scorecard of quantiles",
            as_markdown(quantiles),
            bullets(quantile_headlines(quantiles)),
        )


def _standing(rows: pd.DataFrame) -> str:
    (own,) = headline(rows).itertuples()
    worst = f"a worst row of {own.worst_row:.3f} and a worst task of {own.worst_task:.3f}"
    return f"**{own.score:.3f}**, with {worst}"


def _losses(rows: pd.DataFrame) -> Iterator[str]:
    """Where the recommended method does not win."""
    own = rows[rows.method == "recommended"].set_index("row")
    behind = [f"{row} ({mean:.3f})" for row, mean in own["mean"].items() if mean >= 1]
    yield f"Rows on which it does not beat the plain average: {', '.join(behind) or 'none'}."
    best = rows.loc[rows.groupby("row", sort=False)["mean"].idxmin()]
    beaten = [f"{each.row} ({each.method})" for each in best[best.method != "recommended"].itertuples()]
    yield f"Rows on which another method does best: {', '.join(beaten) or 'none'}."
    yield f"Its worst task is in the row {own.worst_task.idxmax()}."


def _choice(variants: pd.DataFrame, left_out: pd.DataFrame) -> Iterator[str]:
    yield "### Leaving each panel out of the choice"
    yield "Each variant leaves out parts of the recommended method, or changes one of its constants."
    yield as_markdown(headline(variants).rename(columns={"method": "variant", **_HEADINGS}))
    yield (
        "For each panel, the other panels choose the variant with the best score among those with no row "
        f"over {WORST_ROW:.2f} and no task over {WORST_TASK:.2f}. It is then scored on the panel left out. "
        "This covers the choice among these variants. It does not cover the design that they have in "
        "common, which was made with all the panels in view, so expect a smaller gain on a new panel. "
        "[recommended.md](recommended.md#how-it-was-chosen) says why the best score was not the only aim."
    )
    yield as_markdown(left_out[["row", "chosen", "mean", "worst_task"]].rename(columns=_HEADINGS))
