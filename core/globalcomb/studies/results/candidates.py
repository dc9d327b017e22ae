"""The section of the results page on how the recommended method was chosen, and how it then did."""

from collections.abc import Iterator

import numpy as np

from globalcomb.analyses.evaluation import evaluate
from globalcomb.data.files import read_panel
from globalcomb.data.panel import Panel
from globalcomb.settings import Settings
from globalcomb.studies.candidates import STRETCH, WORST_TASK_ALLOWED, meets_aim, standings, try_candidates
from globalcomb.studies.layout import spread
from globalcomb.studies.results.inputs import Inputs
from globalcomb.studies.results.markdown import bullets, table

_ECB_TRIAL, _US_TRIAL, _HELD_OUT = "2012Q1:2021Q4", "1992Q1:", "2022Q1:2026Q2"


def trials(inputs: Inputs) -> dict[str, tuple[Panel, str]]:
    """The panels and test windows on which the choice is made."""
    chosen_on = {"ECB": (inputs.survey_now, _ECB_TRIAL), "US": (inputs.us_survey, _US_TRIAL)}
    for name, forecasts in inputs.model_forecasts.items():
        panel = read_panel(forecasts.table)
        targets = panel.targets[0][~np.isnan(panel.actuals[0])]
        chosen_on[name] = (panel, f"{targets[int(0.8 * len(targets))]}:")
    return chosen_on


def candidate_blocks(inputs: Inputs) -> Iterator[str]:
    chosen_on = trials(inputs)
    scores = try_candidates(chosen_on, inputs.runner)
    ranked = standings(scores)
    yield "## The recommended method"
    yield (
        "MSFE relative to equal weights in real time: the mean over tasks / the worst task. The aim is a "
        f"mean under 1 and no task over {WORST_TASK_ALLOWED}. *Met* counts the panels on which that holds, "
        f"and *stretches* is the share of runs of {STRETCH} targets on which it does. "
        "[evidence.md](evidence.md#the-recommended-method) explains the choice."
    )
    cells = [f"{mean:.3f} / {worst:.3f}" for mean, worst in zip(scores["mean"], scores["worst"], strict=True)]
    yield table(spread(scores.assign(cell=cells), ["candidate"], "panel").join(ranked, on="candidate"))
    counts = scores.groupby("panel").n.first()
    yield bullets(
        f"{name}: {len(panel.tasks)} tasks, targets {test}, {counts[name]:,} forecasts."
        for name, (panel, test) in chosen_on.items()
    )
    yield f"The rule picks **{ranked.index[0]}**."
    yield from _held_out(inputs)


def _held_out(inputs: Inputs) -> Iterator[str]:
    settings = Settings(
        preset="real-time", schemes=("equal",), groupings=("all",), test=_HELD_OUT, recommended=True
    )
    result = evaluate(inputs.survey_now, settings, inputs.runner, confidence_set=False)
    rows = result.table[result.table.combination == "recommended"]
    yield f"### Held out: the ECB survey, {_HELD_OUT}"
    headings = {"relative_msfe": "MSFE relative to equal weights", "versus_equal": "Diebold-Mariano test"}
    yield table(rows[["task", "n", *headings]].rename(columns=headings))
    mean, worst = rows.relative_msfe.mean(), rows.relative_msfe.max()
    verdict = "met" if meets_aim(mean, worst) else "missed"
    yield f"Its mean is {mean:.3f} and its worst task {worst:.3f}: the aim is **{verdict}**."
