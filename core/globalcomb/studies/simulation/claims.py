"""The paper's statements about its simulations, each turned into paired comparisons.

A claim gives a table of margins: a row for each cell it speaks of, a column for each replication,
positive where the claim is right.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.settings import TUNING_GRID
from globalcomb.studies.simulation.experiment import PRESETS, Experiment, fraction
from globalcomb.studies.simulation.lab import CELL

METHOD = (
    "Each claim is tested cell by cell, on differences within replications. A cell counts for or against it "
    'beyond two standard errors. "Nearly as good" and "no material gain" mean within 5% in MSFE.'
)
_NEAR = 1.05
SYMBOLS = {"periods": "T", "tasks": "m", "alpha": "α", "q": "q"}
Figure = Callable[[pd.DataFrame], pd.DataFrame]  # from replications to a table of cells by replications


class Claim(NamedTuple):
    text: str
    where: str  # the rows it speaks of, as a query
    margins: Figure


def check_claims(replications: pd.DataFrame) -> pd.DataFrame:
    """A verdict on every claim for which `simulate` has produced the cells."""
    rows = []
    for claim in CLAIMS:
        cells = replications.query(claim.where)
        margins = claim.margins(cells).dropna(how="all") if len(cells) else cells
        if len(margins):
            rows.append((claim.text, *_judge(margins)))
    return pd.DataFrame(rows, columns=["claim", "verdict", "for", "against", "unclear", "strongest_against"])


def findings(verdicts: pd.DataFrame, experiment: Experiment) -> Iterator[str]:
    """A count of the claims that hold, and a sentence on each that is contradicted."""
    if verdicts.empty:
        return
    doubted = verdicts[verdicts["verdict"] != "holds"]
    yield (
        f"Of the paper's {len(verdicts)} claims about these settings, {len(verdicts) - len(doubted)} hold, "
        f"and the evidence on {(doubted['verdict'] == 'inconclusive').sum()} is inconclusive."
    )
    for row in doubted[doubted["against"] > 0].itertuples():
        yield f'"{row.claim}" {row.verdict}: it fails most clearly for {row.strongest_against}.'
    if not experiment.follows_paper:
        yield "The paper makes its claims for other values of p, ρ, a or b than these."


def _judge(margins: pd.DataFrame) -> tuple[str, int, int, int, str]:
    mean, error = margins.mean(axis=1), margins.sem(axis=1)
    # Rounding error is not evidence.
    score = mean / (error + 1e-9)
    supporting, against = int((score > 2).sum()), int((score < -2).sum())
    if against:
        verdict = "holds in part" if supporting else "does not hold"
    else:
        verdict = "holds" if 2 * supporting >= len(score) else "inconclusive"
    worst = _describe(score.index[[score.argmin()]].to_frame().iloc[0]) if against else ""
    return verdict, supporting, against, len(score) - supporting - against, worst


def _describe(cell: pd.Series) -> str:
    return ", ".join(
        f"{SYMBOLS[str(name)]} = {fraction(value)}" if name in SYMBOLS else str(value)
        for name, value in cell.items()
        if name != "q"
    )


def _wide(cells: pd.DataFrame, combination: str, measure: str = "excess_loss") -> pd.DataFrame:
    chosen = cells[cells["combination"] == combination]
    return chosen.pivot(index=CELL[:-1], columns="replication", values=measure)


def _better(combination: str, than: str) -> Figure:
    return lambda cells: _wide(cells, than) - _wide(cells, combination)


def _near(combination: str, to: str, measure: str = "relative_to_oracle") -> Figure:
    return lambda cells: _NEAR * _wide(cells, to, measure) - _wide(cells, combination, measure)


def _rise(table: pd.DataFrame, level: str) -> pd.DataFrame:
    """The value at the level's largest setting less that at its smallest; empty if it has only one."""
    settings = table.index.unique(level)
    change = table.xs(settings.max(), level=level) - table.xs(settings.min(), level=level)
    return change if len(settings) > 1 else change.iloc[:0]


def _grows_with_tasks(figure: Figure) -> Figure:
    return lambda cells: _rise(figure(cells), "tasks")


def _falls_with_periods(parameter: str) -> Figure:
    return lambda cells: -_rise(_wide(cells, "soft", parameter).map(np.log10), "periods")


def _hard_improves(cells: pd.DataFrame) -> pd.DataFrame:
    """The fall in its loss from each α to the next."""
    return -_wide(cells, "hard").groupby(level=[name for name in CELL[:-1] if name != "alpha"]).diff()


