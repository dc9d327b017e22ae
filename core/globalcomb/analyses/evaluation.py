"""Local, hard and soft combination against equal weights and the rivals, with tests of the differences."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalcomb.analyses import scoring
from globalcomb.analyses.outlook import forecast
from globalcomb.analyses.result import Result
from globalcomb.analyses.scaled_losses import Contrast, ScaledLosses
from globalcomb.arrays import Floats
from globalcomb.backtest.design import Design
from globalcomb.backtest.engine import backtest
from globalcomb.backtest.protocol import Label, Method
from globalcomb.backtest.record import Record
from globalcomb.data.panel import Panel
from globalcomb.data.sources import PanelLike, as_panel
from globalcomb.inference.comparison import TOO_LITTLE_DATA
from globalcomb.methods.fitted import MOST_TASKS, Fitted, chosen_gammas
from globalcomb.methods.recommendation import FORMER_RECIPE, RECOMMENDED, recommended
from globalcomb.methods.rivals import all_rivals
from globalcomb.notes import kind_of, note
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text import caveats
from globalcomb.text.phrases import method_name
from globalcomb.text.verdicts import headline, table_findings

METHOD_COLUMNS = list(Label._fields)
COMBINATIONS = ("local", "hard", "soft")
TUNED = "tuned"  # stands beside a soft combination whose γ is fixed
_REFERENCE = note("The recommended method's row covers only the test window, for reference.", "reference")
_TOO_MANY = note(f"The paper's schemes take up to {MOST_TASKS:,} tasks, and are left out.", "left-out")


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result):
    """The result of `evaluate`. Its `table` has a row for each method and task.

    Attributes
    ----------
    summary : pandas.DataFrame
        A row a method: the `mean`, `min` and `max` over tasks of its MSFE relative to equal weights, the
        pooled test (`p_pooled`, `verdict`), and the same against the plain average. `relative_loss`,
        `p_summed` and `verdict_summed` are of summed losses against equal weights, as the headline is.
    detail : pandas.DataFrame
        A row for each method and scored forecast, with its γ and λ and the gain so far.
    """

    summary: pd.DataFrame
    detail: pd.DataFrame


def evaluate(
    panel: PanelLike,
    settings: Settings | None = None,
    runner: Runner | None = None,
    *,
    rivals: bool = False,
    confidence_set: bool = True,
    also_tuned: bool = False,
) -> Evaluation:
    """Backtest each scheme and grouping with γ at 0, at infinity and tuned, all on the same targets.

    Parameters
    ----------
    panel : Panel, DataFrame or path
        The forecasts and their outcomes, or anything from which `read_panel` reads them.
    settings : Settings, optional
        A fixed `gamma` takes the place of the tuned one. `recommended` adds the recommended method, whose
        forecasts depend on none of the other settings.
    runner : Runner, optional
        Where the work runs and is cached. It never changes a result.
    rivals : bool, default False
        Add the median, inverse MSE and other simple rules, as rows whose combination is "rival".
    confidence_set : bool, default True
        Find each task's model confidence set, the methods that cannot be told from the best.
    also_tuned : bool, default False
        Keep the tuned γ beside a fixed one, as rows whose combination is "tuned".

    Returns
    -------
    Evaluation
        `table` has a row for each method and task, `summary` one a method, and `detail` one a scored
        forecast. `relative_msfe` is relative to equal weights on those who are combined, and
        `relative_to_all` to the plain average of all who answered. The first of `findings` is the
        verdict on the method that the settings describe. Where they ask for the recommended method and
        describe no other, it is the verdict of `forecast`.

    Examples
    --------
    >>> import globalcomb as gc
    >>> settings = gc.Settings(tasks=["growth"], groupings=["all"], gamma=1.0)
    >>> gc.evaluate(gc.survey_panel(demo=True), settings).summary.combination.tolist()
    ['local', 'hard', 'soft']
    """
    panel = as_panel(panel)
    design = Design(panel, settings or Settings())
    settings = design.settings
    too_many = settings.recommended and len(design.panel.tasks) > MOST_TASKS
    methods: list[Method] = [] if too_many else [Fitted(design, _combinations(settings, also_tuned))]
    methods += [recommended(design, alone=False)] if settings.recommended else []
    record = backtest(design, methods + (all_rivals(design) if rivals else []), design.scored, runner)
    with scoring.allowing_overflow():
        squared, scaled = scoring.in_squared_error(record), ScaledLosses(design, record.rows)
        table, detail = _table(squared, confidence_set), _detail(squared)
        contrasts = [scaled.contrast(own, record.equal) for own in record.forecasts]
        summary = _summary(squared, table, contrasts)
    notes, method = caveats.notes_on_scores(record), method_name(settings, gamma="local, hard and soft")
    if too_many:
        notes += (_TOO_MANY,)
        method = method_name(settings)
    elif settings.recommended:
        method = f"{method_name(settings)}, beside {method}"
    own_method = also_tuned or not design.given.changed().keys().isdisjoint(FORMER_RECIPE)
    if too_many or (settings.recommended and not own_method):
        findings = _on_recommended(panel, design.given, runner)
    else:
        contrast = contrasts[summary.index.get_loc(headline(summary).name)]
        findings = table_findings(table, summary, contrast, design, caveats.who_is_combined(record))
    about = {"notes": notes, "scope": caveats.scored(record), "method": method}
    return Evaluation.of(record, table, findings, summary=summary, detail=detail, **about)


def _combinations(settings: Settings, also_tuned: bool) -> dict[str, Sequence[float]]:
    gammas = dict(zip(COMBINATIONS, [(0.0,), (math.inf,), chosen_gammas(settings)], strict=True))
    if also_tuned and settings.gamma is not None:
        return {**gammas, TUNED: chosen_gammas(replace(settings, gamma=None))}
    return dict(gammas)


def _on_recommended(panel: Panel, given: Settings, runner: Runner | None) -> tuple[str, ...]:
    """Its one verdict, which is on its whole record whatever the test window."""
    unrestricted = replace(given, availability=None, min_responses=None, skip_training=())
    findings = forecast(panel, unrestricted, runner).findings
    return (*(own for own in findings if kind_of(own) in ("verdict", "benchmarks", "loses")), _REFERENCE)


def paper_layout(summary: pd.DataFrame, column: str = "") -> pd.DataFrame:
    """Cells of "mean [min, max]": a row for each scheme and grouping, a column for each combination.

    With a `column` of the summary, the cells hold that instead.
    """
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for row in summary[summary.combination.isin([*COMBINATIONS, TUNED])].to_dict("records"):
        line = {"scheme": row["scheme"], "grouping": row["grouping"]}
        cells = rows.setdefault(tuple(line.values()), line)
        spread = f"{row['mean']:.3f} [{row['min']:.3f}, {row['max']:.3f}]"
        cells[row["combination"]] = f"{row[column]:.3f}" if column else spread
    return pd.DataFrame(rows.values())


def _local_losses(record: Record) -> Floats:
    """(methods, rows): the losses of each method's scheme without sharing; NaN where there is none."""
    losses = np.full(record.losses.shape, np.nan)
    local = {label[:2]: place for place, label in enumerate(record.labels) if label.combination == "local"}
    optimal = next((place for (scheme, _), place in local.items() if scheme == "optimal"), None)
    for own, label in zip(losses, record.labels, strict=True):
        place = dict.fromkeys(("hard", "soft", TUNED), local.get(label[:2])) | {RECOMMENDED: optimal}
        if (found := place.get(label.combination)) is not None:
            own[:] = record.losses[found]
    return losses


