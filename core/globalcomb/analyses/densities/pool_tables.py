"""How the pools fared in the test window: the globalisation path, the scores and the calibration."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.analyses import scoring
from globalcomb.analyses.densities import histogram_scores as scores
from globalcomb.analyses.densities.pool_runs import DensityBacktest, PoolResult
from globalcomb.analyses.globalisation import along_gamma, one_by_one, path_gammas, path_table
from globalcomb.arrays import Floats
from globalcomb.backtest.protocol import NO_GROUPING
from globalcomb.backtest.record import Record
from globalcomb.inference.bands import mean_band
from globalcomb.methods.pools import GAMMAS
from globalcomb.text import caveats, pool_text


def score_path(backtest: DensityBacktest) -> PoolResult:
    """Mean scores at each γ from 0 to infinity, for each grouping and task.

    Gains are in mean log score, so positive is better. `low` and `high` are the band of `gain_over_local`,
    and `equal_low` and `equal_high` that of `gain_over_equal`.
    """
    gammas = path_gammas(backtest.settings, GAMMAS)
    record = backtest.run(one_by_one(gammas))
    losses, hits = along_gamma(record, len(gammas)), backtest.design.hits[record.rows]
    over_local, over_equal = losses[:, :1] - losses, record.loss_of(record.equal) - losses
    ranked = scores.ranked_probability_score(record.forecasts, hits).reshape(losses.shape)
    (low, high), (equal_low, equal_high) = (
        scoring.by_task(record, mean_band, own) for own in (over_local, over_equal)
    )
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
    return _result(backtest, record, table.drop(columns="scheme"), pool_text.path_findings(table))


def score_table(backtest: DensityBacktest, confidence_set: bool = True) -> PoolResult:
    """The equal pool, and local, hard and soft pools, with tests of their differences in each task."""
    record, pools, labels = _tuned(backtest)
    losses, ranked = (
        record.loss_of(pools),
        scores.ranked_probability_score(pools, backtest.design.hits[record.rows]),
    )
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
    return _result(backtest, record, table, pool_text.table_findings(table, caveats.who_is_combined(record)))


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
    return _result(backtest, record, table, pool_text.calibration_findings(table))


def _tuned(backtest: DensityBacktest) -> tuple[Record, Floats, dict[str, np.ndarray]]:
    """The (methods, rows, bins) pools with their labels: the equal one, then each grouping's three."""
    record = backtest.run({"local": (0.0,), "hard": (math.inf,), "soft": backtest.soft})
    labels = np.array([(NO_GROUPING, "equal"), *(label[1:] for label in record.labels)], dtype=object)
    pools = np.concatenate([record.equal[None], record.forecasts])
    return record, pools, {"grouping": labels[:, :1], "combination": labels[:, 1:]}


def _result(
    backtest: DensityBacktest, record: Record, table: pd.DataFrame, findings: Sequence[str]
) -> PoolResult:
    return backtest.result(
        record, table, findings, caveats.scored(record), *pool_text.scoring_notes(backtest.design, record)
    )
