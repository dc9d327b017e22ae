"""The survey's two measures of risk side by side: the method's interval, and the pooled histograms."""

from dataclasses import replace

import pandas as pd

from globalcomb.analyses import densities
from globalcomb.analyses.histogram_scores import probability_above
from globalcomb.analyses.result import Result
from globalcomb.data.ecb import Survey
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings

_WHY = (
    "The two differ because the interval comes from the method's past errors, while the pooled histograms "
    "hold the risks that the forecasters themselves saw in this round."
)
_COLUMNS = ["task", "target", "forecast", "lower", "upper", "tail", "pooled_below", "pooled_above"]


def two_risks(
    survey: Survey, settings: Settings | None = None, runner: Runner | None = None, *, rows: pd.DataFrame
) -> Result:
    """`rows` are one round's forecasts, a row a task, and `settings` those of the pools.

    `tail` is the chance that the interval leaves on each side. `pooled_below` and `pooled_above` are the
    chances that the pool gives there. They are NaN if that end lies in an open bin.
    """
    origin = max(rows.origin, key=survey.panel.origins.index)
    settings = settings or Settings()
    settings = replace(settings, groupings=settings.groupings[-1:] or ("all",))
    backtest = densities.DensityBacktest(survey, settings, runner)
    pooled = densities.pooled_distribution(backtest, origin)
    bins = dict(iter(pooled.table.groupby("task")))
    rows = rows[(rows.origin == origin) & rows.task.isin(list(bins)) & rows.lower.notna()]
    table = rows.assign(
        tail=(1 - rows.level) / 2,
        pooled_below=[1 - _above(bins[own.task], own.lower) for own in rows.itertuples()],
        pooled_above=[_above(bins[own.task], own.upper) for own in rows.itertuples()],
    )
    return replace(pooled, table=table[_COLUMNS].reset_index(drop=True), findings=(_WHY,))


def _above(bins: pd.DataFrame, end: float) -> float:
    return probability_above(bins.probability.to_numpy(), bins["from"].to_numpy()[1:], end)[0]
