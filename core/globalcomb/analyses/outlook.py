"""Combined forecasts of the open targets or of one round, with intervals from the method's own record."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalcomb.analyses import scoring
from globalcomb.analyses.one_method import forecast_design, latest_round, rounds_in_words, rows_at, run_method
from globalcomb.analyses.result import Result
from globalcomb.analyses.track_record import TrackRecord
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design
from globalcomb.backtest.record import DETAILS, Record
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import Advice, InputError, setting
from globalcomb.inference.comparison import Comparison
from globalcomb.methods.recommendation import WINSORISED
from globalcomb.notes import note
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.caveats import notes_on, who_is_combined
from globalcomb.text.outlook_text import interval_findings, record_findings
from globalcomb.text.phrases import method_name

_DRIVERS_NAMED = 3
_FLATTERED = "The survey is among the panels on which this method was chosen, which flatters its record."
_COLUMNS = [
    *("task", "origin", "target", "forecast", "lower", "upper", "level", "coverage", "coverage_n"),
    *("equal", "lowest", "highest", "spread", "forecasters", "gamma", "lam", "drivers"),
    *("past_relative_msfe", "past_n", "scheme", "grouping", "all_respondents", "relative_to_all"),
    *("previous", "change", "actual", "correction", "sharing", "shrinkage", "variable", "horizon"),
]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """The result of `forecast`. Its `table` has a row for each method and target.

    Attributes
    ----------
    contributions : pandas.DataFrame
        A row a forecaster: their `answer`, `weight` and `pull`, and whether the answer was `tamed`. The
        forecast is the weights times the answers, plus the table's `correction`.
    record : pandas.DataFrame
        The method's past out-of-sample forecasts, with the intervals that were given at the time.
    evidence : pandas.DataFrame
        That record by task: `n`, `relative_to_all`, `coverage`, `coverage_n`, and whether it `falls_short`.
    """

    contributions: pd.DataFrame
    record: pd.DataFrame
    evidence: pd.DataFrame


def forecast(
    panel: Panel,
    settings: Settings | None = None,
    runner: Runner | None = None,
    *,
    level: float = 0.8,
    origin: str | None = None,
) -> Forecast:
    """Combine the forecasts of each target that has no outcome yet, or those of one round.

    Parameters
    ----------
    panel : Panel
        The forecasts and their outcomes.
    settings : Settings, optional
        Left out, the method is the recommended one. Any `Settings` without ``recommended=True``, even an
        empty one, asks for the paper's method, by default in real time and grouped "all". The result's
        `method` says which was used.
    runner : Runner, optional
        Where the work runs and is cached. It never changes a result.
    level : float, default 0.8
        The probability with which an interval aims to hold the outcome.
    origin : str, optional
        A round. The forecasts, intervals and record are then those that would have been given at the time.

    Returns
    -------
    Forecast
        `table` has a row a target, with the `forecast`, its interval from `lower` to `upper`, the mean of
        `all_respondents`, the `change` since the round before, and the `actual` outcome if there is one.

    Examples
    --------
    >>> import globalcomb as gc
    >>> result = gc.forecast(gc.survey_panel(demo=True), origin="2019Q4")
    >>> result.method, len(result.table)
    ('the recommended method', 6)
    """
    if isinstance(level, str) or not 0 < level < 1:
        raise InputError(f"{setting('level')} must be between 0 and 1, such as 0.8, not {level!r}.")
    design = forecast_design(panel, settings)
    wanted, rows = _open_rows(design) if origin is None else rows_at(design, [origin])
    if not wanted.any():
        return _nothing_open(design, wanted)
    known = design.scorable & rows.any(axis=1, keepdims=True)
    if origin is not None and design.asked[:, design.origin_index(origin) + 1 :].any():
        # The latest round stands for today, so only an earlier one forgets the outcomes published since.
        known &= design.panel.known_from <= design.origin_index(origin)
    past = design.combinable(known)
    # Unscored rounds count too, since the intervals and the change look at what was asked in between.
    last = np.where(rows.any(axis=1), rows.shape[1] - rows[:, ::-1].argmax(axis=1), 0)
    between = design.combinable(design.asked & (np.arange(rows.shape[1]) < last[:, None]))
    record = run_method(design, between | past, runner, rows)
    with scoring.allowing_overflow():
        return _report(record, TrackRecord(record, past, level), wanted, level)


def _open_rows(design: Design) -> tuple[Mask, Mask]:
    ticks = design.panel.target_ticks
    last_outcome = np.where(design.has_outcome, ticks, periods.EARLIEST).max(axis=1, keepdims=True)
    wanted = design.asked & ~design.has_outcome & (ticks > last_outcome)
    rows = design.combinable(wanted)
    if wanted.any() and not rows.any():
        raise InputError(f"Nobody can be combined for the open targets. {design.remedy_for_nobody}")
    return wanted, rows


def _nothing_open(design: Design, wanted: Mask) -> Forecast:
    advice = Advice(
        "Every target already has an outcome. To forecast, add rows whose outcome is empty, or see the last "
        f"round as it stood with {setting('origin', latest_round(design.panel))}."
    )
    record, table = Record(design, (), wanted, wanted), pd.DataFrame(columns=_COLUMNS)
    tables = {name: pd.DataFrame() for name in ("contributions", "record", "evidence")}
    notes = (advice, *design.panel.provenance.notes)
    return Forecast.of(record, table, (), notes=notes, scope="no open target", **tables)


def _report(record: Record, track: TrackRecord, wanted: Mask, level: float) -> Forecast:
    labels = scoring.label_columns(record)
    methods = {"scheme": labels["scheme"], "grouping": labels["grouping"]}
    figures = {name: own for name, own in track.by_task.items() if not name.startswith("past_")}
    evidence = scoring.long_table(**methods, task=record.task_names, **figures)
    table = _table(record, track, level)
    notes = notes_on(record, wanted, record.weighed)
    if who := who_is_combined(record, record.weighed[record.rows]):
        notes += (f"The column equal averages only {who}; all_respondents is the mean of them all.",)
    source, settings = record.design.panel.provenance, record.design.settings
    if source.kind == "survey" and not source.synthetic and settings.recommended:
        notes += (_FLATTERED,)
    findings = _findings(record, table, evidence, track.pooled_test(), level)
    tables = {"contributions": _contributions(record, methods), "record": track.table(), "evidence": evidence}
    scope = rounds_in_words(record.design, record.weighed)
    return Forecast.of(record, table, findings, notes=notes, scope=scope, **tables)


def _table(record: Record, track: TrackRecord, level: float) -> pd.DataFrame:
    panel, places = record.design.panel, record.places[record.weighed]
    answers, members = panel.forecasts[record.weighed], record.members[places]
    forecasts, radii = record.forecasts[:, places], track.radii[:, places]
    tasks, count = record.tasks[places], members.sum(axis=1)
    follows = (places > 0) & (record.tasks[places - 1] == tasks)
    previous = np.where(follows, record.forecasts[:, places - 1], np.nan)
    among_scored = np.searchsorted(record.scored_tasks, tasks)
    table = scoring.long_table(
        **record.row_labels(places),
        **{name: own[..., among_scored] for name, own in track.by_task.items()},
        **{name: record.detail(name)[:, places] for name in DETAILS},
        variable=np.array([task.variable for task in panel.tasks], object)[tasks],
        horizon=np.array([task.horizon for task in panel.tasks], object)[tasks],
        forecast=forecasts,
        correction=record.offsets[:, places],
        lower=forecasts - radii,
        upper=forecasts + radii,
        level=level,
        equal=record.equal[places],
        lowest=answers.min(axis=1, where=members, initial=np.inf),
        highest=answers.max(axis=1, where=members, initial=-np.inf),
        spread=answers.std(axis=1, where=members) * np.sqrt(count / np.where(count > 1, count - 1, np.nan)),
        forecasters=count,
        drivers=np.array([_drivers(panel, own, members) for own in record.weights], dtype=object),
        scheme=scoring.label_columns(record)["scheme"],
        all_respondents=record.all_respondents[places],
        previous=previous,
        change=forecasts - previous,
        actual=record.actuals[places],
    )
    return table[_COLUMNS]


def _drivers(panel: Panel, weights: Floats, members: Mask) -> list[str]:
    leading = np.argsort(np.where(members, -np.abs(weights), 1.0), axis=1, kind="stable")[:, :_DRIVERS_NAMED]
    return [
        ", ".join(f"{panel.forecasters[j]} ({own[j]:.0%})" for j in best if present[j])
        for own, present, best in zip(weights, members, leading, strict=True)
    ]


def _contributions(record: Record, methods: dict[str, np.ndarray]) -> pd.DataFrame:
    panel, shown = record.design.panel, record.places[record.weighed]
    rows, who = np.nonzero(record.members[shown])
    places, weights = shown[rows], record.weights[:, rows, who]
    answers = panel.forecasts[record.tasks[places], record.origins[places], who]
    return scoring.long_table(
        **methods,
        **record.row_labels(places),
        forecaster=np.array(panel.forecasters, dtype=object)[who],
        answer=answers,
        weight=weights,
        pull=(weights - 1 / np.bincount(rows)[rows]) * (answers - record.equal[places]),
        tamed=record.marks[WINSORISED][places, who],
    )


def _findings(
    record: Record, table: pd.DataFrame, evidence: pd.DataFrame, tests: Comparison, level: float
) -> Iterator[str]:
    """Of several methods the first is described, so that no past forecast is counted twice."""
    settings, (scheme, grouping, _) = record.design.settings, record.labels[0]
    yield note(f"These forecasts use {method_name(settings)}.", "method")
    name = method_name(settings) if settings.recommended else "this method"
    if len(record.labels) > 1:
        name = f"the first of them ({scheme}, grouped {grouping})"
    test = Comparison(tests.statistic[0], tests.p_value[0], tests.verdict[0])
    yield from record_findings(name, evidence[: len(record.scored_tasks)], test, record.design.loss)
    yield from interval_findings(evidence[: len(record.scored_tasks)], level, table.lower.isna().any())
