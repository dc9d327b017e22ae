"""Our own figures for each part. Nothing here sees a published one.

Every function returns tidy rows: some labels, a `statistic` and its value in `ours`.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.analyses.evaluation import METHOD_COLUMNS, Evaluation, evaluate
from globalcomb.analyses.globalisation import globalisation_path
from globalcomb.backtest.defaults import PAPER_LAST_TARGET, PAPER_PATH_TEST, PAPER_TABLE_TEST
from globalcomb.backtest.design import Design
from globalcomb.backtest.protocol import Certificates
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.runtime.runner import Runner
from globalcomb.settings import PRESETS, TUNING_GRID, Settings

TABLE_WINDOWS = (PAPER_TABLE_TEST, "2020Q1:2021Q4")
SINCE = "2022Q1:"
# The last outcomes that had been published when the paper's data was retrieved.
_LAST_TARGET_THEN = {"growth": "2021Q4", "inflation": "2022Q1", "unemployment": "2022Q1"}
_TASK = ["scheme", "task"]
_ALL_GROUPED = {"window": PAPER_TABLE_TEST, "grouping": "all", "combination": "soft"}


@dataclass
class Backtests:
    """The paper's rules on one vintage of the survey."""

    panel: Panel
    schemes: tuple[str, ...]
    runner: Runner
    certificates: Certificates = field(default_factory=Certificates)  # of the fits made so far

    def paths(self) -> pd.DataFrame:
        table = self._path(PAPER_PATH_TEST)
        table["combination"] = np.select([table.gamma == 0, table.gamma == np.inf], ["local", "hard"], "soft")
        labels = [*METHOD_COLUMNS, "task", "gamma", "n"]
        return _tidy(table, labels, ["relative_msfe"], window=PAPER_PATH_TEST)

    def tuned(self, lam: float | None = 0.1) -> pd.DataFrame:
        return pd.concat(self._summary(test, lam=lam) for test in TABLE_WINDOWS)

    def since(self) -> pd.DataFrame:
        """Empty until every task has a year of outcomes that the paper did not have."""
        panel = self.panel
        new = (panel.target_ticks >= periods.window(SINCE)[0]) & ~np.isnan(panel.actuals)
        if new.sum(axis=1).min() < 4:
            return pd.DataFrame()
        return pd.concat(self._summary(SINCE, preset=preset).assign(preset=preset) for preset in PRESETS)

    def gamma(self) -> pd.DataFrame:
        """Tuned γ against the one value of the grid that hindsight would have used throughout."""
        path = self._path(PAPER_TABLE_TEST, groupings=("all",), gammas=TUNING_GRID)
        on_grid = path[path.gamma.isin(TUNING_GRID)]
        best = on_grid.loc[on_grid.groupby(_TASK, sort=False).msfe.idxmin()].set_index(_TASK)
        tuned = self._evaluate(PAPER_TABLE_TEST, groupings=("all",))
        log_gamma = np.log(_soft(tuned.detail).set_index(_TASK).gamma).groupby(_TASK)
        columns = {
            "msfe_full": best.relative_to_equal,
            "msfe_cv": _soft(tuned.table).set_index(_TASK).relative_msfe,
            "log_gamma_full": np.log(best.gamma),
            "log_gamma_cv": log_gamma.mean(),
            "log_gamma_cv_se": log_gamma.sem(),
        }
        table = pd.DataFrame(columns, index=best.index).reset_index()
        tidy = _tidy(table, _TASK, list(columns), **_ALL_GROUPED)
        to_all = tidy.task.map((best.relative_to_all / best.relative_to_equal).groupby("task").first())
        return tidy.assign(relative_to_all=(tidy.ours * to_all).where(tidy.statistic.str.startswith("msfe")))

    def chosen_gamma(self) -> pd.DataFrame:
        """The share of test rounds in which each value of the grid was chosen."""
        detail = self._evaluate(PAPER_TABLE_TEST, groupings=("all",)).detail
        rows = [
            (scheme, task, gamma, np.mean(chosen == gamma))
            for (scheme, task), chosen in _soft(detail).groupby(_TASK, sort=False).gamma
            for gamma in TUNING_GRID
        ]
        table = pd.DataFrame(rows, columns=[*_TASK, "gamma", "share"])
        return _tidy(table, [*_TASK, "gamma"], ["share"], **_ALL_GROUPED)

    def breaks(self) -> pd.DataFrame:
        """p-values of Welch's t test and a two-sided F test on the filtered forecasters' mean error."""
        from scipy import stats

        panel = self.panel
        kept = Design(panel, self._settings(PAPER_TABLE_TEST)).kept(0)
        rows = []
        for k, task in enumerate(panel.tasks):
            errors = panel.actuals[k] - pd.DataFrame(panel.forecasts[k][:, kept[k]]).mean(axis=1).to_numpy()
            early = panel.target_ticks[k] <= periods.span(PAPER_LAST_TARGET)[1]
            last = periods.span(_LAST_TARGET_THEN[task.variable])[1]
            held = ~np.isnan(errors) & (panel.target_ticks[k] <= last)
            before, after = errors[held & early], errors[held & ~early]
            if min(len(before), len(after)) >= 2:
                below = stats.f.cdf(before.var(ddof=1) / after.var(ddof=1), len(before) - 1, len(after) - 1)
                welch = stats.ttest_ind(before, after, equal_var=False).pvalue
                rows.append((task.name, welch, 2 * min(below, 1 - below)))
        return _tidy(pd.DataFrame(rows, columns=["task", "t_test", "f_test"]), ["task"], ["t_test", "f_test"])

    def _settings(self, test: str, preset: str = "paper", **changes: Any) -> Settings:
        return Settings(preset=preset, schemes=self.schemes, test=test, **changes)

    def _path(self, test: str, **changes: Any) -> pd.DataFrame:
        result = globalisation_path(self.panel, self._settings(test, **changes), self.runner)
        self.certificates += result.certificates
        return result.table

    def _evaluate(self, test: str, **changes: Any) -> Evaluation:
        result = evaluate(self.panel, self._settings(test, **changes), self.runner, confidence_set=False)
        self.certificates += result.certificates
        return result

    def _summary(self, test: str, **changes: Any) -> pd.DataFrame:
        summary = self._evaluate(test, **changes).summary
        tidy = _tidy(summary, [*METHOD_COLUMNS, "n", "relative_to_all"], ["mean", "min", "max"], window=test)
        return tidy.assign(relative_to_all=tidy.relative_to_all.where(tidy.statistic == "mean"))


def _soft(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.combination == "soft"]


def _tidy(table: pd.DataFrame, labels: list[str], statistics: list[str], **constants: str) -> pd.DataFrame:
    tidy = table.melt(labels, statistics, "statistic", "ours", ignore_index=False)
    return tidy.sort_index(kind="stable").assign(**constants).reset_index(drop=True)
