"""How the pools fared in the test window: the globalisation path, the scores and the calibration."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from globalcomb.analyses.evaluation import NO_GROUPING
from globalcomb.analyses.result import Result
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.errors import InputError
from globalcomb.evaluation import accuracy
from globalcomb.evaluation.densities import scores, wording
from globalcomb.evaluation.densities.backtest import COMBINATIONS, DensityBacktest, Pool

EQUAL = (NO_GROUPING, "equal")
Method = tuple[str, str]  # a grouping and a combination


class _Task:
    """One task's scored forecasts."""

    def __init__(self, backtest: DensityBacktest, task: int, rows: Mask) -> None:
        self._backtest, self._task, self._origins = backtest, task, np.flatnonzero(rows).tolist()
        self.hits: list[int] = backtest.record.hits[task, rows].tolist()
        self.name, self.overlap = backtest.design.panel.task_names[task], backtest.design.overlap(task)

    def pools(self, grouping: str, gammas: Sequence[float]) -> list[Pool]:
        return [self._backtest.pool(grouping, gammas, self._task, origin) for origin in self._origins]

    def pools_of(self, method: Method) -> list[Pool]:
        if method == EQUAL:
            return [self._backtest.equal_pool(self._task, origin) for origin in self._origins]
        return self.pools(method[0], self._backtest.candidates[method[1]])

    def score(self, pools: list[Pool]) -> Floats:
        """(2, forecasts): log scores and ranked probability scores."""
        rules = (scores.log_score, scores.ranked_probability_score)
        pairs = list(zip(pools, self.hits, strict=True))
        return np.array([[rule(pool.probabilities, hit) for pool, hit in pairs] for rule in rules])


def score_path(backtest: DensityBacktest) -> Result:
    """Mean scores at each γ from 0 to infinity, for each grouping and task.

    Gains are in mean log score, so positive is better. `low` and `high` are the bootstrap band of
    `gain_over_local`, and `equal_low` and `equal_high` that of `gain_over_equal`.
    """
    tasks = _scored_tasks(backtest, ())
    lines = [
        _line(backtest, grouping, task) for grouping, task in product(backtest.settings.groupings, tasks)
    ]
    table = pd.concat(lines, ignore_index=True)
    return _result(backtest, table, wording.path_findings(table))


def score_table(backtest: DensityBacktest, confidence_set: bool = True) -> Result:
    """The equal pool, and local, hard and soft pools, with tests of their differences in each task."""
    methods = _methods(backtest)
    tasks = _scored_tasks(backtest, backtest.candidates["soft"])
    by_task = [list(_compare(task, methods, confidence_set)) for task in tasks]
    table = pd.DataFrame([row for rows in zip(*by_task, strict=True) for row in rows])
    return _result(backtest, table, wording.table_findings(table))


def mean_scores(table: pd.DataFrame) -> pd.DataFrame:
    """A `score_table` averaged over its tasks."""
    columns = ["log_score", "gain_over_equal", "gain_over_local", "relative_rps"]
    return table.groupby(["grouping", "combination"], sort=False, as_index=False)[columns].mean()


def calibration(backtest: DensityBacktest) -> Result:
    """The share of outcomes in each tenth of the pooled distribution; 0.1 throughout is calibrated."""
    tasks, pieces = _scored_tasks(backtest, backtest.candidates["soft"]), []
    edges = np.arange(scores.SLICES + 1) / scores.SLICES
    for method, task in product(_methods(backtest), tasks):
        pairs = zip(task.pools_of(method), task.hits, strict=True)
        shares = np.mean([scores.quantile_shares(pool.probabilities, hit) for pool, hit in pairs], axis=0)
        labels = {"grouping": method[0], "combination": method[1], "task": task.name, "n": len(task.hits)}
        pieces.append(pd.DataFrame({**labels, "from": edges[:-1], "to": edges[1:], "share": shares}))
    table = pd.concat(pieces, ignore_index=True)
    return _result(backtest, table, wording.calibration_findings(table))


