"""Local, hard and soft combination against equal weights and the rivals, with tests of the differences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.analyses.result import Result, notes_on_scores, row_labels
from globalcomb.arrays import Floats
from globalcomb.backtest.design import Design
from globalcomb.data.panel import Panel
from globalcomb.evaluation import accuracy
from globalcomb.evaluation.backtest import Run, backtest, chosen_gammas, methods_of
from globalcomb.evaluation.grids import Certificates
from globalcomb.evaluation.recommended import recommended_design
from globalcomb.evaluation.rivals import rival_forecasts
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.findings import table_findings

METHOD_COLUMNS = ["scheme", "grouping", "combination"]
COMBINATIONS = ("local", "hard", "soft")
NO_GROUPING = "none"


@dataclass(frozen=True, eq=False)
class Evaluation(Result):
    """`table` has a row for each method and task, with MSFE relative to equal weights and the tests."""

    summary: pd.DataFrame  # a row a method: mean, min and max over tasks, and counts of the verdicts
    detail: pd.DataFrame  # a row a method and scored forecast, with its γ and λ and the gain so far


class _Entry(NamedTuple):
    labels: tuple[str, str, str]
    forecasts: Floats
    run: Run | None = None
    local: Floats | None = None  # the forecasts of the same scheme without sharing


def evaluate(
    panel: Panel,
    settings: Settings | None = None,
    runner: Runner | None = None,
    *,
    rivals: bool = False,
    confidence_set: bool = True,
) -> Evaluation:
    """Backtest each scheme and grouping with γ at 0, at infinity and tuned, all on the same targets.

    A fixed `settings.gamma` takes the place of the tuned one. `rivals` adds rows with combination "rival".
    """
    design, runner = Design(panel, settings or Settings()), runner or Runner()
    entries, certificates = _entries(design, runner)
    if rivals:
        others = rival_forecasts(design, design.scored, runner)
        entries += [_Entry((name, NO_GROUPING, "rival"), forecasts) for name, forecasts in others.items()]
    equal = design.equal_forecasts(design.scored)
    tasks = np.flatnonzero(design.scored.any(axis=1)).tolist()
    sets = [np.full(len(entries) + 1, np.nan)] * len(tasks)
    if confidence_set:
        jobs = [(_losses(design, task, entries, equal), design.overlap(task)) for task in tasks]
        sets = runner.map(accuracy.confidence_set, jobs, "Finding the model confidence sets")
    by_task = [list(_score(design, task, entries, equal, own)) for task, own in zip(tasks, sets, strict=True)]
    table = pd.DataFrame([row for rows in zip(*by_task, strict=True) for row in rows])
    summary = _summarise(table)
    detail = pd.concat([_detail(design, entry, equal) for entry in entries], ignore_index=True)
    notes = notes_on_scores(design)
    return Evaluation(
        table, design.settings, table_findings(table, summary), notes, certificates, summary, detail
    )


def paper_layout(summary: pd.DataFrame) -> pd.DataFrame:
    """Cells of "mean [min, max]": a row for each scheme and grouping, a column for each combination."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for row in summary[summary.combination.isin(COMBINATIONS)].to_dict("records"):
        cells = rows.setdefault(
            (row["scheme"], row["grouping"]), {key: row[key] for key in METHOD_COLUMNS[:2]}
        )
        cells[row["combination"]] = f"{row['mean']:.3f} [{row['min']:.3f}, {row['max']:.3f}]"
    return pd.DataFrame(rows.values())


