"""Combined forecasts of the targets that have no outcome yet, with intervals from the method's own record."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalcomb.analyses.result import Result, notes_on, row_labels
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design, latest, origins_of
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.evaluation.accuracy import ratio
from globalcomb.evaluation.backtest import Run, backtest, chosen_gammas, methods_of
from globalcomb.evaluation.grids import Certificates
from globalcomb.evaluation.recommended import method_design
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings

RECORD_ROWS = 60  # past forecasts of a task behind its interval and its measured coverage
_DRIVERS_NAMED = 3
_COLUMNS = [
    *("task", "origin", "target", "forecast", "lower", "upper", "level", "coverage", "coverage_n"),
    *("equal", "lowest", "highest", "spread", "forecasters", "gamma", "lam", "drivers"),
    *("past_relative_msfe", "past_n", "scheme", "grouping"),
]


@dataclass(frozen=True, eq=False)
class Forecast(Result):
    """`table` has a row for each method and open target."""

    # A row a forecaster: their answer, weight and pull. Pulls add up to forecast − equal.
    contributions: pd.DataFrame
    record: pd.DataFrame  # the method's past out-of-sample forecasts, with the intervals given at the time


def forecast(
    panel: Panel, settings: Settings | None = None, runner: Runner | None = None, *, level: float = 0.8
) -> Forecast:
    """Combine the forecasts of each target after a task's last outcome, by default as recommended.

    The preset defaults to real time and the grouping to "all". The interval is the forecast plus or minus a
    conformal quantile of past absolute errors; `coverage` is how often such intervals held the outcome.
    """
    if not 0 < level < 1:
        raise InputError(f"level must be between 0 and 1, such as 0.8, not {level!r}.")
    settings = settings or Settings(recommended=True)
    settings = replace(
        settings, preset=settings.preset or "real-time", groupings=settings.groupings or ("all",)
    )
    design = method_design(panel, settings)
    wanted = _open_rows(design)
    rows = design.combinable(wanted)
    if not wanted.any():
        note = "Every target already has an outcome. To forecast, add rows whose outcome is empty."
        empty = pd.DataFrame(columns=_COLUMNS)
        return Forecast(empty, design.settings, (), (note,), Certificates(), pd.DataFrame(), pd.DataFrame())
    if not rows.any():
        raise InputError(f"Nobody can be combined for the open targets. {design.remedy_for_nobody}")
    past = design.combinable(latest(design.scorable & rows.any(axis=1, keepdims=True), RECORD_ROWS))
    methods = methods_of(design.settings, [chosen_gammas(design.settings)])
    runs, certificates = backtest(design, methods, rows | past, runner or Runner(), origins_of(rows))
    reports = [_Report(design, run, rows, past, level) for run in runs]
    table = pd.DataFrame([row for report in reports for row in report.rows()], columns=_COLUMNS)
    return Forecast(
        table=table,
        settings=design.settings,
        findings=_findings(table),
        notes=notes_on(design, wanted, rows),
        certificates=certificates,
        contributions=pd.concat([report.contributions() for report in reports], ignore_index=True),
        record=pd.concat([report.record() for report in reports], ignore_index=True),
    )


def conformal_radius(errors: Floats, level: float) -> float:
    """The radius that a further exchangeable error stays within with this probability; NaN if too few."""
    rank = math.ceil((len(errors) + 1) * level - 1e-9)
    return float(np.sort(np.abs(errors))[rank - 1]) if 0 < rank <= len(errors) else math.nan


def _open_rows(design: Design) -> Mask:
    ticks = design.panel.target_ticks
    last_outcome = np.where(design.has_outcome, ticks, periods.EARLIEST).max(axis=1, keepdims=True)
    return design.asked & ~design.has_outcome & (ticks > last_outcome)


class _Report:
    """One method's open forecasts and its record."""

    def __init__(self, design: Design, run: Run, rows: Mask, past: Mask, level: float) -> None:
        self._design, self._run, self._rows, self._past, self._level = design, run, rows, past, level
        self._equal = design.equal_forecasts(rows | past)
        self._errors = design.panel.actuals - run.forecasts
        self._radius = np.full(rows.shape, np.nan)
        for task, origin in zip(*np.nonzero(rows | past), strict=True):
            # The record is judged as it stood at the time. An open target may use every outcome there is.
            known = past[task] & (rows[task, origin] | (design.panel.known_from[task] <= origin))
            self._radius[task, origin] = conformal_radius(self._errors[task, known], level)

    def rows(self) -> Iterator[dict[str, object]]:
        panel, run = self._design.panel, self._run
        for row in zip(*np.nonzero(self._rows), strict=True):
            names, answers, weights = self._members(*row)
            leading = np.argsort(-np.abs(weights), kind="stable")[:_DRIVERS_NAMED]
            yield {
                "task": panel.task_names[row[0]],
                "origin": panel.origins[row[1]],
                "target": str(panel.targets[row]),
                "forecast": run.forecasts[row],
                "lower": run.forecasts[row] - self._radius[row],
                "upper": run.forecasts[row] + self._radius[row],
                "level": self._level,
                "equal": self._equal[row],
                "lowest": answers.min(),
                "highest": answers.max(),
                "spread": answers.std(ddof=1) if len(answers) > 1 else math.nan,
                "forecasters": len(answers),
                "gamma": run.gamma[row],
                "lam": run.lam[row],
                "drivers": ", ".join(f"{names[j]} ({weights[j]:.0%})" for j in leading),
                "scheme": run.method.scheme,
                "grouping": str(run.grouping[row]),
                **self._track_record(row[0]),
            }

    def contributions(self) -> pd.DataFrame:
        members = [self._members(*row) for row in zip(*np.nonzero(self._rows), strict=True)]
        counts = [len(names) for names, _, _ in members]
        labels = {name: np.repeat(own, counts) for name, own in row_labels(self._design, self._rows).items()}
        names, answers, weights = (np.concatenate(column) for column in zip(*members, strict=True))
        pull = (weights - np.repeat(1 / np.array(counts), counts)) * (
            answers - np.repeat(self._equal[self._rows], counts)
        )
        values = {"forecaster": names, "answer": answers, "weight": weights, "pull": pull}
        return pd.DataFrame({**self._method_labels(), **labels, **values})

    def record(self) -> pd.DataFrame:
        past, forecasts = self._past, self._run.forecasts
        values = {
            "forecast": forecasts[past],
            "lower": (forecasts - self._radius)[past],
            "upper": (forecasts + self._radius)[past],
            "equal": self._equal[past],
            "actual": self._design.panel.actuals[past],
        }
        return pd.DataFrame({**self._method_labels(), **row_labels(self._design, past), **values})

    def _method_labels(self) -> dict[str, str]:
        return {"scheme": self._run.method.scheme, "grouping": self._run.method.grouping}

    def _members(self, task: int, origin: int) -> tuple[np.ndarray, Floats, Floats]:
        panel, members = self._design.panel, self._design.members(origin)[task]
        names = np.array(panel.forecasters)[members]
        return names, panel.forecasts[task, origin, members], self._run.weights[origin][task, members]

    def _track_record(self, task: int) -> dict[str, float]:
        past = self._past[task]
        errors, radius = self._errors[task, past], self._radius[task, past]
        held = (np.abs(errors) <= radius)[~np.isnan(radius)]
        equal_errors = self._design.panel.actuals[task, past] - self._equal[task, past]
        return {
            "coverage": float(held.mean()) if len(held) else math.nan,
            "coverage_n": len(held),
            "past_relative_msfe": float(ratio(errors @ errors, equal_errors @ equal_errors))
            if past.any()
            else math.nan,
            "past_n": len(errors),
        }


def _findings(table: pd.DataFrame) -> tuple[str, ...]:
    tasks = table.drop_duplicates(["scheme", "task", "past_relative_msfe"])
    findings = []
    if checked := int(tasks.coverage_n.sum()):
        held = (tasks.coverage * tasks.coverage_n).sum() / checked
        findings.append(
            f"Intervals built this way aim to hold {table.level.iloc[0]:.0%} of outcomes, and held "
            f"{held:.0%} of the {checked} past ones that could be checked."
        )
    if table.lower.isna().any():
        findings.append("Where no interval is given, there are too few past errors for one at this level.")
    if tasks.past_n.any():
        record = tasks.past_relative_msfe
        findings.append(
            f"On {tasks.past_n.sum()} past forecasts the method's MSFE averaged {record.mean():.2f} "
            f"relative to equal weights (worst task {record.max():.2f}). That is a record, not a test."
        )
    return tuple(findings)