def _optimal_gains_most(cells: pd.DataFrame) -> pd.DataFrame:
    gain = _wide(cells, "local", "relative_to_equal") - _wide(cells, "soft", "relative_to_equal")
    if "optimal" not in gain.index.unique("scheme"):
        return gain.iloc[:0]
    others = gain.drop("optimal", level="scheme")
    return gain.xs("optimal", level="scheme").reindex(others.index.droplevel("scheme")).to_numpy() - others


def _absolute_penalty_gains_little(cells: pd.DataFrame) -> pd.DataFrame:
    msfe = _wide(cells, "soft", "relative_to_oracle")
    if msfe.index.unique("q").size < 2:
        return msfe.iloc[:0]
    return _NEAR * msfe.xs(1, level="q") - msfe.xs(2, level="q")


def _measures_agree(cells: pd.DataFrame) -> pd.DataFrame:
    """One measure rescales the other only if the plain ratio is one plus the excess loss."""
    ratio = _wide(cells, "soft", "relative_to_oracle")
    return 0.01 * ratio - (ratio - 1 - _wide(cells, "soft")).abs()


_MAIN = "q == 2 and periods == 50"
_UNRELATED, _RELATED = f"{_MAIN} and alpha == 0", f"{_MAIN} and alpha > 0"
_PARTLY, _IDENTICAL = f"{_MAIN} and 0 < alpha < 1", f"{_MAIN} and alpha == 1"
_SHORT, _LONG = "q == 2 and periods == 25", "q == 2 and periods >= 100"
_TUNING = f"q == 2 and scheme == 'optimal' and tasks == {PRESETS['tuning'].experiment.tasks[0]}"
_SOFT_GAIN, _LOCAL_GAIN = _better("soft", than="local"), _better("local", than="hard")
_HARD_LOSS = partial(_wide, combination="hard")
CLAIMS = (
    Claim("Hard combination improves with each step in relatedness", _MAIN, _hard_improves),
    Claim("On unrelated tasks, hard is worse than local", _UNRELATED, _LOCAL_GAIN),
    Claim("On unrelated tasks, more tasks make hard worse", _UNRELATED, _grows_with_tasks(_HARD_LOSS)),
    Claim("On unrelated tasks, soft is better than hard", _UNRELATED, _better("soft", than="hard")),
    Claim("On identical tasks, soft is nearly as good as hard", _IDENTICAL, _near("soft", to="hard")),
    Claim("On partly related tasks, soft is better than local", _PARTLY, _SOFT_GAIN),
    Claim("On partly related tasks, soft is better than hard", _PARTLY, _better("soft", than="hard")),
    Claim("On related tasks, soft gains more with more tasks", _RELATED, _grows_with_tasks(_SOFT_GAIN)),
    Claim("Optimal weights gain most from sharing", _RELATED, _optimal_gains_most),
    Claim(
        "MSFE relative to equal weights is only a rescaling of the excess loss (within 1%)",
        _MAIN,
        _measures_agree,
    ),
    Claim(
        "At T = 25, hard is nearly as good as local on a few unrelated tasks",
        f"{_SHORT} and alpha == 0 and tasks <= 5",
        _near("hard", to="local"),
    ),
    Claim("At T = 25, soft is better than local from α = 2/3", f"{_SHORT} and alpha > 0.66", _SOFT_GAIN),
    Claim(
        "At T ≥ 100, hard is worse than local up to α = 1/3 (2/3 at T = 150)",
        f"{_LONG} and (alpha < 0.34 or periods >= 150 and alpha < 0.67)",
        _LOCAL_GAIN,
    ),
    Claim("At T ≥ 100, soft is nearly as good as local, or better", _LONG, _near("soft", to="local")),
    Claim("q = 1 brings no material gain over q = 2", "periods > 0", _absolute_penalty_gains_little),
    Claim(
        "The tuned γ falls as T grows, unless tasks are identical",
        f"{_TUNING} and alpha < 1",
        _falls_with_periods("gamma"),
    ),
    Claim(
        "On identical tasks, the tuned γ stays at the top of its grid (within one step)",
        f"{_TUNING} and alpha == 1",
        lambda cells: _wide(cells, "soft", "gamma").map(np.log10) - np.log10(TUNING_GRID[-2]),
    ),
    Claim("The tuned λ falls as T grows", _TUNING, _falls_with_periods("lam")),
)