def _methods(backtest: DensityBacktest) -> list[Method]:
    return [EQUAL, *product(backtest.settings.groupings, COMBINATIONS)]


def _scored_tasks(backtest: DensityBacktest, gammas: Sequence[float]) -> list[_Task]:
    rows = _test_rows(backtest.design)
    backtest.prepare(origins_of(rows), gammas)
    return [_Task(backtest, task, own) for task, own in enumerate(rows) if own.any()]


def _test_rows(design: Design) -> Mask:
    if design.in_test.any():
        return design.in_test
    labels = design.panel.targets[design.scorable][design.panel.target_ticks[design.scorable].argsort()]
    remedy = f"Choose one within {labels[0]}:{labels[-1]}." if len(labels) else "Import later outcomes."
    raise InputError(f"The test window '{design.settings.test}' holds no histogram with an outcome. {remedy}")


def _result(backtest: DensityBacktest, table: pd.DataFrame, findings: tuple[str, ...]) -> Result:
    notes = wording.notes(backtest.record, backtest.design.in_test) + wording.scoring_notes(backtest.record)
    return Result(table, backtest.settings, findings, notes, backtest.certificates)


def _line(backtest: DensityBacktest, grouping: str, task: _Task) -> pd.DataFrame:
    logs, ranked = np.stack([task.score(task.pools(grouping, [gamma])) for gamma in backtest.gammas], axis=2)
    equal_logs, equal_ranked = task.score(task.pools_of(EQUAL))
    over_local, over_equal = logs - logs[:, :1], logs - equal_logs[:, None]
    (low, high), (equal_low, equal_high) = (
        accuracy.mean_band(x, task.overlap) for x in (over_local, over_equal)
    )
    return pd.DataFrame(
        {
            "grouping": grouping,
            "task": task.name,
            "gamma": backtest.gammas,
            "n": len(logs),
            "log_score": logs.mean(axis=0),
            "gain_over_local": over_local.mean(axis=0),
            "low": low,
            "high": high,
            "gain_over_equal": over_equal.mean(axis=0),
            "equal_low": equal_low,
            "equal_high": equal_high,
            "rps": ranked.mean(axis=0),
            "relative_rps": ranked.mean(axis=0) / equal_ranked.mean(),
        }
    )


def _compare(task: _Task, methods: list[Method], confidence_set: bool) -> Iterator[dict[str, object]]:
    scored = {method: task.score(task.pools_of(method)) for method in methods}
    equal_logs, equal_ranked = scored[EQUAL]
    in_set = np.full(len(methods), np.nan)
    if confidence_set:
        in_set = accuracy.confidence_set(
            np.column_stack([-logs for logs, _ in scored.values()]), task.overlap
        )
    untested = accuracy.Comparison(len(task.hits), math.nan, math.nan, "")
    for ((grouping, combination), (logs, ranked)), p_value in zip(scored.items(), in_set, strict=True):
        versus_equal = versus_local = in_rps = untested
        over_local = math.nan
        if combination != "equal":
            versus_equal = accuracy.diebold_mariano(-logs, -equal_logs, task.overlap)
            in_rps = accuracy.diebold_mariano(ranked, equal_ranked, task.overlap)
        if combination in ("hard", "soft"):
            local_logs = scored[grouping, "local"][0]
            versus_local = accuracy.diebold_mariano(-logs, -local_logs, task.overlap)
            over_local = (logs - local_logs).mean()
        yield {
            "grouping": grouping,
            "combination": combination,
            "task": task.name,
            "n": len(logs),
            "log_score": logs.mean(),
            "gain_over_equal": (logs - equal_logs).mean(),
            "p_equal": versus_equal.p_value,
            "versus_equal": versus_equal.verdict,
            "gain_over_local": over_local,
            "p_local": versus_local.p_value,
            "versus_local": versus_local.verdict,
            "rps": ranked.mean(),
            "relative_rps": ranked.mean() / equal_ranked.mean(),
            "p_rps_equal": in_rps.p_value,
            "p_mcs": p_value,
        }