def _table(record: Record, confidence_set: bool) -> pd.DataFrame:
    losses, equal, errors = record.losses, record.loss_of(record.equal), record.forecasts - record.actuals
    versus_equal = scoring.task_tests(record, losses, equal)
    versus_local = scoring.task_tests(record, losses, _local_losses(record))
    in_set = np.full((len(losses) + 1, 1), np.nan)
    if confidence_set:
        in_set = scoring.confidence_sets(record, np.vstack([losses, equal]))
    return scoring.long_table(
        **scoring.label_columns(record),
        task=record.task_names,
        n=record.counts,
        msfe=record.task_means(losses),
        relative_msfe=scoring.relative(record, losses, equal),
        mae=record.task_means(np.abs(errors)),
        bias=record.task_means(errors),
        dm_equal=versus_equal.statistic,
        p_equal=versus_equal.p_value,
        versus_equal=versus_equal.verdict,
        dm_local=versus_local.statistic,
        p_local=versus_local.p_value,
        versus_local=versus_local.verdict,
        p_mcs=in_set[:-1],
        p_mcs_equal=in_set[-1],
        relative_to_all=scoring.relative(record, losses, record.loss_of(record.all_respondents)),
    )


def _summary(record: Record, table: pd.DataFrame, contrasts: list[Contrast]) -> pd.DataFrame:
    verdicts = {"better": "better", "worse": "worse", "untested": TOO_LITTLE_DATA}
    marked = table.assign(**{column: table.versus_equal == verdict for column, verdict in verdicts.items()})
    summary = marked.groupby(METHOD_COLUMNS, sort=False, as_index=False).agg(
        **{name: ("relative_msfe", name) for name in ("mean", "min", "max")},
        tasks=("task", "size"),
        n=("n", "sum"),
        **{column: (column, "sum") for column in verdicts},
        relative_to_all=("relative_to_all", "mean"),
    )
    for suffix, benchmark in {"": record.equal, "_all": record.all_respondents}.items():
        tests = scoring.pooled_tests(record, record.losses, record.loss_of(benchmark))
        summary[f"p_pooled{suffix}"], summary[f"verdict{suffix}"] = tests.p_value, tests.verdict
    summary[["relative_loss", "p_summed", "verdict_summed"]] = pd.DataFrame(own[:3] for own in contrasts)
    if record.design.settings.rules.one_verdict:
        reference = summary.combination == RECOMMENDED
        summary.loc[reference, ["p_pooled", "p_pooled_all", "p_summed"]] = np.nan
        summary.loc[reference, ["verdict", "verdict_all", "verdict_summed"]] = ""
    return summary


def _detail(record: Record) -> pd.DataFrame:
    def gain_over(losses: Floats) -> Floats:
        gains = losses - record.losses
        return np.where(np.isnan(gains), np.nan, np.nancumsum(record.on_panel(gains), axis=2)[:, record.rows])

    return scoring.long_table(
        **scoring.label_columns(record),
        **record.row_labels(),
        forecast=record.forecasts,
        equal=record.equal,
        actual=record.actuals,
        gamma=record.detail("gamma"),
        lam=record.detail("lam"),
        chosen_grouping=record.detail("grouping"),
        gain_over_equal=gain_over(record.loss_of(record.equal)),
        gain_over_local=gain_over(_local_losses(record)),
        all_respondents=record.all_respondents,
        gain_over_all=gain_over(record.loss_of(record.all_respondents)),
    )
