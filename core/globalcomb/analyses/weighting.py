"""The weights that a method puts on each forecaster: at a round, over time, and along γ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from globalcomb.analyses import scoring
from globalcomb.analyses.globalisation import one_by_one, path_gammas
from globalcomb.analyses.one_method import method_design, rounds_in_words, rows_at, run_method
from globalcomb.analyses.result import Result
from globalcomb.arrays import Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.engine import backtest
from globalcomb.backtest.record import Record
from globalcomb.data.panel import Panel
from globalcomb.data.sources import PanelLike, as_panel
from globalcomb.methods.fitted import Fitted
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.caveats import notes_on
from globalcomb.text.phrases import method_name


@dataclass(frozen=True, eq=False, repr=False)
class Weights(Result):
    """The result of `fitted_weights`. Its `table` has a row for each method, task, round and forecaster."""


def fitted_weights(
    panel: PanelLike,
    settings: Settings | None = None,
    runner: Runner | None = None,
    *,
    origins: Sequence[str] = (),
) -> Weights:
    """Find the weight of each forecaster in each task, from what was known at the round.

    Parameters
    ----------
    panel : Panel, DataFrame or path
        The forecasts and their outcomes, or anything from which `read_panel` reads them.
    settings : Settings, optional
        The method. ``Settings(recommended=True)`` gives the weights behind ``forecast(panel)``.
    runner : Runner, optional
        Where the work runs and is cached. It never changes a result.
    origins : sequence of str, optional
        The rounds. By default each task's latest.

    Returns
    -------
    Weights
        `table` has a row for each scheme, grouping, task, round and combined forecaster.
        `effective_forecasters` is 1 / Σw², the number of forecasters when their weights are equal.

    Examples
    --------
    >>> import globalcomb as gc
    >>> settings = gc.Settings(tasks=["growth"], groupings=["all"], gamma=1.0)
    >>> table = gc.fitted_weights(gc.survey_panel(demo=True), settings, origins=["2019Q4"]).table
    >>> table.groupby("task").weight.sum().round(9).tolist()
    [1.0, 1.0]
    """
    panel = as_panel(panel)
    design = method_design(panel, settings or Settings())
    wanted, rows = rows_at(design, [origins] if isinstance(origins, str) else list(origins))
    return _weights(run_method(design, rows, runner, rows), wanted, method_name(design.settings))


def weights_along_path(
    panel: Panel, settings: Settings, runner: Runner | None = None, *, origins: Sequence[str] = ()
) -> Weights:
    """The table of `fitted_weights` at each γ of the path, which only the paper's schemes have."""
    design = Design(panel, replace(settings, recommended=False))
    wanted, rows = rows_at(design, list(origins))
    record = backtest(design, [Fitted(design, one_by_one(path_gammas(settings)))], rows, runner, rows)
    return _weights(record, wanted, method_name(design.settings, gamma="along γ"))


def scored_origins(panel: Panel, settings: Settings) -> list[str]:
    """The rounds whose forecasts are scored in the test window."""
    return [panel.origins[origin] for origin in origins_of(method_design(panel, settings).scored)]


def _weights(record: Record, wanted: Mask, method: str) -> Weights:
    places, who = np.nonzero(record.members)
    labels = scoring.label_columns(record)
    learnt = {"correction": record.offsets} | {name: record.detail(name) for name in ("sharing", "shrinkage")}
    table = scoring.long_table(
        scheme=labels["scheme"],
        grouping=labels["grouping"],
        **record.row_labels(places),
        forecaster=np.array(record.design.panel.forecasters, dtype=object)[who],
        weight=record.weights[:, places, who],
        gamma=record.detail("gamma")[:, places],
        lam=record.detail("lam")[:, places],
        chosen_grouping=record.detail("grouping")[:, places],
        effective_forecasters=1 / (record.weights**2).sum(axis=2)[:, places],
        **{name: own[:, places] for name, own in learnt.items() if "sharing" in record.details},
    )
    scope = rounds_in_words(record.design, record.rows)
    return Weights.of(record, table, (), notes=notes_on(record, wanted), method=method, scope=scope)
