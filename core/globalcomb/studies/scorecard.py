"""The recommended method, its variants and its rivals against the plain average, on any panels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from globalcomb.analyses.outlook import forecast
from globalcomb.analyses.scaled_losses import ScaledLosses
from globalcomb.arrays import Floats, Mask
from globalcomb.backtest.design import Design
from globalcomb.backtest.engine import backtest
from globalcomb.backtest.protocol import Method
from globalcomb.data.panel import Panel
from globalcomb.editions import FIRST
from globalcomb.errors import InputError, setting
from globalcomb.losses import SQUARED, Loss
from globalcomb.methods.quantiles.learner import equal_pool
from globalcomb.methods.recommendation import recommended, recommended_settings
from globalcomb.methods.recommended.constants import CONSTANTS, Constants, Pooling
from globalcomb.methods.recommended.learner import learn
from globalcomb.methods.rivals import all_rivals
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.studies.data_folder import NOW, PANELS, ROUNDS, US_FORECASTS, US_OUTCOMES, DataFolder

STANDARD_FILES = [ROUNDS, NOW, *US_FORECASTS, *US_OUTCOMES, PANELS]
_ECB_WINDOWS = ("2008Q1:2019Q4", "2020Q1:2021Q4", "2022Q1:2026Q2")
_MOST_WINDOWS = 12
_STRONG = ("AutoETS", "CES", "DampedETS", "Theta")
_US_WINDOWS = ("1992Q1:2019Q4", "2020Q1:2022Q2")
FORMER = f"edition-{FIRST.number}"
_BENCHMARK = "all-respondents"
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


@dataclass(frozen=True, eq=False)
class Trial:
    """A panel, and for each of its rows of the scorecard the (tasks, origins) forecasts that are scored."""

    name: str
    panel: Panel
    rows: Mapping[str, Mask]
    summed: bool = False  # a backtest's tasks have too few errors for a ratio each

    @property
    def scored(self) -> Mask:
        return np.logical_or.reduce(list(self.rows.values()))


def everyone(panel: Panel, test: str = "", loss: Loss = SQUARED) -> Design:
    """The scorecard's rules: real time, with every respondent."""
    return Design(panel, Settings(preset="real-time", availability="everyone", test=test, loss=loss.name))


