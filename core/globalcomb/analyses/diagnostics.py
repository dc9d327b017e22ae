"""Tables that describe a panel, whom its filter keeps, and what the repair does to a fit's inputs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.analyses.scoring import long_table
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design, latest, origins_of
from globalcomb.backtest.record import labels_of
from globalcomb.backtest.training import Training
from globalcomb.combination.moments import pairwise_moments
from globalcomb.combination.repair import repair
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.settings import Settings

MOST_PERIODS = 400  # that a person is asked to choose from


def target_periods(panel: Panel, including: Sequence[int] = ()) -> list[str]:
    """The targets that have an outcome, oldest first, as the ends that a window can be given.

    The survey's monthly targets are covered by its quarterly ones. A very long list is thinned, but
    keeps the periods nearest to the ticks in `including`.
    """
    known = ~np.isnan(panel.actuals) & (panel.targets != "")
    if panel.provenance.kind == "survey":
        known &= np.char.find(panel.targets, "Q") >= 0
    ticks, places = np.unique(panel.target_ticks[known], return_index=True)
    if not len(ticks):
        return []
    labels = panel.targets[known][places]
    nearest = np.searchsorted(ticks, [*including, periods.LATEST], side="right") - 1
    kept = {*range(0, len(ticks), math.ceil(len(ticks) / MOST_PERIODS)), *np.maximum(nearest, 0).tolist()}
    return [str(labels[place]) for place in sorted(kept)]


class Rounds(NamedTuple):
    """Those at which anyone is combined, oldest first."""

    recent: list[str]
    in_window: list[str]  # whose targets are in the test window, or the recent ones if there is none
    first_shown: str
    last_of_window: str


def recent_rounds(design: Design) -> Rounds:
    rows = design.combinable(design.asked & latest(np.asarray(design.asked.any(axis=0)), MOST_PERIODS))
    if not rows.any():
        raise InputError(f"Nobody can be combined at any round. {design.remedy_for_nobody}")
    first, last = periods.window(design.settings.test or ":", design.panel.frequency)
    inside = rows & (first <= design.panel.target_ticks) & (design.panel.target_ticks <= last)
    inside = inside if inside.any() else rows
    recent, in_window = ([design.panel.origins[own] for own in origins_of(mask)] for mask in (rows, inside))
    return Rounds(recent, in_window, fullest_round(design, rows), fullest_round(design, inside))


def window_known_at(panel: Panel, settings: Settings, origin: str) -> str:
    """The test window, cut before the first target whose outcome came out after this round."""
    design = Design(panel, settings)
    window, ticks = design.settings.test, design.panel.target_ticks
    later = design.scorable & (design.panel.known_from > design.origin_index(origin))
    first, last = periods.window(window, panel.frequency)
    if not (later & (ticks <= last)).any():
        return window
    known = design.scorable & (ticks < ticks[later].min())
    if not known.any():
        raise InputError(f"No outcome was known at {origin}. Choose a later round.")
    start = window.partition(":")[0] if (ticks[known] >= first).any() else ""
    return f"{start}:{design.target_range(known)[1]}"


def fullest_round(design: Design, rows: Mask) -> str:
    """The last of the rounds at which most tasks have a marked row."""
    counts = rows.sum(axis=0)
    return design.panel.origins[np.flatnonzero(counts == counts.max())[-1]]


def consensus(design: Design) -> pd.DataFrame:
    """A row for each task and round: the range and mean of all answers, unfiltered, and the outcome."""
    answers = design.panel.forecasts[design.asked]
    return long_table(
        **labels_of(design, *np.nonzero(design.asked)),
        answers=design.panel.answered[design.asked].sum(axis=1),
        lowest=np.nanmin(answers, axis=1),
        mean=np.nanmean(answers, axis=1),
        highest=np.nanmax(answers, axis=1),
        actual=design.panel.actuals[design.asked],
    )


def attendance(design: Design) -> pd.DataFrame:
    """Forecasters by rounds: the number of tasks that each answered."""
    panel = design.panel
    forecasters = pd.Index(panel.forecasters, name="forecaster")
    return pd.DataFrame(panel.answered.sum(axis=0).T, index=forecasters, columns=list(panel.origins))


def response_filter(design: Design, origin: str) -> pd.DataFrame:
    """A row a forecaster at this round. `responses` is the count that the filter sees, in their best task."""
    index = design.origin_index(origin)
    table = long_table(
        forecaster=design.panel.forecasters,
        responses=design.responses(index).max(axis=0),
        kept=design.kept(index).any(axis=0),
        tasks_answered=design.panel.answered[:, index].sum(axis=0),
        combined=design.members(index).any(axis=0),
    )
    return table.sort_values(["kept", "responses"], ascending=False, ignore_index=True)


@dataclass(frozen=True, eq=False)
class Repair:
    """One task's second moments at one round, as estimated and as repaired."""

    forecasters: tuple[str, ...]
    before: Floats  # (p, p)
    after: Floats
    filled_pairs: int

    def correlations(self) -> pd.DataFrame:
        """A row a pair. Like the moments, they are not centred; with gaps they can pass 1 before repair."""
        pairs = pd.MultiIndex.from_product([self.forecasters] * 2, names=["forecaster", "other"])
        values = {"before": _correlation(self.before).ravel(), "after": _correlation(self.after).ravel()}
        return pd.DataFrame(values, index=pairs).reset_index()

    def eigenvalues(self) -> pd.DataFrame:
        """Largest first."""
        before, after = (np.linalg.eigvalsh(matrix)[::-1] for matrix in (self.before, self.after))
        return pd.DataFrame({"rank": np.arange(1, len(before) + 1), "before": before, "after": after})

    def finding(self) -> str:
        values = self.eigenvalues().before
        negative = int((values < -1e-12 * values.max()).sum())
        change = np.abs(_correlation(self.after) - _correlation(self.before)).max()
        filled = f" {self.filled_pairs} pairs never overlap and were filled in." if self.filled_pairs else ""
        if np.array_equal(self.before, self.after):
            return f"The matrix of these {len(values)} forecasters needs no repair.{filled}"
        return (
            f"{negative} of {len(values)} eigenvalues are negative before the repair. It lifts those and any "
            f"near zero, and moves no correlation by more than {change:.2f}.{filled}"
        )


def repair_at(design: Design, origin: str, task: str) -> Repair:
    """What a fit at this round is given for this task."""
    sample, columns, _ = Training(design).by_row(design.origin_index(origin))
    members = sample.members[k := design.panel.task_names.index(task)]
    if not members.any():
        raise InputError(f"Nobody is combined for {task} at {origin}. Choose another round or task.")
    weights = None if sample.row_weights is None else sample.row_weights[k : k + 1]
    moments = pairwise_moments(sample.errors[k : k + 1, :, members], weights)
    names = tuple(design.panel.forecasters[j] for j in columns[members])
    return Repair(names, moments.matrices[0], repair(moments.matrices)[0], int(moments.filled_pairs[0]))


def _correlation(moments: Floats) -> Floats:
    roots = np.sqrt(moments.diagonal())
    roots = np.where(roots > 0, roots, 1.0)
    return moments / np.outer(roots, roots)
