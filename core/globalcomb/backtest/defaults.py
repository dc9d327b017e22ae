"""The defaults that depend on the data: the preset, who is combined, the test window and the tuning."""

from dataclasses import replace

import numpy as np

from globalcomb.arrays import Ints, Mask
from globalcomb.backtest.effort import QUICK_SECONDS, default_leave_one_out_seconds
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.losses import SQUARED
from globalcomb.settings import GROUPINGS, Settings

PAPER_RESPONSES = 40
PAPER_LAST_TARGET = "2019Q4"
PAPER_PATH_TEST, PAPER_TABLE_TEST = "2015Q1:2019Q4", "2017Q1:2019Q4"
REAL_TIME_TEST = "2015Q1:"
_FEW_ROUNDS, _USUAL_ROUNDS, _MOST_ROUNDS = 8, 40, 2500  # of a file's test window
_DECADE = 3652 * 86400


def selected(panel: Panel, settings: Settings) -> Panel:
    """The panel's tasks that the settings ask for."""
    return panel.select(settings.tasks) if settings.tasks else panel


def resolve(panel: Panel, settings: Settings, paper_test: str = PAPER_TABLE_TEST) -> Settings:
    """The settings with each default that depends on the data filled in.

    `min_responses` stays None where no filter applies, and for a file's filter, which adapts round by round.
    """
    panel = selected(panel, settings)
    survey, rules = panel.provenance.kind == "survey", settings.rules
    preset = settings.preset or ("paper" if survey else "real-time")
    usual = "complete" if survey or preset == "paper" else rules.file_availability
    availability = settings.availability or usual
    threshold = PAPER_RESPONSES if survey and availability != "everyone" else None
    survey_test = paper_test if preset == "paper" else REAL_TIME_TEST
    adapts = rules.adapts_to_size and not (settings.tuning or survey or preset == "paper")
    large = adapts and default_leave_one_out_seconds(panel, availability) > QUICK_SECONDS
    return replace(
        settings,
        preset=preset,
        tasks=panel.task_names,
        groupings=settings.groupings or GROUPINGS,
        test=settings.test or (survey_test if survey else _last_quarter_of(panel, rules.adapts_to_size)),
        loss=settings.loss or (None if panel.quantiles else SQUARED.name),
        availability=availability,
        min_responses=threshold if settings.min_responses is None else settings.min_responses,
        tuning=settings.tuning or ("forward" if large else "loo"),
    )


def _last_quarter_of(panel: Panel, adapts: bool) -> str:
    """A test window over the last quarter of the rounds that have an outcome, within sensible bounds."""
    usable, ticks = ~np.isnan(panel.actuals) & panel.asked, panel.target_ticks
    origins = np.flatnonzero(usable.any(axis=0))
    if not len(origins):
        return ""

    def first_tick_of_last(count: int) -> int:
        return ticks[:, origins[-count] :].min(where=usable[:, origins[-count] :], initial=periods.LATEST)

    most = _rounds_in_a_decade(panel, usable) if adapts else _USUAL_ROUNDS
    start = first_tick_of_last(int(_test_size(len(origins), most)))
    earliest = first_tick_of_last(min(max(len(origins) // 2, 1), 3 * most))
    # A task that ends early, or is asked less often, moves the start back until it has a few targets too.
    ordered, counts = np.sort(np.where(usable, ticks, periods.EARLIEST), axis=1), usable.sum(axis=1)
    own = ordered[np.arange(len(counts)), -_test_size(counts, _FEW_ROUNDS)]
    start = np.maximum(own, earliest).min(where=ordered[:, -1] >= earliest, initial=start)
    return f"{panel.targets.flat[(usable & (ticks == start)).argmax()]}:"


def _rounds_in_a_decade(panel: Panel, usable: Mask) -> int:
    """Older targets say little about a method today: that is 40 quarters, but thousands of hours."""
    if panel.frequency == periods.INDEX:
        return _MOST_ROUNDS
    first = np.where(usable, panel.target_ticks, periods.LATEST).min(axis=0)[usable.any(axis=0)]
    return int(np.clip((first > first.max() - _DECADE + 86400).sum(), _USUAL_ROUNDS, _MOST_ROUNDS))


def _test_size(count: int | Ints, most: int) -> Ints:
    return np.clip(np.maximum(count // 4, np.minimum(_FEW_ROUNDS, count // 2)), 1, most)
