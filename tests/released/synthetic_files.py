"""The seeded, synthetic files behind the goldens. Changing a figure here changes every golden."""

from pathlib import Path

import numpy as np

TASKS = [("costs", 1), ("costs", 2), ("sales", 1), ("sales", 2)]
FORECASTERS = ["ada", "bo", "cy", "di", "ed", "flo"]


def write_files(folder: Path) -> Path:
    """Three monthly panels. The last is long enough for the released default test window to stop at 40."""
    (folder / "complete.csv").write_text(_long_layout(seed=1, rounds=24, gaps=0.0))
    (folder / "ragged.csv").write_text(_long_layout(seed=2, rounds=24, gaps=0.12))
    (folder / "long.csv").write_text(_long_layout(seed=3, rounds=172, gaps=0.02, tasks=2, forecasters=4))
    return folder


def _long_layout(seed, rounds, gaps, tasks=4, forecasters=6):
    # The legacy generator is the one whose stream NumPy promises never to change.
    rng = np.random.RandomState(seed)
    months = (np.datetime64("2001-01") + np.arange(rounds + 2)).astype(str)
    skill = rng.uniform(0.5, 2, forecasters)
    outcomes = {
        variable: unit * (10 + rng.normal(size=len(months)).cumsum())
        for variable, unit in (("costs", 1), ("sales", 7))
    }
    lines = ["origin,target,variable,horizon,forecaster,forecast,actual"]
    for variable, horizon in TASKS[:tasks]:
        spread = outcomes[variable].std() / 2 * horizon**0.5 * skill * rng.uniform(0.7, 1.4, forecasters)
        errors = spread * (0.6 * rng.normal(size=(rounds, 1)) + rng.normal(size=(rounds, forecasters)))
        answered = rng.uniform(size=errors.shape) >= gaps
        if gaps:
            answered[: rounds // 3, -1] = False  # one forecaster joins late
        for row, column in zip(*np.nonzero(answered), strict=True):
            target, outcome = months[row + horizon], outcomes[variable][row + horizon]
            actual = f"{outcome:.4f}" if row + horizon < rounds else ""
            forecast = f"{outcome + errors[row, column]:.4f}"
            lines.append(
                f"{months[row]},{target},{variable},{horizon},{FORECASTERS[column]},{forecast},{actual}"
            )
    return "\n".join(lines) + "\n"
