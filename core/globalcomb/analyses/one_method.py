"""What the questions about a round share: the method that the settings stand for, and the rows to show."""

from dataclasses import replace

import numpy as np
import pandas as pd

from globalcomb.arrays import Mask
from globalcomb.backtest.design import Design, latest, origins_of
from globalcomb.backtest.engine import backtest
from globalcomb.backtest.record import Record
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, setting
from globalcomb.methods.fitted import Fitted, chosen_gammas
from globalcomb.methods.recommendation import recommended, recommended_settings, set_aside
from globalcomb.notes import note
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.phrases import joined


def method_design(panel: Panel, settings: Settings) -> Design:
    """The design of the method that the settings ask for: their own, or the recommended one."""
    design = Design(panel, recommended_settings(settings) if settings.recommended else settings)
    design.given = settings
    return design


def forecast_design(panel: Panel, settings: Settings | None, single: bool = False) -> Design:
    """The same for a forecast, which by default is recommended, in real time and grouped all."""
    settings = settings or Settings(recommended=True)
    if settings.rules.recommends_fitted_scheme or not settings.recommended:
        settings = replace(
            settings, preset=settings.preset or "real-time", groupings=settings.groupings or ("all",)
        )
    design = method_design(panel, settings)
    if single and len(design.settings.schemes) * len(design.settings.groupings) > 1:
        raise InputError(
            f"This is about one method. Give one {setting('schemes')} and one {setting('groupings')}."
        )
    return design


def run_method(design: Design, rows: Mask, runner: Runner | None, weighed: Mask | None = None) -> Record:
    settings = design.settings
    if not settings.recommended:
        return backtest(design, [Fitted(design, {"soft": chosen_gammas(settings)})], rows, runner, weighed)
    record = backtest(design, [recommended(design, alone=True)], rows, runner, weighed)
    if unused := joined([setting(name) for name in set_aside(design.given)]):
        text = f"The recommended method makes its own choices, so it set aside {unused}."
        record.notes += (note(text, "set-aside", f"To use yours, give {setting('recommended', False)}."),)
    return record


def rerun(design: Design, rows: Mask, runner: Runner | None, hidden: Mask | None = None) -> Record:
    """The method on the rows as if they were asked again, in further rounds, once all their outcomes are out.

    The `hidden` tasks of the whole panel are asked as newcomers, with no past.
    """
    panel, again, now = design.whole_panel, origins_of(rows), int(design.panel.known_from[rows].max())
    count = min(now, len(panel.origins))
    rounds = [*range(count), *again]
    forecasts, known_from = panel.forecasts[:, rounds], panel.known_from[:, rounds]
    actuals = np.where(known_from <= now, panel.actuals[:, rounds], np.nan)
    if hidden is not None:
        forecasts[hidden, :count] = actuals[hidden] = np.nan
    known_from = np.minimum(known_from, count)
    actuals[:, count:], known_from[:, count:] = np.nan, len(rounds)
    longer = replace(
        panel,
        origins=tuple(panel.origins[origin] for origin in rounds),
        forecasts=forecasts,
        actuals=actuals,
        targets=panel.targets[:, rounds],
        known_from=known_from,
        quantiles=None,
        ensemble=None,
        first_actuals=None,
        earlier_reading=None,
    )
    asked = np.hstack([np.zeros_like(rows[:, :count]), rows[:, again]])
    later = method_design(longer, design.given)
    return run_method(later, asked := later.combinable(asked), runner, asked)


def open_targets(panel: Panel) -> Mask:
    """The rows asked that come after their task's last outcome."""
    has_outcome, ticks = ~np.isnan(panel.actuals), panel.target_ticks
    last_outcome = ticks.max(axis=1, keepdims=True, where=has_outcome, initial=periods.EARLIEST)
    return panel.asked & ~has_outcome & (ticks > last_outcome)


def past_rows(design: Design, origin: str | None) -> Mask:
    """The rows that have been scored by a round or, with none, by today."""
    if origin is None:
        return design.combinable(design.scorable)
    now = design.origin_index(origin)
    today = design.settings.rules.latest_round_is_today and not design.asked[:, now + 1 :].any()
    return design.combinable(design.scorable & (today | (design.panel.known_from <= now)))


def judged_rows(design: Design, origin: str | None) -> Mask:
    """The same for a verdict. While the latest round is open, today's verdict is that round's."""
    panel = design.whole_panel
    if origin is None and np.isnan(panel.actuals[:, origins_of(panel.asked)[-1]]).all():
        origin = latest_round(panel)
    return past_rows(design, origin)


def mean_weights(record: Record) -> pd.DataFrame:
    """A row a forecaster, heaviest first: the mean over tasks of the first method's latest weights."""
    weights = record.weights[0][latest(record.weighed, 1)[record.weighed]].mean(axis=0)
    table = pd.DataFrame({"forecaster": record.design.panel.forecasters, "weight": weights})
    return table.sort_values("weight", ascending=False, kind="stable", ignore_index=True)


def rows_at(design: Design, origins: list[str]) -> tuple[Mask, Mask]:
    """The rows asked at these rounds or else at each task's latest, and those at which anyone is combined."""
    wanted = np.zeros_like(design.asked)
    wanted[:, [design.origin_index(label) for label in origins]] = True
    wanted = wanted & design.asked if origins else last_before(design, np.full(len(wanted), wanted.shape[1]))
    rows, named = design.combinable(wanted), ", ".join(map(str, origins))
    if origins and not wanted.any():
        raise InputError(f"None of these tasks was forecast at {named}. Choose another round.")
    if not rows.any():
        raise InputError(f"Nobody can be combined at {named or 'any round'}. {design.remedy_for_nobody}")
    return wanted, rows


def last_before(design: Design, ends: np.ndarray) -> Mask:
    """Each task's last row before its own end at which anyone is combined."""
    rows, open_tasks = np.zeros_like(design.asked), ends > 0
    for origin in reversed(range(int(ends.max(initial=0)))):
        if (candidates := open_tasks & (origin < ends) & design.asked[:, origin]).any():
            rows[:, origin] = candidates & design.members(origin).any(axis=1)
            open_tasks &= ~rows[:, origin]
    return rows


def rounds_in_words(design: Design, rows: Mask) -> str:
    first, *rest = (design.panel.origins[origin] for origin in origins_of(rows))
    return note(f"rounds {first} to {rest[-1]}" if rest else f"round {first}", "rounds")


def latest_round(panel: Panel) -> str:
    """The last round at which anybody answered."""
    return panel.origins[origins_of(panel.asked)[-1]]
