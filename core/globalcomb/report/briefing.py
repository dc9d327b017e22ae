"""The outlook that a report opens with: the recommended forecast, what changed, and whom it trusts."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from globalcomb.analyses.one_method import latest_round as last_round
from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.analyses.result import Result
from globalcomb.analyses.revisions import Changes, changes
from globalcomb.analyses.standings import Standings, forecasters
from globalcomb.analyses.two_risks import two_risks
from globalcomb.backtest.as_of import as_of
from globalcomb.charts.outlook_charts import latest_round
from globalcomb.charts.slide_words import Scene, units_of
from globalcomb.data.ecb import Survey
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.columns import AMOUNT, Column
from globalcomb.text.decimals import forecast_decimals
from globalcomb.text.opening import opening, subject

COMPOSITION = (
    "A forecast is the weights times the answers, plus any correction. Sharing is how much a task draws on "
    "the others, and shrinkage how much of its weight lies as in the plain average."
)
OF_THE_OUTLOOK = ("tasks", "edition", "loss", "bounds")  # the settings that it follows


@dataclass(frozen=True, eq=False)
class Briefing:
    forecast: Forecast  # of the open targets, or of the last round if none is open
    rows: pd.DataFrame  # one forecast a task
    changes: Changes | None  # None in a first round
    standings: Standings
    risks: Result | None  # where there are histograms
    origin: str | None  # a round before the latest, if the report is as of one

    @cached_property
    def panel(self) -> Panel:
        """Without what came out after the round."""
        return as_of(self.forecast.panel, self.origin)

    @cached_property
    def decimals(self) -> dict[str, int]:
        return forecast_decimals(self.rows)

    @property
    def title(self) -> str:
        return f"The outlook at round {last_round(self.panel)}: {subject(self.panel)}"

    def summary(self) -> list[str]:
        """What is forecast, how sure that is, what changed, and last the verdict."""
        return [*opening(self.rows, self.panel), self.forecast.findings[0]]

    @cached_property
    def scene(self) -> Scene:
        """For the slides of the outlook and of what lies behind it."""
        result = replace(self.forecast, table=self.rows, panel=self.panel)
        return Scene.of(result, past=self.origin is not None)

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

    def benchmarks(self) -> pd.DataFrame:
        return self.forecast.summary[["name", "relative_loss", "p", "verdict"]]

    def record(self) -> pd.DataFrame:
        """A row a task: how the method and its intervals did in the past."""
        return self.forecast.evidence[["task", "n", "relative_to_all", "coverage", "coverage_n"]]

    def forecasters(self) -> pd.DataFrame:
        """All who had answered each task by then, heaviest first."""
        table = self.standings.table
        table = table[table.forecaster.isin(self.panel.forecasters)]
        shown = ["task", "forecaster", "weight", "answer", "n", "participation", "relative_msfe", "bias"]
        return table.iloc[np.lexsort([-table.weight, pd.factorize(table.task)[0]])][[*shown, "reason"]]

    def composition(self) -> pd.DataFrame:
        """A row a task: the two terms of its forecast, and what the method chose."""
        rows = self.rows.assign(weighted=self.rows.forecast - self.rows.correction)
        return rows[["task", "weighted", "correction", "forecast", "sharing", "shrinkage"]]

    def notes(self) -> tuple[str, ...]:
        return (*self.forecast.notes, *(self.changes.notes if self.changes else ()))


def brief(
    panel: Panel,
    settings: Settings,
    runner: Runner,
    level: float = 0.8,
    origin: str | None = None,
    survey: Survey | None = None,
) -> Briefing:
    """The numbers are those of a plain `forecast`. With its `survey`, a panel gets the risks too."""
    plain = Settings(recommended=True, **{name: getattr(settings, name) for name in OF_THE_OUTLOOK})
    origin = earlier_round(panel, origin)
    result = forecast(panel, plain, runner, level=level, origin=origin)
    rows = result.table.assign(actual=np.nan) if origin else _latest_rows(panel, plain, runner, result)
    moved = risks = None
    with suppress(InputError):
        moved = changes(panel, plain, runner, origin=origin)
    with suppress(InputError):  # the round may have no histograms
        risks = two_risks(survey, None, runner, rows=rows) if survey else None
    return Briefing(result, rows, moved, forecasters(panel, plain, runner, origin=origin), risks, origin)


def earlier_round(panel: Panel, origin: str | None) -> str | None:
    """The round's own label, or None for the latest round, which stands for today."""
    label = origin and as_of(panel, origin).origins[-1]
    return None if label == last_round(panel) else label


def _latest_rows(panel: Panel, settings: Settings, runner: Runner, result: Forecast) -> pd.DataFrame:
    """A row a task: its latest open target, or else the last round as it stood at the time."""
    shown, last = result.panel, last_round(result.panel)
    rows, asked = latest_round(result.table), shown.asked[:, shown.origins.index(last)]
    if (rows.origin == last).sum() < asked.sum():
        past = forecast(panel, settings, runner, level=rows.level.iloc[0], origin=last)
        rows = latest_round(pd.concat([rows, past.table], ignore_index=True))
    return rows.iloc[pd.Index(shown.task_names).get_indexer(rows.task).argsort()].reset_index(drop=True)
