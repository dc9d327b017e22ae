"""Combined forecasts of the open targets or of one round, with intervals from the method's own record."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from globalcomb.analyses import one_method, scoring
from globalcomb.analyses.combined_quantiles import (
    COLUMNS,
    COVERAGE_COLUMNS,
    CombinedQuantiles,
    combine_quantiles,
)
from globalcomb.analyses.export import exported
from globalcomb.analyses.result import Result
from globalcomb.analyses.scaled_losses import ScaledLosses
from globalcomb.analyses.track_record import TrackRecord
from globalcomb.analyses.verdict import Verdict, judge
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design
from globalcomb.backtest.record import DETAILS, Record
from globalcomb.data.panel import Panel
from globalcomb.data.sources import PanelLike, as_panel
from globalcomb.errors import InputError, setting
from globalcomb.methods.recommendation import WINSORISED
from globalcomb.notes import kind_of, note
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.caveats import notes_on, who_is_combined
from globalcomb.text.outlook_text import weights_finding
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

    The first of its `findings` is the verdict.

    Attributes
    ----------
    summary : pandas.DataFrame
        A row for each `benchmark`, with its `name`: the method's summed losses over the benchmark's as
        `relative_loss`, on `n` past forecasts of so many `rounds`, and the test's `p` and `verdict`.
        The test is `across` rounds or series.
    weights : pandas.DataFrame
        Each `forecaster` with their latest `weight`, as a mean over tasks.
    """

    summary: pd.DataFrame
    weights: pd.DataFrame
    # The tables below can be far larger than `table`, so they are made from these when first asked for.
    _backtest: Record = field(kw_only=True)
    _track: TrackRecord = field(kw_only=True)
    _quantiles: CombinedQuantiles | None = field(kw_only=True)

    @cached_property
    def contributions(self) -> pd.DataFrame:
        """A row a forecaster: their `answer`, `weight` and `pull`, and whether the answer was `tamed`.

        The forecast is the weights times the answers, plus the table's `correction`.
        """
        with scoring.allowing_overflow():
            return _contributions(self._backtest)

    @cached_property
    def record(self) -> pd.DataFrame:
        """The method's past out-of-sample forecasts, with the intervals that were given at the time."""
        with scoring.allowing_overflow():
            return self._track.table()

    @cached_property
    def evidence(self) -> pd.DataFrame:
        """That record by task: `n`, `relative_to_all`, `coverage`, `coverage_n` and `falls_short`."""
        figures = {name: own for name, own in self._track.by_task.items() if not name.startswith("past_")}
        return scoring.long_table(**_methods(self._backtest), task=self._backtest.task_names, **figures)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """That record's `coverage` by the `size` of the forecast, and whether it `falls_short`.

        Small, medium and large are thirds of the average answer, as a share of its series' mean.
        """
        with scoring.allowing_overflow():
            return self._track.by_size()

    @cached_property
    def quantiles(self) -> pd.DataFrame:
        """The combined `forecast` at each `quantile` of the file, for the rows of `table`; else empty."""
        own = self._quantiles
        return own.table(own.shown) if own else pd.DataFrame(columns=COLUMNS)

    @cached_property
    def quantile_record(self) -> pd.DataFrame:
        """The same for the rows of `record`."""
        return self._quantiles.table(self._quantiles.past) if self._quantiles else self.quantiles

    @cached_property
    def quantile_coverage(self) -> pd.DataFrame:
        """For each `quantile`, the share of those `n` past outcomes that fell `below` it."""
        return self._quantiles.coverage() if self._quantiles else pd.DataFrame(columns=COVERAGE_COLUMNS)

    def export(self) -> pd.DataFrame:
        """The open forecasts, or those of the round asked for, ready to be joined onto the input.

        Returns
        -------
        pandas.DataFrame
            The input's own key columns, then `globalcomb` and its bounds, such as `globalcomb-lo-80` and
            `globalcomb-hi-80`. For a hub it is a submission for the latest round. It has no rows where
            every target has an outcome.
        """
        nothing_open = "all-known" in map(kind_of, self.notes)
        table = self.table[:0] if nothing_open else self.table
        return exported(self.panel, table, self.quantiles, self.table["level"].iloc[0])


def forecast(
    panel: PanelLike,
    settings: Settings | None = None,
    runner: Runner | None = None,
    *,
    level: float = 0.8,
    origin: str | None = None,
) -> Forecast:
    """Combine the forecasts of each target that has no outcome yet, or those of one round.

    Parameters
    ----------
    panel : Panel, DataFrame or path
        The forecasts and their outcomes, or anything from which `read_panel` reads them.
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
        Where no target is open, it has each task's last round. `summary` holds the verdict.

    Examples
    --------
    >>> import globalcomb as gc
    >>> result = gc.forecast(gc.survey_panel(demo=True), origin="2019Q4")
    >>> result.method, len(result.table)
    ('the recommended method', 6)
    """
    panel = as_panel(panel)
    if isinstance(level, str) or not 0 < level < 1:
        raise InputError(f"{setting('level')} must be between 0 and 1, such as 0.8, not {level!r}.")
    design = one_method.forecast_design(panel, settings)
    all_known = origin is None and not one_method.open_targets(design.panel).any()
    if origin is None and not all_known:
        wanted, rows = _open_rows(design)
    else:
        wanted, rows = one_method.rows_at(design, [] if origin is None else [origin])
    past = one_method.past_rows(design, origin)
    # Unscored rounds count too, since the intervals and the change look at what was asked in between.
    last = np.where(rows.any(axis=1), rows.shape[1] - rows[:, ::-1].argmax(axis=1), 0)
    between = design.combinable(design.asked & (np.arange(rows.shape[1]) < last[:, None]))
    record = one_method.run_method(design, between | past, runner, rows)
    weights = one_method.mean_weights(one_method.rerun(design, rows, runner) if all_known else record)
    with scoring.allowing_overflow():
        quantiles = combine_quantiles(panel, record, past, level, runner)
        verdict = _verdict(record, quantiles, origin, runner)
        record.notes += tuple(quantiles.notes() if quantiles else ())
        track = TrackRecord(record, past, level, runner, quantiles.interval() if quantiles else None)
        record.notes += tuple(track.notes)
        table = _table(record, track, level)
    findings = [*verdict.findings, weights_finding(weights)] if all_known else list(verdict.findings)
    findings += track.findings()
    if not design.settings.recommended:
        findings.append(note(f"These forecasts use {method_name(design.settings)}.", "method"))
    about = {"notes": _notes(record, wanted, all_known), "scope": one_method.rounds_in_words(design, rows)}
    parts = {"summary": verdict.summary, "weights": weights, "_backtest": record, "_track": track}
    return Forecast.of(record, table, findings, **about, **parts, _quantiles=quantiles)


