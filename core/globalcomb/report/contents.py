"""Everything that a report holds, computed once for the workbook and the HTML page alike."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from globalcomb import __version__
from globalcomb.analyses.evaluation import Evaluation, evaluate
from globalcomb.analyses.globalisation import globalisation_path
from globalcomb.analyses.one_method import latest_round as last_round
from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.analyses.result import Result
from globalcomb.analyses.revisions import Changes, changes
from globalcomb.analyses.standings import Standings, forecasters
from globalcomb.analyses.two_risks import two_risks
from globalcomb.analyses.weighting import fitted_weights
from globalcomb.backtest.as_of import as_of
from globalcomb.charts.outlook_charts import latest_round
from globalcomb.charts.slides import Scene, units_of
from globalcomb.data.ecb import Survey
from globalcomb.data.panel import Panel
from globalcomb.errors import Advice, InputError, Speller, advice_in, as_keyword, nested, spelled
from globalcomb.notes import is_warning, kind_of, warning
from globalcomb.report.digests import size_of
from globalcomb.runtime.runner import Runner
from globalcomb.settings import OPTIONS, Settings
from globalcomb.text.caveats import overdue
from globalcomb.text.columns import AMOUNT, Column
from globalcomb.text.opening import opening, subject
from globalcomb.text.phrases import forecast_decimals

COMPOSITION = (
    "A forecast is the weights times the answers, plus any correction. Sharing is how much a task draws on "
    "the others, and shrinkage how much of its weight lies as in the plain average."
)
OF_THE_OUTLOOK = ("tasks", "edition", "loss", "bounds")  # the settings that it follows
SYNTHETIC = warning("Synthetic data: these results say nothing about any real forecaster.")
MSFE = (
    "MSFE is the mean squared forecast error. A relative MSFE divides it by that of a benchmark, so under 1 "
    "is better."
)


@dataclass(frozen=True, eq=False)
class Briefing:
    """The outlook that a report opens with: the forecast, what changed, and whom it trusts."""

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


@dataclass(frozen=True, eq=False)
class Backtests:
    """What the user's settings give."""

    settings: Settings  # as asked, before the data's defaults
    path: Result
    evaluation: Evaluation
    weights: Result
    forecast: Forecast | None  # None if nobody can be combined
    notes: tuple[str, ...]

    def described_settings(self) -> list[tuple[str, str]]:
        """Name and value of each setting, with the data's defaults filled in."""
        settings = replace(self.evaluation.settings, gamma=self.settings.gamma)
        values = {name: option.described(getattr(settings, name)) for name, option in OPTIONS.items()}
        if self.path.settings.test != settings.test:
            values["test"] += f" (the path: {self.path.settings.test})"
        return list(values.items())


