"""What every analysis returns: a tidy table, and what its reader should be told."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalcomb.arrays import Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.evaluation.grids import Certificates
from globalcomb.settings import Settings

_NAMES_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Result:
    """A table with its context. Texts are plain, and may hold the user's names for tasks and forecasters."""

    table: pd.DataFrame
    settings: Settings  # with the defaults for this data filled in
    findings: tuple[str, ...]  # computed sentences on what the table shows
    notes: tuple[str, ...]  # what was dropped, filled in or assumed
    certificates: Certificates


def row_labels(design: Design, rows: Mask) -> dict[str, np.ndarray]:
    """Columns task, origin and target for the marked rows, task by task."""
    tasks, origins = np.nonzero(rows)
    return {
        "task": np.array(design.panel.task_names)[tasks],
        "origin": np.array(design.panel.origins)[origins],
        "target": design.panel.targets[rows],
    }


def notes_on(design: Design, wanted: Mask, used: Mask) -> tuple[str, ...]:
    """Caveats for results on the `used` rows, which are the `wanted` ones at which anyone is combined."""
    notes = [*design.panel.provenance.notes]
    if design.panel.provenance.kind == "survey" and design.settings.preset == "paper":
        notes.append(
            "Preset paper looks ahead: it picks forecasters by their replies up to 2019, where training ends."
        )
    elif design.settings.preset == "paper":
        notes.append("Preset paper looks ahead: it picks forecasters by their replies in the whole file.")
    if lost := int((wanted & ~used).sum()):
        where = listed([design.panel.origins[origin] for origin in origins_of(wanted & ~used)])
        notes.append(
            f"{lost} targets are left out: nobody can be combined at {where}. {design.remedy_for_nobody}"
        )
    if used.any():
        notes += [*_on_filter(design, origins_of(used)[-1]), *_on_samples(design, origins_of(used))]
    return tuple(notes)


def notes_on_scores(design: Design) -> tuple[str, ...]:
    """Caveats for results on the test window."""
    notes = notes_on(design, design.in_test, design.scored)
    if names := [design.panel.task_names[k] for k in np.flatnonzero(~design.in_test.any(axis=1))]:
        notes += (
            f"Not scored, for lack of an outcome in the test window: {listed(names)}. Start it earlier.",
        )
    return notes


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def _on_filter(design: Design, origin: int) -> Iterator[str]:
    panel, threshold = design.panel, design.settings.min_responses
    answered, respondents = panel.answered[:, origin], design.respondents(origin)
    needed = "too short a record" if threshold is None else f"fewer than {threshold} responses"
    reasons = {
        "did not answer every task": answered & ~respondents,
        f"have {needed}": respondents & ~design.members(origin),
    }
    for reason, dropped in reasons.items():
        if names := [panel.forecasters[j] for j in np.flatnonzero(dropped.any(axis=0))]:
            scope = " of at least one task" if design.ragged and len(panel.tasks) > 1 else ""
            yield f"At {panel.origins[origin]}, those who {reason} are left out{scope}: {listed(names)}."


def _on_samples(design: Design, origins: list[int]) -> Iterator[str]:
    samples = [design.sample(origin) for origin in origins]
    if filled := [count for sample in samples if (count := sample.filled_pairs())]:
        yield (
            f"{sum(filled)} pairs of forecasters, over {len(filled)} of {len(samples)} rounds, had no "
            "training period in common and were given their task's mean correlation."
        )
    if untrained := sum(bool((s.members.any(axis=1) & (s.training.sum(axis=1) < 2)).any()) for s in samples):
        yield (
            f"At {untrained} of {len(samples)} rounds a task had fewer than two known outcomes to learn "
            "from, so its weights say little."
        )
