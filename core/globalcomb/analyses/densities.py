"""Pools of the survey's histograms: how they fared in real time, and one round's distributions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalcomb.analyses import histogram_scores as scores
from globalcomb.analyses import scoring
from globalcomb.analyses.globalisation import along_gamma, one_by_one, path_gammas, path_table
from globalcomb.analyses.one_method import rounds_in_words
from globalcomb.analyses.result import Result
from globalcomb.arrays import Floats, Ints
from globalcomb.backtest import engine
from globalcomb.backtest.design import origins_of
from globalcomb.backtest.histogram_design import DEFAULT_FLOOR, HistogramDesign
from globalcomb.backtest.protocol import NO_GROUPING
from globalcomb.backtest.record import Record
from globalcomb.data.ecb import Survey
from globalcomb.data.histograms import STEP, bin_labels
from globalcomb.errors import InputError
from globalcomb.inference.bands import mean_band
from globalcomb.methods.fitted import chosen_gammas
from globalcomb.methods.pools import GAMMAS, Pools
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text import caveats, pool_text
from globalcomb.text.phrases import joined

_LARGEST_THRESHOLD = 1000


@dataclass(frozen=True, eq=False, repr=False)
class PoolResult(Result):
    """Any table of pooled histograms."""


class DensityBacktest:
    """Of the settings, pools use the tasks, groupings, λ, γ, q, test window, and the rules on who and what
    is trained on. They always follow the real-time preset.
    """

    def __init__(
        self,
        survey: Survey,
        settings: Settings | None = None,
        runner: Runner | None = None,
        floor: float = DEFAULT_FLOOR,
    ) -> None:
        self.design = HistogramDesign(survey, settings or Settings(), floor)
        self.settings, self._runner = self.design.settings, runner or Runner()
        self.soft = chosen_gammas(self.settings, GAMMAS)

    def tested(self, combinations: Mapping[str, Sequence[float]]) -> Record:
        """The pools on the test window."""
        design = self.design
        if not design.in_test.any():
            remedy = "Import later outcomes."
            if design.scorable.any():
                remedy = f"Choose one within {':'.join(design.target_range(design.scorable))}."
            raise InputError(
                f"The test window '{self.settings.test}' holds no histogram with an outcome. {remedy}"
            )
        return engine.backtest(design, [Pools(design, combinations)], design.in_test, self._runner)

    def at_round(self, origin: str | None) -> Record:
        """The soft pools with their weights, by default at the latest round with histograms."""
        design, asked = self.design, origins_of(self.design.asked)
        at = design.origin_index(origin) if origin else max(asked, default=len(design.panel.origins) - 1)
        if at not in asked:
            raise InputError(
                f"Round {design.panel.origins[at]} has no histograms of these tasks. Choose another."
            )
        rows = design.asked & (np.arange(design.asked.shape[1]) == at)
        return engine.backtest(design, [Pools(design, {"soft": self.soft})], rows, self._runner, rows)

    def result(
        self, record: Record, table: pd.DataFrame, findings: Sequence[str], at_round: bool = False
    ) -> PoolResult:
        design, method = (
            self.design,
            f"pooled histograms, grouped {joined(self.settings.groupings)}, in real time",
        )
        notes = (
            *pool_text.notes(design, record.rows),
            *(() if at_round else pool_text.scoring_notes(design, record)),
        )
        scope = rounds_in_words(design, record.rows) if at_round else caveats.scored(record)
        return PoolResult.of(record, table, findings, notes=notes, method=method, scope=scope)


def score_path(backtest: DensityBacktest) -> PoolResult:
    """Mean scores at each γ from 0 to infinity, for each grouping and task.

    Gains are in mean log score, so positive is better. `low` and `high` are the band of `gain_over_local`,
    and `equal_low` and `equal_high` that of `gain_over_equal`.
    """
    gammas = path_gammas(backtest.settings, GAMMAS)
    record = backtest.tested(one_by_one(gammas))
    losses, hits = along_gamma(record, len(gammas)), backtest.design.hits[record.rows]
    over_local, over_equal = losses[:, :1] - losses, record.loss_of(record.equal) - losses
    ranked = scores.ranked_probability_score(record.forecasts, hits).reshape(losses.shape)
    low, high = scoring.by_task(record, mean_band, over_local)
    equal_low, equal_high = scoring.by_task(record, mean_band, over_equal)
    figures = {
        "log_score": -record.task_means(losses),
        "gain_over_local": record.task_means(over_local),
        "low": low,
        "high": high,
        "gain_over_equal": record.task_means(over_equal),
        "equal_low": equal_low,
        "equal_high": equal_high,
        "rps": record.task_means(ranked),
        "relative_rps": scoring.relative(record, ranked, scores.ranked_probability_score(record.equal, hits)),
        "gain_over_all": record.task_means(record.loss_of(record.all_respondents) - losses),
    }
    table = path_table(record, gammas, figures)
    return backtest.result(record, table.drop(columns="scheme"), pool_text.path_findings(table))


def score_table(backtest: DensityBacktest, confidence_set: bool = True) -> PoolResult:
    """The equal pool, and local, hard and soft pools, with tests of their differences in each task."""
    record, pools, labels = _tuned(backtest)
    losses = record.loss_of(pools)
    ranked = scores.ranked_probability_score(pools, backtest.design.hits[record.rows])
    fitted, shared = labels["combination"] != "equal", np.isin(labels["combination"], ("hard", "soft"))
    local = np.where(shared, losses[np.r_[0, np.arange(len(record.labels)) // 3 * 3 + 1]], np.nan)
    versus_equal = scoring.task_tests(record, losses, np.where(fitted, losses[0], np.nan))
    versus_local = scoring.task_tests(record, losses, local)
    pooled = scoring.pooled_tests(record, losses, losses[0], relative=False)
    table = scoring.long_table(
        **labels,
        task=record.task_names,
        n=record.counts,
        log_score=-record.task_means(losses),
        gain_over_equal=record.task_means(losses[0] - losses),
        p_equal=versus_equal.p_value,
        versus_equal=versus_equal.verdict,
        gain_over_local=record.task_means(local - losses),
        p_local=versus_local.p_value,
        versus_local=versus_local.verdict,
        rps=record.task_means(ranked),
        relative_rps=scoring.relative(record, ranked, ranked[0]),
        p_rps_equal=scoring.task_tests(record, ranked, np.where(fitted, ranked[0], np.nan)).p_value,
        p_mcs=scoring.confidence_sets(record, losses) if confidence_set else math.nan,
        gain_over_all=record.task_means(record.loss_of(record.all_respondents) - losses),
        p_pooled=np.where(fitted, pooled.p_value[:, None], np.nan),
        verdict=np.where(fitted, pooled.verdict[:, None], ""),
    )
    return backtest.result(record, table, pool_text.table_findings(table, caveats.who_is_combined(record)))


def mean_scores(table: pd.DataFrame) -> pd.DataFrame:
    """A `score_table` averaged over its tasks."""
    columns = ["log_score", "gain_over_equal", "gain_over_local", "relative_rps", "gain_over_all", "p_pooled"]
    return table.groupby(["grouping", "combination"], sort=False, as_index=False)[columns].mean()


def calibration(backtest: DensityBacktest) -> PoolResult:
    """The share of outcomes in each tenth of the pooled distribution; 0.1 throughout is calibrated."""
    record, pools, labels = _tuned(backtest)
    shares = scores.quantile_shares(pools, backtest.design.hits[record.rows])
    edges = np.arange(scores.SLICES + 1) / scores.SLICES
    table = scoring.long_table(
        **{name: own[..., None] for name, own in labels.items()},
        task=record.task_names[:, None],
        n=record.counts[:, None],
        **{"from": edges[:-1], "to": edges[1:]},
        share=record.task_means(shares.mT).mT,
    )
    return backtest.result(record, table, pool_text.calibration_findings(table))


def _tuned(backtest: DensityBacktest) -> tuple[Record, Floats, dict[str, np.ndarray]]:
    """The (methods, rows, bins) pools with their labels: the equal one, then each grouping's three."""
    record = backtest.tested({"local": (0.0,), "hard": (math.inf,), "soft": backtest.soft})
    labels = np.array([(NO_GROUPING, "equal"), *(label[1:] for label in record.labels)], dtype=object)
    pools = np.concatenate([record.equal[None], record.forecasts])
    return record, pools, {"grouping": labels[:, :1], "combination": labels[:, 1:]}


