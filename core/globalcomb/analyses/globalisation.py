"""The globalisation path: out-of-sample loss as γ runs from local to hard global."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalcomb.analyses import scoring
from globalcomb.analyses.result import Result
from globalcomb.arrays import Floats
from globalcomb.backtest.defaults import PAPER_PATH_TEST
from globalcomb.backtest.design import Design
from globalcomb.backtest.engine import backtest
from globalcomb.backtest.record import Record
from globalcomb.data.sources import PanelLike, as_panel
from globalcomb.inference.bands import ratio_band
from globalcomb.methods.fitted import Fitted
from globalcomb.runtime.runner import Runner
from globalcomb.settings import PATH_GRID, Settings
from globalcomb.text import caveats
from globalcomb.text.path_text import path_findings
from globalcomb.text.phrases import method_name


@dataclass(frozen=True, eq=False, repr=False)
class GlobalisationPath(Result):
    """The result of `globalisation_path`. Its `table` has a row for each scheme, grouping, task and γ."""


def path_gammas(settings: Settings, grid: Sequence[float] = PATH_GRID) -> list[float]:
    """0, the grid, the chosen γ if there is one, and infinity."""
    chosen = () if settings.gamma is None else (settings.gamma,)
    return sorted({0.0, *map(float, (*(settings.gammas or grid), *chosen)), math.inf})


def one_by_one(gammas: Sequence[float]) -> dict[str, tuple[float]]:
    """A combination for each γ."""
    return {repr(gamma): (gamma,) for gamma in gammas}


def globalisation_path(
    panel: PanelLike, settings: Settings | None = None, runner: Runner | None = None
) -> GlobalisationPath:
    """Backtest each value of γ, from local (0) to hard global (infinity).

    Parameters
    ----------
    panel : Panel, DataFrame or path
        The forecasts and their outcomes, or anything from which `read_panel` reads them.
    settings : Settings, optional
        `gammas` replaces the 30 standard values, and the path also passes through `gamma`.
    runner : Runner, optional
        Where the work runs and is cached. It never changes a result.

    Returns
    -------
    GlobalisationPath
        `table` has a row for each scheme, grouping, task and γ. `relative_msfe` is relative to local
        combination, with its 90% band in `low` and `high`. `relative_to_equal`, `equal_low` and `equal_high`
        are the same against equal weights, and `relative_to_all` is against the plain average.

    Examples
    --------
    >>> import globalcomb as gc
    >>> settings = gc.Settings(tasks=["growth"], groupings=["all"], gammas=[1.0])
    >>> gc.globalisation_path(gc.survey_panel(demo=True), settings).table.gamma.tolist()
    [0.0, 1.0, inf, 0.0, 1.0, inf]
    """
    panel = as_panel(panel)
    design = Design(panel, replace(settings or Settings(), loss="squared"), PAPER_PATH_TEST)
    gammas = path_gammas(design.settings)
    record = backtest(design, [Fitted(design, one_by_one(gammas))], design.scored, runner)
    losses, equal = along_gamma(record, len(gammas)), record.loss_of(record.equal)
    low, high = scoring.by_task(record, ratio_band, losses, losses[:, :1])
    equal_low, equal_high = scoring.by_task(record, ratio_band, losses, equal)
    scores = {
        "msfe": record.task_means(losses),
        "relative_msfe": scoring.relative(record, losses, losses[:, :1]),
        "low": low,
        "high": high,
        "relative_to_equal": scoring.relative(record, losses, equal),
        "equal_low": equal_low,
        "equal_high": equal_high,
        "relative_to_all": scoring.relative(record, losses, record.loss_of(record.all_respondents)),
    }
    table = path_table(record, gammas, scores)
    about = {"notes": caveats.notes_on_scores(record), "scope": caveats.scored(record)}
    method = method_name(design.settings, gamma="along γ")
    return GlobalisationPath.of(record, table, path_findings(table), method=method, **about)


def along_gamma(record: Record, count: int) -> Floats:
    """(lines, γ, rows): the losses of a record whose methods are `one_by_one`."""
    return record.losses.reshape(-1, count, len(record.tasks))


def path_table(record: Record, gammas: Sequence[float], scores: dict[str, Floats]) -> pd.DataFrame:
    """A row for each line, task and γ, from scores of (lines, γ, tasks)."""
    labels = {name: own[:: len(gammas), None] for name, own in scoring.label_columns(record).items()}
    labels |= {"task": record.task_names[:, None], "gamma": np.array(gammas), "n": record.counts[:, None]}
    del labels["combination"]
    return scoring.long_table(**labels, **{name: own.mT for name, own in scores.items()})
