"""What moved the forecast since the round before: changed answers, who joined or left, or new weights."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalcomb.analyses import scoring
from globalcomb.analyses.one_method import forecast_design, last_before, rounds_in_words, rows_at, run_method
from globalcomb.analyses.result import Result
from globalcomb.arrays import Floats, Ints, normalised
from globalcomb.backtest.record import Record
from globalcomb.data.sources import PanelLike, as_panel
from globalcomb.errors import InputError, setting
from globalcomb.methods.recommendation import ABSURD
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.text.caveats import notes_on
from globalcomb.text.outlook_text import change_findings
from globalcomb.text.phrases import listed

_MOVING_TARGET = (
    "A task keeps its horizon, so its target moves on with the round. The two forecasts are then of "
    "different periods, and their difference is not a revision."
)


@dataclass(frozen=True, eq=False, repr=False)
class Changes(Result):
    """The result of `changes`. Its `table` has a row a task.

    Attributes
    ----------
    movers : pandas.DataFrame
        A row for each task and forecaster: whether they `stayed`, `joined` or `left`, their two answers and
        weights, and their share of each of the three parts, with its `total`.
    """

    movers: pd.DataFrame


def changes(
    panel: PanelLike,
    settings: Settings | None = None,
    runner: Runner | None = None,
    *,
    origin: str | None = None,
) -> Changes:
    """Split the move of each task's forecast since the round before into three parts.

    Parameters
    ----------
    panel : Panel, DataFrame or path
        The forecasts and their outcomes, or anything from which `read_panel` reads them.
    settings : Settings, optional
        One method, as for `forecast`. By default the recommended one.
    runner : Runner, optional
        Where the work runs and is cached. It never changes a result.
    origin : str, optional
        The later of the two rounds. By default each task's latest.

    Returns
    -------
    Changes
        `table` has a row a task, in which `answers`, `membership` and `weights` add up to `forecast` less
        `previous`. `answers` is how the answers of those in both rounds moved, at their former weights.
        `membership` is the effect of those who left or joined. `weights` is the rest, and includes the
        change in the method's `correction`.

    Examples
    --------
    >>> import globalcomb as gc
    >>> row = gc.changes(gc.survey_panel(demo=True)).table.iloc[0]
    >>> bool(abs(row.previous + row.answers + row.membership + row.weights - row.forecast) < 1e-9)
    True
    """
    panel = as_panel(panel)
    design = forecast_design(panel, settings, single=True)
    wanted, rows = rows_at(design, [] if origin is None else [origin])
    earlier = last_before(design, rows.argmax(axis=1))
    later = rows & earlier.any(axis=1, keepdims=True)
    if not later.any():
        raise InputError(f"There is no earlier round to compare with. Choose a later {setting('origin')}.")
    record = run_method(design, earlier | later, runner, earlier | later)
    before, now = record.places[earlier], record.places[later]
    parts, correction = _parts(record, before, now), record.offsets[0, now] - record.offsets[0, before]
    labels, former = record.row_labels(now), record.row_labels(before)
    table = scoring.long_table(
        task=labels.pop("task"),
        previous=record.forecasts[0, before],
        forecast=record.forecasts[0, now],
        answers=parts["answers"].sum(axis=1),
        membership=parts["membership"].sum(axis=1),
        weights=parts["weights"].sum(axis=1) + correction,
        correction=correction,
        **labels,
        previous_origin=former["origin"],
        previous_target=former["target"],
    )
    movers, notes = _movers(record, before, now, parts), notes_on(record, wanted & ~(rows & ~later), later)
    if first := [design.panel.task_names[k] for k in np.flatnonzero((rows & ~later).any(axis=1))]:
        notes += (f"There is no earlier round for {listed(first)}.",)
    if (labels["target"] != former["target"]).any():
        notes += (_MOVING_TARGET,)
    scope = rounds_in_words(design, later)
    return Changes.of(record, table, change_findings(table, movers), notes=notes, scope=scope, movers=movers)


def _parts(record: Record, before: Ints, now: Ints) -> dict[str, Floats]:
    """Each forecaster's (tasks, forecasters) share of the three parts.

    Whoever answered one round alone has their weight spread equally over those who stayed. An absurd answer
    counts as none, since it got no weight.
    """
    sound = record.members & ~record.marks[ABSURD]
    stayed = sound[before] & sound[now]
    answers = np.where(sound, record.design.panel.forecasts[record.rows], 0.0)
    (old, new), (old_weights, new_weights) = answers[[before, now]], record.weights[0, [before, now]]
    even, anyone = normalised(stayed), stayed.any(axis=1, keepdims=True)
    kept = record.weights[0, [before, now]] * stayed
    old_own, new_own = kept + even * (1 - kept.sum(axis=2, keepdims=True))
    # Shares are measured from the stayers' mean, so that they do not depend on where a unit has its zero.
    former = (old_weights * old).sum(axis=1, keepdims=True)
    old_mean, new_mean = np.where(anyone, (even * answers[[before, now]]).sum(axis=2, keepdims=True), former)
    return {
        "answers": old_own * (new - old),
        "membership": ~stayed * (new_weights * (new - new_mean) - old_weights * (old - old_mean)),
        "weights": (new_own - old_own) * (new - new_mean),
    }


def _movers(record: Record, before: Ints, now: Ints, parts: dict[str, Floats]) -> pd.DataFrame:
    panel = record.design.panel
    was, is_now = record.members[before], record.members[now]
    shown, answers = was | is_now, np.where(record.members, panel.forecasts[record.rows], np.nan)
    rows, who = np.nonzero(shown)
    return scoring.long_table(
        task=record.row_labels(now[rows])["task"],
        forecaster=np.array(panel.forecasters, dtype=object)[who],
        status=np.where(was & is_now, "stayed", np.where(was, "left", "joined"))[shown],
        previous_answer=answers[before][shown],
        answer=answers[now][shown],
        previous_weight=record.weights[0, before][shown],
        weight=record.weights[0, now][shown],
        **{name: own[shown] for name, own in parts.items()},
        total=sum(own[shown] for own in parts.values()),
    )
