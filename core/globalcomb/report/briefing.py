"""The outlook that a report opens with: the recommended forecast, what changed, and whom it trusts."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from globalcomb.analyses import one_method
from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.analyses.revisions import Changes, changes
from globalcomb.analyses.standings import Standings, forecasters
from globalcomb.charts.outlook_charts import latest_round
from globalcomb.charts.slide_words import units_of
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.columns import AMOUNT, Column
from globalcomb.text.decimals import forecast_decimals
from globalcomb.text.phrases import counted

RECORD = "The outlook's whole track record follows, task by task."
COMPOSITION = (
    "A forecast is the weights times the answers, plus any correction of the average's own bias. Sharing is "
    "how much a task draws on the others, and shrinkage how much of its weight lies as in the plain average."
)


@dataclass(frozen=True, eq=False)
class Briefing:
    forecast: Forecast  # of the open targets, or of the last round if none is open
    rows: pd.DataFrame  # one forecast a task
    changes: Changes | None  # None in a first round
    standings: Standings

    @property
    def panel(self) -> Panel:
        return self.forecast.panel

    @cached_property
    def decimals(self) -> dict[str, int]:
        return forecast_decimals(self.rows)

    @property
    def title(self) -> str:
        return f"The outlook at round {one_method.latest_round(self.panel)}"

    @property
    def lead(self) -> str:
        said = (
            f"The recommended method's forecast for {counted(len(self.rows), 'task')}, with intervals that "
            f"aim to hold the outcome {self.rows.level.iloc[0]:.0%} of the time. The plain average is the "
            "mean of all respondents, and the change is since the round before."
        )
        scored = " Where the outcome is in, the forecast is the one that would have been given at the time."
        return said + scored if self.rows.actual.notna().any() else said

    @property
    def headings(self) -> dict[str, Column]:
        level = f"{self.rows.level.iloc[0]:.0%} interval"
        return {"lower": Column(f"{level}, from", "", AMOUNT), "upper": Column(f"{level}, to", "", AMOUNT)}

    def outlook(self) -> pd.DataFrame:
        """The headline table. A column that would say nothing is left out."""
        rows = self.rows.assign(unit=self.rows.variable.map(units_of(self.panel, self.rows.task)))
        rows = rows if rows.origin.nunique() > 1 else rows.assign(origin=None)
        shown = ["task", "unit", "origin", "target", "forecast", "lower", "upper", "all_respondents"]
        return rows[[*shown, "change", "actual", "forecasters"]].dropna(axis="columns", how="all")

    def record(self) -> pd.DataFrame:
        """A row a task: how the method and its intervals did in the past."""
        return self.forecast.evidence[["task", "n", "relative_to_all", "coverage", "coverage_n"]]

    def weights(self) -> pd.DataFrame:
        """Those who answered each task, heaviest first."""
        return self.forecasters().dropna(subset="answer")[["task", "forecaster", "weight", "answer"]]

    def forecasters(self) -> pd.DataFrame:
        """All who ever answered each task, heaviest first."""
        table = self.standings.table
        shown = ["task", "forecaster", "weight", "answer", "n", "participation", "relative_msfe", "bias"]
        return table.iloc[np.lexsort([-table.weight, pd.factorize(table.task)[0]])][[*shown, "reason"]]

    def composition(self) -> pd.DataFrame:
        """A row a task: the two terms of its forecast, and what the method chose."""
        rows = self.rows.assign(weighted=self.rows.forecast - self.rows.correction)
        return rows[["task", "weighted", "correction", "forecast", "sharing", "shrinkage"]]

    def notes(self) -> tuple[str, ...]:
        return (*self.forecast.notes, *(self.changes.notes if self.changes else ()))


def brief(panel: Panel, settings: Settings, runner: Runner, level: float = 0.8) -> Briefing:
    """Of the settings only the tasks count, so that the numbers are those of a plain `forecast`."""
    plain = Settings(recommended=True, tasks=settings.tasks)
    result, rows = latest_forecasts(panel, plain, runner, level)
    moved = None
    with suppress(InputError):
        moved = changes(panel, plain, runner)
    return Briefing(result, rows, moved, forecasters(panel, plain, runner))


def latest_forecasts(
    panel: Panel, settings: Settings, runner: Runner, level: float
) -> tuple[Forecast, pd.DataFrame]:
    """A row a task: its latest open target, or else the last round as it stood at the time."""
    result = forecast(panel, settings, runner, level=level)
    shown, last = result.panel, one_method.latest_round(result.panel)
    rows, asked = latest_round(result.table), shown.asked[:, shown.origins.index(last)]
    if (rows.origin == last).sum() < asked.sum():
        past = forecast(panel, settings, runner, level=level, origin=last)
        rows = latest_round(pd.concat([own for own in (rows, past.table) if len(own)], ignore_index=True))
        result = result if len(result.table) else past
    places = pd.Index(shown.task_names).get_indexer(rows.task)
    return result, rows.iloc[places.argsort()].reset_index(drop=True)
