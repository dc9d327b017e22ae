"""Sentences on a globalisation path. They describe it, and treat no point picked from it as tested."""

import math

import pandas as pd

from globalcomb.settings import Settings
from globalcomb.text.phrases import (
    HANDFUL,
    VISIBLE,
    capital,
    counted,
    gamma_label,
    method_name,
    mostly_noise,
    sizes,
)

_ONE_TASK = "One task has nothing to share, so γ changes nothing. The MSFE tables show what fitting gains."
# For each benchmark: its name in a sentence, and a path table's columns of the ratio and its band.
BENCHMARKS = {
    "local": ("local combination", "relative_msfe", "low", "high"),
    "equal": ("equal weights", "relative_to_equal", "equal_low", "equal_high"),
}


def path_findings(table: pd.DataFrame, benchmark: str = "local") -> tuple[str, ...]:
    """What a table of `globalisation_path` shows against one of BENCHMARKS."""
    name, value, _, _ = BENCHMARKS[benchmark]
    if table.task.nunique() == 1:
        return (_ONE_TASK,)
    if (table.relative_msfe - 1).abs().max() < VISIBLE:
        return (f"γ changes nothing here: no two tasks have different weights to share ({sizes(table.n)}).",)
    if noise := mostly_noise(table.n):
        return (noise,)
    shared = table[(table.gamma > 0) & (table.n > HANDFUL)].fillna({value: math.inf})
    minima = shared.loc[shared.groupby("task", sort=False)[value].idxmin()]
    gains, best = minima[minima[value] < 1 - VISIBLE], minima.loc[minima[value].idxmin()]
    if gains.empty:
        return (f"No amount of sharing beats {name} on any task in this window ({sizes(table.n)}).",)
    # Against equal weights, a gain may owe nothing to sharing.
    subject = "Some sharing beats" if benchmark == "local" else "At their best γ, fitted weights beat"
    hard = shared[shared.gamma == math.inf]
    losses = (hard[value] > 1 + VISIBLE).sum()
    return (
        f"{subject} {name} on {len(gains):,} of {counted(len(minima), 'task')} in this window, by up to "
        f"{1 - best[value]:.1%} ({best.task}, grouped {best.grouping}, {gamma_label(best.gamma)}). "
        f"Hard global loses on {f'{losses:,}' if losses else 'none'} of {counted(len(hard), 'line')}.",
        f"Each minimum is seen in hindsight, as the best of {len(shared) // len(minima)} settings on "
        f"{sizes(shared.n)}, so none of these gains is tested. The MSFE tables test γ tuned in advance.",
    )


def path_at(table: pd.DataFrame, method: Settings, benchmark: str = "local") -> str:
    """Where one of a path's lines stands at one of its γ. The `method` is resolved, with one grouping."""
    name, (against, value, _, _) = capital(method_name(method)), BENCHMARKS[benchmark]
    if method.gamma is None:
        return f"{name}: each task picks its own γ at each round, and the MSFE tables score that."
    ratios = table[value][(table.gamma == method.gamma) & (table.grouping == method.groupings[0])]
    return (
        f"{name}: the MSFE is lower than with {against} on {(ratios < 1 - VISIBLE).sum():,} of "
        f"{counted(len(ratios), 'task')}, with ratios from {ratios.min():.3f} to {ratios.max():.3f}."
    )