def _entries(design: Design, runner: Runner) -> tuple[list[_Entry], Certificates]:
    methods = methods_of(design.settings, [(0.0,), (math.inf,), chosen_gammas(design.settings)])
    runs, certificates = backtest(design, methods, design.scored, runner)
    entries = []
    for place, (run, name) in enumerate(zip(runs, cycle(COMBINATIONS))):
        local = None if name == "local" else runs[place - place % len(COMBINATIONS)].forecasts
        entries.append(_Entry((run.method.scheme, run.method.grouping, name), run.forecasts, run, local))
    if design.settings.recommended:
        own = recommended_design(design)
        methods = methods_of(own.settings, [chosen_gammas(own.settings)])
        (run,), more = backtest(own, methods, design.scored, runner)
        # Its benchmark is the table's own local row of that scheme, if there is one.
        local = next((entry.forecasts for entry in entries if entry.labels[0] == run.method.scheme), None)
        labels = (run.method.scheme, run.method.grouping, "recommended")
        entries.append(_Entry(labels, run.forecasts, run, local))
        certificates += more
    return entries, certificates


def _losses(design: Design, task: int, entries: list[_Entry], equal: Floats) -> Floats:
    """(scored rows, methods), with equal weights last."""
    forecasts = np.column_stack([*(entry.forecasts[task] for entry in entries), equal[task]])
    return ((design.panel.actuals[task, :, None] - forecasts) ** 2)[design.scored[task]]


def _score(
    design: Design, task: int, entries: list[_Entry], equal: Floats, in_set: Floats
) -> Iterator[dict[str, object]]:
    rows, overlap = design.scored[task], design.overlap(task)
    actuals = design.panel.actuals[task, rows]
    errors = np.array([actuals - entry.forecasts[task, rows] for entry in entries])
    benchmark = (actuals - equal[task, rows]) ** 2
    for entry, own, p_value in zip(entries, errors, in_set, strict=False):
        against_equal = accuracy.diebold_mariano(own**2, benchmark, overlap)
        against_local = accuracy.Comparison(len(own), math.nan, math.nan, "")
        if entry.local is not None:
            against_local = accuracy.diebold_mariano(
                own**2, (actuals - entry.local[task, rows]) ** 2, overlap
            )
        yield {
            **dict(zip(METHOD_COLUMNS, entry.labels, strict=True)),
            "task": design.panel.task_names[task],
            "n": len(own),
            "msfe": np.mean(own**2),
            "relative_msfe": float(accuracy.ratio(np.mean(own**2), benchmark.mean())),
            "mae": np.abs(own).mean(),
            "bias": -own.mean(),
            "dm_equal": against_equal.statistic,
            "p_equal": against_equal.p_value,
            "versus_equal": against_equal.verdict,
            "dm_local": against_local.statistic,
            "p_local": against_local.p_value,
            "versus_local": against_local.verdict,
            "p_mcs": p_value,
            "p_mcs_equal": in_set[-1],
        }


def _summarise(table: pd.DataFrame) -> pd.DataFrame:
    verdicts = {"better": "better", "worse": "worse", "untested": accuracy.TOO_LITTLE_DATA}
    marked = table.assign(**{column: table.versus_equal == verdict for column, verdict in verdicts.items()})
    return marked.groupby(METHOD_COLUMNS, sort=False, as_index=False).agg(
        **{name: ("relative_msfe", name) for name in ("mean", "min", "max")},
        tasks=("task", "size"),
        n=("n", "sum"),
        **{column: (column, "sum") for column in verdicts},
    )


def _detail(design: Design, entry: _Entry, equal: Floats) -> pd.DataFrame:
    rows, actuals, run = design.scored, design.panel.actuals, entry.run
    losses = (actuals - entry.forecasts) ** 2

    def gain_over(others: Floats | None) -> Floats | float:
        return math.nan if others is None else np.nancumsum((actuals - others) ** 2 - losses, axis=1)[rows]

    return pd.DataFrame(
        {
            **dict(zip(METHOD_COLUMNS, entry.labels, strict=True)),
            **row_labels(design, rows),
            "forecast": entry.forecasts[rows],
            "equal": equal[rows],
            "actual": actuals[rows],
            "gamma": run.gamma[rows] if run else math.nan,
            "lam": run.lam[rows] if run else math.nan,
            "chosen_grouping": run.grouping[rows] if run else NO_GROUPING,
            "gain_over_equal": gain_over(equal),
            "gain_over_local": gain_over(entry.local),
        }
    )
