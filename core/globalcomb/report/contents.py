"""Everything that a report holds, computed once for the workbook and the HTML page alike."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from globalcomb import __version__
from globalcomb.analyses.evaluation import METHOD_COLUMNS, Evaluation, evaluate
from globalcomb.analyses.globalisation import globalisation_path
from globalcomb.analyses.outlook import Forecast, forecast
from globalcomb.analyses.result import Result
from globalcomb.analyses.weighting import fitted_weights
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, Speller, advice_in, as_keyword, nested, spelled
from globalcomb.notes import is_warning, kind_of, warning
from globalcomb.report.briefing import Briefing, brief
from globalcomb.report.digests import size_of
from globalcomb.runtime.runner import Runner
from globalcomb.settings import OPTIONS, Settings
from globalcomb.text.freshness import overdue
from globalcomb.text.phrases import capital, method_label, mostly_noise
from globalcomb.text.verdicts import headline, mean_ratio

SYNTHETIC = warning("Synthetic data: these results say nothing about any real forecaster.")
MSFE = (
    "MSFE is the mean squared forecast error. A relative MSFE divides it by that of a benchmark, so under 1 "
    "is better."
)


@dataclass(frozen=True, eq=False)
class Backtests:
    """What the user's settings give."""

    settings: Settings  # as asked, before the data's defaults
    path: Result
    evaluation: Evaluation
    weights: Result
    forecast: Forecast | None  # None if there is no open target
    notes: tuple[str, ...]

    @property
    def gives_the_verdict(self) -> bool:
        settings = self.settings
        own_method = not settings.recommended or settings.rules.recommends_fitted_scheme
        return own_method or bool(settings.test or settings.skip_scoring)

    def findings(self) -> list[str]:
        """Those of the evaluation, less its verdict: a report has one, and it stands elsewhere."""
        result, (_, *rest) = self.evaluation, self.evaluation.findings
        if mostly_noise(result.table.n):
            return list(result.findings[self.gives_the_verdict :])
        rows = self.of_the_verdict(result.table)
        name = method_label(*rows[METHOD_COLUMNS].iloc[0])
        figure = mean_ratio(rows.relative_msfe.mean(), rows.n)
        return [f"In this window, as for “{name}”, {figure}.", *rest]

    def of_the_verdict(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of one of the evaluation's tables that belong to the method that the verdict is about."""
        labels = headline(self.evaluation.summary)[METHOD_COLUMNS]
        return table[(table[METHOD_COLUMNS] == labels).all(axis=1)]

    def about_weights(self) -> str:
        """A reader would otherwise take these weights for those behind the outlook."""
        return (
            f"These are not the outlook's weights. They are {self.weights.method}, at {self.weights.scope}."
        )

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

    def verdict(self) -> tuple[str, str]:
        """The report's one verdict, and what was scored for it.

        It is that of `forecast`, on the whole record, unless the user named a window or a method to judge.
        """
        if self.backtests and self.backtests.gives_the_verdict:
            return self.backtests.evaluation.findings[0], f"{capital(self.backtests.evaluation.scope)}."
        record = (line for line in self.briefing.forecast.findings if line not in self.on_intervals())
        scope = "Every past forecast with an outcome is scored."
        return next(((line, scope) for line in record), ("There is no past outcome to judge it by.", ""))

    def on_intervals(self) -> list[str]:
        return [line for line in self.briefing.forecast.findings if kind_of(line) == "intervals"]

    def warnings(self) -> list[str]:
        """What a reader must see before any figure."""
        synthetic = [SYNTHETIC] if self.panel.provenance.synthetic else []
        return self._spelled(filter(is_warning, [*synthetic, overdue(self.panel), *self._every_note()]))

    def notes(self) -> list[str]:
        return self._spelled(note for note in self._every_note() if not is_warning(note))

    def about(self) -> list[tuple[str, str]]:
        """Name and value of what identifies the data and the program."""
        panel, source = self.panel, self.panel.provenance
        facts = {
            "Data": source.title,
            "Size": size_of(panel),
            "SHA-256 digest": panel.digest,
            "Credit": source.credit,
            "Method": "Built on Thompson, Qian and Vasnev, Flexible global forecast combinations (2024)",
            "Made": f"{date.today()} with globalcomb {__version__}",
        }
        return [(name, value) for name, value in facts.items() if value]

    def _every_note(self) -> list[str]:
        own = self.briefing.notes()
        more = [note for note in (self.backtests.notes if self.backtests else ()) if note not in own]
        return [*own, *(note if is_warning(note) else f"Backtests: {nested(note)}" for note in more)]

    def _spelled(self, notes: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(spelled(note, self.speller) for note in notes))


def analyse(
    panel: Panel, settings: Settings, runner: Runner, level: float = 0.8, outlook_only: bool = False
) -> Analysis:
    briefing, wanted = brief(panel, settings, runner, level), has_outcomes(panel) and not outlook_only
    return Analysis(panel, briefing, run_backtests(panel, settings, runner, level) if wanted else None)


def has_outcomes(panel: Panel) -> bool:
    return not np.isnan(panel.actuals).all()


def run_backtests(panel: Panel, settings: Settings, runner: Runner, level: float = 0.8) -> Backtests:
    """The path, the tuned tables with their rivals, the latest weights and the forecast.

    As on the pages, the tables tune γ and the weights use `settings.gamma`. With `settings.recommended`,
    the tables gain that method's row and the forecast uses it.
    """
    path = globalisation_path(panel, settings, runner)
    evaluation = evaluate(panel, replace(settings, gamma=None), runner, rivals=True)
    weights = fitted_weights(panel, replace(settings, recommended=False), runner)
    try:
        own = forecast(panel, settings, runner, level=level)
    except InputError as error:
        # The backtest is worth having even if nobody can be combined in the latest round.
        return Backtests(settings, path, evaluation, weights, None, (*evaluation.notes, advice_in(error)))
    if own.table.empty:
        return Backtests(settings, path, evaluation, weights, None, evaluation.notes)
    # Here the settings that the recommended method sets aside are not unused: the backtests follow them.
    notes = [note for note in own.notes if kind_of(note) != "set-aside"]
    return Backtests(settings, path, evaluation, weights, own, (*evaluation.notes, *notes))