def pool_weights(backtest: DensityBacktest, origin: str | None = None) -> PoolResult:
    """Each member's weight in each soft pool at a round, by default the latest with histograms."""
    record = backtest.at_round(origin)
    places, who = np.nonzero(record.members)
    names = np.array(backtest.design.panel.forecasters, dtype=object)[who]
    return _of_round(backtest, record, places, forecaster=names, weight=record.weights[:, places, who])


def pooled_distribution(backtest: DensityBacktest, origin: str | None = None) -> PoolResult:
    """The probability of each bin, beside the equal pool's. `from` and `to` are NaN at the open ends."""
    record = backtest.at_round(origin)
    grids = list(map(backtest.design.grid, record.tasks.tolist(), record.origins.tolist()))
    places, bins = np.nonzero(np.arange(record.equal.shape[1]) <= np.array([[len(own)] for own in grids]))
    columns = {
        "bin": np.concatenate([bin_labels(own) for own in grids]),
        "from": np.concatenate([np.append(np.nan, own) for own in grids]),
        "to": np.concatenate([np.append(np.round(own - STEP, 6) + 0.0, np.nan) for own in grids]),
        "probability": record.forecasts[:, places, bins],
        "equal": record.equal[places, bins],
        "all_respondents": record.all_respondents[places, bins],
    }
    return _of_round(backtest, record, places, **columns)