def _verdict(
    record: Record, quantiles: CombinedQuantiles | None, origin: str | None, runner: Runner | None
) -> Verdict:
    losses = ScaledLosses(record.design, one_method.judged_rows(record.design, origin))
    verdict = judge(record, losses, runner)
    return quantiles.verdict(losses, verdict, runner) if quantiles else verdict


def _open_rows(design: Design) -> tuple[Mask, Mask]:
    wanted = one_method.open_targets(design.panel)
    if not (rows := design.combinable(wanted)).any():
        raise InputError(f"Nobody can be combined for the open targets. {design.remedy_for_nobody}")
    return wanted, rows


def _notes(record: Record, wanted: Mask, all_known: bool) -> tuple[str, ...]:
    notes = notes_on(record, wanted, record.weighed)
    if all_known:
        text = "Every target already has an outcome, so the table shows the last round as it stood."
        notes = (note(text, "all-known", "To forecast, add rows whose outcome is empty."), *notes)
    if who := who_is_combined(record, record.weighed[record.rows]):
        notes += (f"The column equal averages only {who}; all_respondents is the plain average.",)
    source, settings = record.design.panel.provenance, record.design.settings
    if source.kind == "survey" and not source.synthetic and settings.recommended:
        notes += (_FLATTERED,)
    return notes


def _methods(record: Record) -> dict[str, np.ndarray]:
    labels = scoring.label_columns(record)
    return {"scheme": labels["scheme"], "grouping": labels["grouping"]}


def _table(record: Record, track: TrackRecord, level: float) -> pd.DataFrame:
    panel, places = record.design.panel, record.places[record.weighed]
    answers, members = panel.forecasts[record.weighed], record.members[places]
    forecasts = record.forecasts[:, places]
    tasks, count = record.tasks[places], members.sum(axis=1)
    follows = (places > 0) & (record.tasks[places - 1] == tasks)
    previous = np.where(follows, record.forecasts[:, places - 1], np.nan)
    among_scored = np.searchsorted(record.scored_tasks, tasks)
    columns = dict(
        **record.row_labels(places),
        **{name: own[..., among_scored] for name, own in track.by_task.items()},
        **{name: record.detail(name)[:, places] for name in DETAILS},
        variable=np.array([task.variable for task in panel.tasks], object)[tasks],
        horizon=np.array([task.horizon for task in panel.tasks], object)[tasks],
        forecast=forecasts,
        correction=record.offsets[:, places],
        lower=track.lower[:, places],
        upper=track.upper[:, places],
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
    return scoring.long_table(**{name: columns[name] for name in _COLUMNS})


def _drivers(panel: Panel, weights: Floats, members: Mask) -> np.ndarray:
    """Each row's heaviest forecasters in words. A name with its percentage is worded once, for all rows."""
    leading = np.argsort(np.where(members, -np.abs(weights), 1.0), axis=1, kind="stable")[:, :_DRIVERS_NAMED]
    shares = np.take_along_axis(np.where(members, weights, np.nan), leading, axis=1)
    texts, count = np.full(len(weights), "", dtype=object), len(panel.forecasters)
    for place, (who, share) in enumerate(zip(leading.T, shares.T, strict=True)):
        sizes, percents = pd.factorize(np.rint(100 * share).view(np.int64))  # as bits, to keep NaN and −0
        kinds, pairs = pd.factorize(sizes * count + who)
        named = zip(pairs % count, percents.view(float)[pairs // count], strict=True)
        comma = ", " if place else ""
        words = ["" if np.isnan(own) else f"{comma}{panel.forecasters[j]} ({own:.0f}%)" for j, own in named]
        texts += np.array(words, dtype=object)[kinds]
    return texts


def _contributions(record: Record) -> pd.DataFrame:
    panel, shown = record.design.panel, record.places[record.weighed]
    rows, who = np.nonzero(record.members[shown])
    places, weights = shown[rows], record.weights[:, rows, who]
    answers = panel.forecasts[record.tasks[places], record.origins[places], who]
    return scoring.long_table(
        **_methods(record),
        **record.row_labels(places),
        forecaster=np.array(panel.forecasters, dtype=object)[who],
        answer=answers,
        weight=weights,
        pull=(weights - 1 / np.bincount(rows)[rows]) * (answers - record.equal[places]),
        tamed=record.marks[WINSORISED][places, who],
    )