@dataclass(frozen=True, eq=False)
class Analysis:
    panel: Panel
    briefing: Briefing
    backtests: Backtests | None  # None in a report of the outlook alone
    speller: Speller = as_keyword  # how the notes name an option
    left_out: str = ""  # why there are no backtests

    def outlook(self) -> pd.DataFrame:
        """The headline table, with the user's own method beside it if that gives other forecasts."""
        table, rows = self.briefing.outlook(), self.briefing.rows
        if own := self.backtests and self.backtests.forecast:
            theirs = own.table.drop_duplicates(["task", "origin"])
            beside = rows[["task", "origin"]].merge(theirs, how="left").forecast
            if (beside.notna() & ~np.isclose(beside, rows.forecast, rtol=1e-12, atol=0)).any():
                return table.assign(own=beside.to_numpy())
        return table

    def about_own_method(self) -> str:
        own = self.backtests and self.backtests.forecast
        if not own or "own" not in self.outlook():
            return ""
        first = own.table.iloc[0]
        several = own.table.duplicated(["task", "origin"]).any()
        which = f" The column shows the first: {first.scheme}, grouped {first.grouping}." if several else ""
        return f"“Your method” is {own.method}, under the settings of this report.{which}"

    def findings(self) -> list[str]:
        """What the forecast says of its record, besides the verdict and any warning."""
        return [line for line in self.briefing.forecast.findings[1:] if not is_warning(line)]

    def warnings(self) -> list[str]:
        """What a reader must see before any figure."""
        synthetic = [SYNTHETIC] if self.panel.provenance.synthetic else []
        age = overdue(self.panel)
        if origin := self.briefing.origin:
            age = warning(f"this is the report of round {origin}. What came out later is left out.")
        every = [*synthetic, age, *self._every_note(), *self.briefing.forecast.findings]
        return self.in_its_words(filter(is_warning, every))

    def notes(self) -> list[str]:
        return self.in_its_words(note for note in self._every_note() if not is_warning(note))

    def about(self) -> list[tuple[str, str]]:
        """Name and value of what identifies the data and the program."""
        panel, source = self.panel, self.panel.provenance
        facts = {
            "Data": source.title,
            "Size": size_of(as_of(panel, self.briefing.origin)),
            "SHA-256 digest": panel.digest,
            "Credit": source.credit,
            "Method": "Built on Thompson, Qian and Vasnev, Flexible global forecast combinations (2024)",
            "Made": f"{date.today()} with globalcomb {__version__}",
        }
        return [(name, value) for name, value in facts.items() if value]

    def _every_note(self) -> list[str]:
        own = self.briefing.notes()
        more = [note for note in (self.backtests.notes if self.backtests else ()) if note not in own]
        more += [self.left_out] if self.left_out else []
        return [*own, *(note if is_warning(note) else f"Backtests: {nested(note)}" for note in more)]

    def in_its_words(self, notes: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(spelled(note, self.speller) for note in notes))


def analyse(
    panel: Panel,
    settings: Settings,
    runner: Runner,
    level: float = 0.8,
    outlook_only: bool = False,
    origin: str | None = None,
    survey: Survey | None = None,
) -> Analysis:
    alone = Analysis(panel, brief(panel, settings, runner, level, origin, survey), None)
    if outlook_only or not has_outcomes(alone.briefing.panel):
        return alone
    try:
        return replace(alone, backtests=run_backtests(panel, settings, runner, level, origin))
    except InputError as error:
        if settings.changed().keys() - {"recommended", *OF_THE_OUTLOOK}:  # then the user asked for them
            raise
        return replace(alone, left_out=Advice(f"left out. {nested(error)}"))


def has_outcomes(panel: Panel) -> bool:
    return not np.isnan(panel.actuals).all()


def run_backtests(
    panel: Panel, settings: Settings, runner: Runner, level: float = 0.8, origin: str | None = None
) -> Backtests:
    """The path, the tuned tables with their rivals, the latest weights and the forecast, as of a round.

    The tables tune γ and the weights use `settings.gamma`. With `settings.recommended`, the tables gain that
    method's row and the forecast uses it.
    """
    origin = earlier_round(panel, origin)
    known = as_of(panel, origin)
    path = globalisation_path(known, settings, runner)
    evaluation = evaluate(known, replace(settings, gamma=None), runner, rivals=True, also_tuned=True)
    weights = fitted_weights(known, replace(settings, recommended=False), runner)
    try:
        own = forecast(panel, settings, runner, level=level, origin=origin)
    except InputError as error:
        # The backtest is worth having even if nobody can be combined in the latest round.
        return Backtests(settings, path, evaluation, weights, None, (*evaluation.notes, advice_in(error)))
    own = replace(own, table=own.table.assign(actual=np.nan)) if origin else own
    # Here the settings that the recommended method sets aside are not unused: the backtests follow them.
    notes = [note for note in own.notes if kind_of(note) != "set-aside"]
    return Backtests(settings, path, evaluation, weights, own, (*evaluation.notes, *notes))
