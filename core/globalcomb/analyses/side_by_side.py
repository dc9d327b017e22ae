"""Two sets of choices on the same targets, with the test of their difference."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalcomb.analyses import scoring
from globalcomb.analyses.one_method import forecast_design, rows_at, run_method
from globalcomb.analyses.result import Result
from globalcomb.analyses.scaled_losses import ScaledLosses
from globalcomb.backtest.design import Design
from globalcomb.data.sources import PanelLike, as_panel
from globalcomb.errors import InputError, setting
from globalcomb.runtime.runner import Runner
from globalcomb.settings import OPTIONS, Settings
from globalcomb.text import caveats
from globalcomb.text.phrases import HANDFUL, method_name, mostly_noise
from globalcomb.text.verdicts import over_tasks, summed_verdict


@dataclass(frozen=True, eq=False, repr=False)
class SideBySide(Result):
    """The result of `compare`. Its `table` has a row a task, and its `settings` are the second's.

    Attributes
    ----------
    methods : (str, str)
        The two methods, in words.
    differences : pandas.DataFrame
        A row for each `option` in which the `first` and the `second` differ.
    p_pooled : float
        The test of the mean of the tasks' ratios. The verdict, in `findings`, is on summed losses.
    """

    methods: tuple[str, str]
    differences: pd.DataFrame
    p_pooled: float


def compare(panel: PanelLike, first: Settings, second: Settings, runner: Runner | None = None) -> SideBySide:
    """Backtest two methods on the targets that both are scored on, and test the second against the first.

    Parameters
    ----------
    panel : Panel, DataFrame or path
        The forecasts and their outcomes, or anything from which `read_panel` reads them.
    first, second : Settings
        One method each, as for `forecast`.
    runner : Runner, optional
        Where the work runs and is cached. It never changes a result.

    Returns
    -------
    SideBySide
        `table` has a row for each task that both have: each one's MSFE, that relative to the plain
        average, the second's `relative_msfe` to the first's with its test, and their latest forecasts.

    Examples
    --------
    >>> import globalcomb as gc
    >>> result = gc.compare(gc.survey_panel(demo=True), gc.Settings(gamma=0), gc.Settings(gamma=10))
    >>> result.differences.option.tolist()
    ['gamma']
    """
    panel = as_panel(panel)
    designs = [forecast_design(panel, own, single=True) for own in (first, second)]
    tasks = [np.isin(own.whole_panel.task_names, own.panel.task_names) for own in designs]
    scored = np.zeros((2, *designs[0].whole_panel.asked.shape), dtype=bool)
    scored[0, tasks[0]], scored[1, tasks[1]] = (own.scored for own in designs)
    shared = scored[0] & scored[1]
    if not shared.any():
        raise InputError(
            f"The two share no scored target. Give them the same {setting('tasks')} and {setting('test')}."
        )
    records = [run_method(own, shared[kept], runner) for own, kept in zip(designs, tasks, strict=True)]
    theirs, ours = (own.forecasts[0] for own in records)
    contrast = ScaledLosses(designs[1], records[1].rows).contrast(ours, theirs)
    before, record = map(scoring.in_squared_error, records)
    everyone, methods = record.loss_of(record.all_respondents), [method_name(own.settings) for own in designs]
    tests = scoring.task_tests(record, record.losses, before.losses[0])
    pooled = scoring.pooled_tests(record, record.losses, before.losses[0])
    table = scoring.long_table(
        task=record.task_names,
        n=record.counts,
        first_msfe=record.task_means(before.losses),
        second_msfe=record.task_means(record.losses),
        relative_msfe=scoring.relative(record, record.losses, before.losses),
        p_value=tests.p_value,
        verdict=tests.verdict,
        first_to_all=scoring.relative(record, before.losses, everyone),
        second_to_all=scoring.relative(record, record.losses, everyone),
    )
    for name, design in zip(("first", "second"), designs, strict=True):
        table = table.merge(_latest(design, runner, name), how="left", on="task")
    findings: list[str] = [summed_verdict("the second", "the first", contrast, designs[1].loss)]
    findings += over_tasks(table[table.n > HANDFUL], "relative_msfe")
    notes = (*caveats.notes_on(before, before.rows), *caveats.notes_on(record, record.rows), _HINDSIGHT)
    record.certificates += before.certificates
    return SideBySide.of(
        record,
        table,
        [noise] if not contrast.across and (noise := mostly_noise(table.n)) else findings,
        notes=tuple(dict.fromkeys(notes)),
        methods=tuple(methods),
        differences=_differences(*(replace(own.settings, tasks=own.given.tasks) for own in designs)),
        p_pooled=float(pooled.p_value[0]),
        method=" against ".join(methods[::-1]),
        scope=caveats.scored(record),
    )


_HINDSIGHT = "The test holds for two methods named in advance. If you try many pairs, one will pass by luck."


def _latest(design: Design, runner: Runner | None, name: str) -> pd.DataFrame:
    record = run_method(design, rows_at(design, [])[1], runner)
    table = scoring.long_table(**record.row_labels(), forecast=record.forecasts[0]).set_index("task")
    return table[["target", "forecast"]].add_prefix(f"{name}_")


def _differences(first: Settings, second: Settings) -> pd.DataFrame:
    """The recommended method ignores its settings for the paper's schemes, so those are not compared."""
    names = ["recommended"] if first.recommended != second.recommended else OPTIONS
    rows = [(name, *(OPTIONS[name].described(getattr(x, name)) for x in (first, second))) for name in names]
    return pd.DataFrame([row for row in rows if row[1] != row[2]], columns=["option", "first", "second"])
