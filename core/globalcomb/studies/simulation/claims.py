"""The paper's statements about its simulations, each turned into paired comparisons.

A claim gives a table of margins: a row for each cell it speaks of, a column for each replication,
positive where the claim is right.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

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
_MAIN = "q == 2 and periods == 50"


@dataclass(frozen=True)
class Claim:
    text: str
    where: str  # the rows it speaks of, as a query
    margins: Callable[[pd.DataFrame], pd.DataFrame]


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


def _gain(cells: pd.DataFrame, of: str, over: str) -> pd.DataFrame:
    return _wide(cells, over) - _wide(cells, of)


def _near(cells: pd.DataFrame, of: str, to: str) -> pd.DataFrame:
    return _NEAR * _wide(cells, to, "relative_to_oracle") - _wide(cells, of, "relative_to_oracle")


def _rise(table: pd.DataFrame, level: str) -> pd.DataFrame:
    """The value at the level's largest setting less that at its smallest; empty if it has only one."""
    settings = table.index.unique(level)
    change = table.xs(settings.max(), level=level) - table.xs(settings.min(), level=level)
    return change if len(settings) > 1 else change.iloc[:0]


def _steps(table: pd.DataFrame, level: str) -> pd.DataFrame:
    """The change from each setting of the level to the next."""
    return table.groupby(level=[name for name in table.index.names if name != level]).diff()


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


def _log(cells: pd.DataFrame, parameter: str) -> pd.DataFrame:
    return _wide(cells, "soft", parameter).map(np.log10)


_TUNING = f"q == 2 and scheme == 'optimal' and tasks == {PRESETS['tuning'].experiment.tasks[0]}"
CLAIMS = (
    Claim(
        "Hard combination improves with each step in relatedness",
        _MAIN,
        lambda cells: -_steps(_wide(cells, "hard"), "alpha"),
    ),
    Claim(
        "On unrelated tasks, hard is worse than local",
        f"{_MAIN} and alpha == 0",
        lambda cells: _gain(cells, "local", over="hard"),
    ),
    Claim(
        "On unrelated tasks, more tasks make hard worse",
        f"{_MAIN} and alpha == 0",
        lambda cells: _rise(_wide(cells, "hard"), "tasks"),
    ),
    Claim(
        "On unrelated tasks, soft is better than hard",
        f"{_MAIN} and alpha == 0",
        lambda cells: _gain(cells, "soft", over="hard"),
    ),
    Claim(
        "On identical tasks, soft is nearly as good as hard",
        f"{_MAIN} and alpha == 1",
        lambda cells: _near(cells, "soft", to="hard"),
    ),
    Claim(
        "On partly related tasks, soft is better than local",
        f"{_MAIN} and 0 < alpha < 1",
        lambda cells: _gain(cells, "soft", over="local"),
    ),
    Claim(
        "On partly related tasks, soft is better than hard",
        f"{_MAIN} and 0 < alpha < 1",
        lambda cells: _gain(cells, "soft", over="hard"),
    ),
    Claim(
        "On related tasks, soft gains more with more tasks",
        f"{_MAIN} and alpha > 0",
        lambda cells: _rise(_gain(cells, "soft", over="local"), "tasks"),
    ),
    Claim("Optimal weights gain most from sharing", f"{_MAIN} and alpha > 0", _optimal_gains_most),
    Claim(
        "MSFE relative to equal weights is only a rescaling of the excess loss (within 1%)",
        _MAIN,
        _measures_agree,
    ),
    Claim(
        "At T = 25, hard is nearly as good as local on a few unrelated tasks",
        "q == 2 and periods == 25 and alpha == 0 and tasks <= 5",
        lambda cells: _near(cells, "hard", to="local"),
    ),
    Claim(
        "At T = 25, soft is better than local from α = 2/3",
        "q == 2 and periods == 25 and alpha > 0.66",
        lambda cells: _gain(cells, "soft", over="local"),
    ),
    Claim(
        "At T ≥ 100, hard is worse than local up to α = 1/3 (2/3 at T = 150)",
        "q == 2 and (periods >= 100 and alpha < 0.34 or periods >= 150 and alpha < 0.67)",
        lambda cells: _gain(cells, "local", over="hard"),
    ),
    Claim(
        "At T ≥ 100, soft is nearly as good as local, or better",
        "q == 2 and periods >= 100",
        lambda cells: _near(cells, "soft", to="local"),
    ),
    Claim("q = 1 brings no material gain over q = 2", "periods > 0", _absolute_penalty_gains_little),
    Claim(
        "The tuned γ falls as T grows, unless tasks are identical",
        f"{_TUNING} and alpha < 1",
        lambda cells: -_rise(_log(cells, "gamma"), "periods"),
    ),
    Claim(
        "On identical tasks, the tuned γ stays at the top of its grid (within one step)",
        f"{_TUNING} and alpha == 1",
        lambda cells: _log(cells, "gamma") - np.log10(TUNING_GRID[-2]),
    ),
    Claim("The tuned λ falls as T grows", _TUNING, lambda cells: -_rise(_log(cells, "lam"), "periods")),
)