def trial(name: str, panel: Panel, windows: Sequence[str] = ()) -> Trial:
    """A row for each window of targets or, without any, one for the last two thirds of the rounds.

    A backtest, which has a few rounds of more series, is scored from its second round on.
    """
    if windows:
        return Trial(name, panel, {f"{name} {test}": everyone(panel, test).scored for test in windows})
    rounds = np.arange(len(panel.origins))
    summed = len(rounds) <= min(_MOST_WINDOWS, panel.series.max())
    scored = everyone(panel).scorable & (rounds >= (1 if summed else len(rounds) // 3))
    if not scored.any():
        raise InputError(
            f"{name} has no forecast with an outcome in the last two thirds of its rounds. "
            f"Add outcomes, or choose earlier targets with {setting('test')}."
        )
    return Trial(name, panel, {name: scored}, bool(summed))


def is_data_folder(path: Path) -> bool:
    return any((path / Path(name).parts[0]).is_dir() for name in [*STANDARD_FILES, "backtests"])


def standard_trials(data: DataFolder) -> list[Trial]:
    """The two surveys, each split into windows, and every file in panels/."""
    data.require(STANDARD_FILES, "the standard scorecard", "name the files to score")
    surveys = [trial("ecb", data.survey_now, _ECB_WINDOWS), trial("us", data.us_survey, _US_WINDOWS)]
    return surveys + [trial(name, panel) for name, panel in data.panels_in("panels").items()]


def backtest_trials(data: DataFolder) -> list[Trial]:
    """Every file in backtests/: with all its models, and with the strong four if it has them."""
    trials = []
    for name, panel in data.panels_in("backtests").items():
        trials.append(trial(name, panel))
        if set(_STRONG) < set(panel.forecasters):
            answers = panel.forecasts[:, :, [panel.forecasters.index(model) for model in _STRONG]]
            strong = replace(panel, forecasters=_STRONG, forecasts=answers, quantiles=None)
            trials.append(trial(f"{name} strong", strong))
    return trials


def score_methods(
    trials: Sequence[Trial], runner: Runner, former: bool = False, loss: Loss = SQUARED
) -> pd.DataFrame:
    """A line for each row, method and task. `former` adds the method that edition 1 recommended."""
    tables = []
    for trial in trials:
        design = everyone(trial.panel, loss=loss)
        rivals = [rival for rival in all_rivals(design) if rival.labels[0].scheme != _BENCHMARK]
        forecasts = _forecasts(design, [recommended(design, alone=False), *rivals], trial.scored, runner)
        if former:
            first = recommended_settings(Settings(edition=FIRST.number, recommended=True))
            design = Design(trial.panel, first)
            method, rows = recommended(design, alone=True), design.combinable(trial.scored)
            found = _forecasts(design, [method], rows, runner).values() if rows.any() else ()
            forecasts[FORMER] = next(iter(found), np.full(rows.shape, np.nan))
        tables.append(task_ratios(trial, forecasts, loss))
    return pd.concat(tables, ignore_index=True)


def task_ratios(trial: Trial, forecasts: Mapping[str, Floats], loss: Loss = SQUARED) -> pd.DataFrame:
    """Scores (tasks, origins) forecasts. Where a method gives none, the plain average stands in."""
    design, table = everyone(trial.panel, loss=loss), _summed_table if trial.summed else _row_table
    return pd.concat((table(trial, design, row, forecasts) for row in trial.rows), ignore_index=True)


def by_row(tasks: pd.DataFrame) -> pd.DataFrame:
    """A line for each row and method: the mean over tasks, and the worst task."""
    groups = tasks.groupby(["panel", "row", "method"], sort=False, as_index=False)
    return groups.agg(
        tasks=("task", "size"),
        n=("n", "sum"),
        mean=("relative_to_all", "mean"),
        worst_task=("relative_to_all", "max"),
    )


def headline(rows: pd.DataFrame) -> pd.DataFrame:
    """A line a method: its `score`, the geometric mean of its rows, with its worst row and worst task."""
    return rows.groupby("method", sort=False, as_index=False).agg(
        score=("mean", _geometric_mean), worst_row=("mean", "max"), worst_task=("worst_task", "max")
    )


def _geometric_mean(values: pd.Series) -> float:
    return float(np.prod(values.to_numpy() ** (1 / len(values))))


def _forecasts(design: Design, methods: Sequence[Method], rows: Mask, runner: Runner) -> dict[str, Floats]:
    record = backtest(design, methods, rows, runner)
    names = (label.scheme for label in record.labels)
    return dict(zip(names, record.on_panel(record.forecasts), strict=True))


def _summed_table(trial: Trial, design: Design, row: str, forecasts: Mapping[str, Floats]) -> pd.DataFrame:
    """One line a method, for all tasks: summed losses, with each series on its own scale."""
    scored = trial.rows[row]
    losses = ScaledLosses(design, design.scorable)  # the scale is of all windows, scored or not
    average = np.where(scored[design.scorable], losses.average, np.nan)
    ratios = [losses.contrast(own[design.scorable], average).relative_loss for own in forecasts.values()]
    labels = {"panel": trial.name, "row": row, "method": list(forecasts), "task": "all", "n": scored.sum()}
    return pd.DataFrame(labels | {"relative_to_all": ratios})


def _row_table(trial: Trial, design: Design, row: str, forecasts: Mapping[str, Floats]) -> pd.DataFrame:
    """A task whose mean is never wrong has no ratio, and is left out."""
    panel, scored = trial.panel, trial.rows[row]
    mean = panel.actuals.copy()
    mean[scored] = design.mean_forecasts(scored, panel.answered[scored])
    # In units of the mean's largest error, its losses stay finite beside an absurd answer.
    unit = np.abs(mean - panel.actuals).max(axis=1, where=scored, initial=0.0)
    rounding = 1e-12 * np.abs(panel.actuals).max(axis=1, where=scored, initial=0.0)
    if not (kept := unit > rounding).any():
        raise InputError(f"In {row} the plain average is never wrong. Score other targets.")

    def total(own: Floats) -> Floats:
        with np.errstate(over="ignore"):
            errors = (np.where(np.isnan(own), mean, own) - panel.actuals)[kept] / unit[kept, None]
            return design.loss(errors, np.zeros(1)).sum(axis=1, where=scored[kept])

    labels = {"task": np.array(panel.task_names, dtype=object)[kept], "n": scored.sum(axis=1)[kept]}
    return pd.concat(
        pd.DataFrame({"panel": trial.name, "row": row, "method": method, **labels}).assign(
            relative_to_all=total(own) / total(mean)
        )
        for method, own in forecasts.items()
    )


def score_variants(trials: Sequence[Trial], runner: Runner, loss: Loss = SQUARED) -> pd.DataFrame:
    """A line for each row, variant and task."""
    tables = []
    for trial in trials:
        forecasts = {name: _variant_forecasts(trial.panel, name, runner, loss) for name in VARIANTS}
        tables.append(task_ratios(trial, forecasts, loss))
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


def _variant_forecasts(panel: Panel, variant: str, runner: Runner, loss: Loss) -> Floats:
    inputs = panel.forecasts, panel.actuals, panel.known_from
    learned = learn(inputs, panel.series, runner, loss, VARIANTS[variant])
    return np.nansum(learned.weights * panel.forecasts, axis=2) + learned.correction


def score_quantiles(data: DataFolder, runner: Runner) -> pd.DataFrame:
    """A row a file of the folders quantiles/ and backtests/. It is empty if there are none."""
    rows = []
    for folder in ("quantiles", "backtests"):
        for name, panel in data.panels_in(folder).items():
            if panel.quantiles is not None and not name.endswith(".official"):
                rows.append(
                    {"folder": folder, "row": name} | _quantile_row(panel, folder == "backtests", runner)
                )
    return pd.DataFrame(rows)


def quantile_headlines(table: pd.DataFrame) -> list[str]:
    return [
        f"Quantiles in {folder}/: score {np.exp(np.log(rows.recommended).mean()):.3f}, worst row "
        f"{rows.recommended.max():.3f}, as WIS over that of the median of quantiles."
        for folder, rows in table.groupby("folder", sort=False)
    ]


def _quantile_row(panel: Panel, windows: bool, runner: Runner) -> dict[str, float]:
    """Backtest `windows` are scored from the second on, as sums. Others get the mean of the tasks' ratios."""
    assert panel.quantiles is not None
    design, result = everyone(panel.quantiles), forecast(panel, runner=runner)
    losses, (tasks, origins) = ScaledLosses(design, design.scorable), np.nonzero(design.scorable)
    first = 1 if windows else len(panel.origins) // 3
    median = np.where(origins[:, None] >= first, losses.median, np.nan)
    methods = {
        "recommended": result.quantile_record.forecast.to_numpy().reshape(median.shape),
        "linear-pool": equal_pool(losses.answers, design.panel.levels),
    }
    record = result.record[result.record.origin.isin(panel.origins[first:])]
    figures = {"coverage": float(record.actual.between(record.lower, record.upper).mean())}
    if windows:
        return {name: losses.contrast(own, median).relative_loss for name, own in methods.items()} | figures
    scores = {name: design.losses(own, tasks, origins) for name, own in {**methods, "median": median}.items()}
    sums = pd.DataFrame(scores, tasks).dropna().groupby(level=0).sum()
    ratios = sums[list(methods)].div(sums["median"], axis=0)
    return {**ratios.mean(), **figures, "worst_task": ratios.recommended.max()}