def exceedance(
    distribution: PoolResult, threshold: float | Mapping[str, float], below: bool = False
) -> PoolResult:
    """From a `pooled_distribution`: the chance that the published figure is above or `below` a threshold.

    The threshold is one rate, or one for each task by name. `at_least` and `at_most` are the bounds that
    the bins allow, and `equal` is the equal pool's probability.
    """
    rows, beyond = [], scores.probability_below if below else scores.probability_above
    for (_, task), bins in distribution.table.groupby(["grouping", "task"], sort=False):
        rate = threshold[task] if isinstance(threshold, Mapping) else threshold
        if not abs(rate) <= _LARGEST_THRESHOLD:
            raise InputError(f"The threshold must be a rate in per cent, such as 3, not {rate}.")
        starts = bins["from"].to_numpy()[1:]
        chance, least, most = beyond(bins.probability.to_numpy(), starts, rate)
        means = {
            name: beyond(bins[name].to_numpy(), starts, rate)[0] for name in ("equal", "all_respondents")
        }
        values = {"threshold": rate, "probability": chance, "at_least": least, "at_most": most}
        rows.append({**bins.iloc[0][:"lam"], **values, **means, "side": "below" if below else "above"})
    table, notes = pd.DataFrame(rows), distribution.notes
    if table.probability.isna().any():
        notes += ("A threshold in an open end bin has bounds, but no one probability.",)
    return replace(distribution, table=table, findings=pool_text.risk_findings(table), notes=notes)


def _of_round(backtest: DensityBacktest, record: Record, places: Ints, **columns: np.ndarray) -> PoolResult:
    table = scoring.long_table(
        grouping=scoring.label_columns(record)["grouping"],
        **record.row_labels(places),
        gamma=record.detail("gamma")[:, places],
        lam=record.detail("lam")[:, places],
        **columns,
    )
    return backtest.result(record, table, (), at_round=True)
