"""Variants of the recommended method, and how a choice among them fares on a panel that had no part in it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats
from globalcomb.data.panel import Panel
from globalcomb.losses import SQUARED, Loss
from globalcomb.methods.recommended.constants import CONSTANTS, Constants, Pooling
from globalcomb.methods.recommended.learner import learn
from globalcomb.runtime.runner import Runner
from globalcomb.studies.scorecard.ratios import headline, task_ratios
from globalcomb.studies.scorecard.trials import Trial

WORST_ROW, WORST_TASK = 1.04, 1.20  # what a method may lose at most, if it is to be chosen
LEFT_OUT = "chosen on the other panels"
VARIANTS = {
    "recommended": CONSTANTS,
    "no pooled fit": Constants(pooling=None),
    "pooled fit alone": Constants(pooling=Pooling(series_a_round=0)),
    "regressions alone": Constants(families=("regression",), with_average=False),
    "track records alone": Constants(families=("skill",), with_average=False),
    "online rule alone": Constants(families=("regret",), with_average=False),
    "no regressions": Constants(families=("skill", "regret")),
    "no track records": Constants(families=("regression", "regret")),
    "no online rule": Constants(families=("regression", "skill")),
    "no average in the blend": Constants(with_average=False),
    "no trust region": Constants(trust_region=np.inf),
    "no correction": Constants(correction_limit=0.0),
    "bolder correction": Constants(correction_penalty=25.0),
    "harder winsorising": Constants(reach=3.5),
    "large rows weigh more": Constants(damping=0.08),
    "large rows weigh less": Constants(damping=0.5),
    "higher learning rate": Constants(learning_rate=1.0),
    "shorter memory of the blend": Constants(blend_memory=0.93),
}


def score_variants(trials: Sequence[Trial], runner: Runner, loss: Loss = SQUARED) -> pd.DataFrame:
    """A line for each row, variant and task."""
    tables = (
        task_ratios(trial, {name: _forecasts(trial.panel, name, runner, loss) for name in VARIANTS}, loss)
        for trial in trials
    )
    return pd.concat(tables, ignore_index=True)


def leave_one_panel_out(rows: pd.DataFrame) -> pd.DataFrame:
    """Each panel's rows under the variant, named in `chosen`, that the other panels choose."""
    choices = {panel: _best(rows[rows.panel != panel]) for panel in rows.panel.unique()}
    chosen = rows[rows.method == rows.panel.map(choices)]
    return chosen.assign(chosen=chosen.method, method=LEFT_OUT)


def _best(rows: pd.DataFrame) -> str:
    """The lowest score within the limits on the worst row and task, or of all if none keeps to them."""
    standing = headline(rows)
    risky = (standing.worst_row > WORST_ROW) | (standing.worst_task > WORST_TASK)
    return standing.assign(risky=risky).sort_values(["risky", "score"]).method.iloc[0]


def _forecasts(panel: Panel, variant: str, runner: Runner, loss: Loss) -> Floats:
    inputs = panel.forecasts, panel.actuals, panel.known_from
    learned = learn(inputs, panel.series, runner, loss, VARIANTS[variant])
    return np.nansum(learned.weights * panel.forecasts, axis=2) + learned.correction
