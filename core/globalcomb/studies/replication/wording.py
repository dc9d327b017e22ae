"""A part's tidy rows put for reading: as text cells, and as sentences on how they compare with the paper."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from globalcomb.studies.layout import spread

_CLOSE = 0.02
_LABELS = ["window", "scheme", "grouping", "combination", "task"]
_HEADINGS = {
    "t_test": "t test, p",
    "f_test": "F test, p",
    "msfe_full": "MSFE, full information",
    "msfe_cv": "MSFE, cross-validated",
    "msfe_full_all": "full information, to all",
    "msfe_cv_all": "cross-validated, to all",
    "log_gamma_full": "log γ, full information",
    "log_gamma_cv": "log γ, cross-validated",
    "log_gamma_cv_se": "its standard error",
}


def view(part: str, table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        return table
    if part == "paths":
        best = table.loc[table.groupby(["scheme", "grouping", "task"], sort=False).ours.idxmin()]
        cells = [f"{row.ours:.3f} at {row.gamma:.3g}" for row in best.itertuples()]
        return spread(best.assign(cell=cells), ["scheme", "grouping"], "task")
    if part == "chosen-gamma":
        shares = table.assign(cell=table.ours.map("{:.0%}".format), gamma=table.gamma.map("{:.4g}".format))
        return spread(shares.replace({"cell": {"0%": ""}}), ["scheme", "task"], "gamma")
    table = table.assign(cell=list(map(_cell, table.ours, table.published, table.difference)))
    to_all = table[table.relative_to_all.notna()]
    to_all = to_all.assign(cell=to_all.relative_to_all.map("{:.3f}".format))
    renamed = (
        {"statistic": to_all.statistic + "_all"}
        if part == "gamma"
        else {"combination": to_all.combination + ", to all"}
    )
    table = pd.concat([table, to_all.assign(**renamed)])
    if part in ("breaks", "gamma"):
        rows = ["task"] if part == "breaks" else ["scheme", "task"]
        return spread(table, rows, "statistic").rename(columns=_HEADINGS)
    first = "preset" if part == "since" else "window"
    return spread(table, [first, "scheme", "grouping", "statistic"], "combination")


def _cell(ours: float, published: str, difference: float) -> str:
    own = "<0.001" if 0 < ours < 0.0005 and published.startswith("<") else f"{round(ours, 3) + 0.0:.3f}"
    if not published:
        return own
    return f"{own} ({published}" + (")" if np.isnan(difference) else f", {round(difference, 3) + 0.0:+.3f})")


def _agreement(table: pd.DataFrame, what: str) -> Iterator[str]:
    gaps = table["difference"].abs().dropna()
    if len(gaps):
        worst = table.loc[gaps.idxmax()]
        where = ", ".join(worst[name] for name in _LABELS if worst.get(name))
        yield (
            f"{(gaps <= _CLOSE).sum()} of {len(gaps)} comparable {what} are within {_CLOSE} of the published "
            f"ones. The largest difference is {worst['difference']:+.3f} ({where})."
        )


def _soft_record(means: pd.DataFrame, by: str) -> Iterator[str]:
    cells = means.pivot(index=[by, "scheme", "grouping"], columns="combination", values="ours")
    for label, own in cells.groupby(by, sort=False):
        yield (
            f"{label}: soft beats local in {(own.soft < own.local).sum()} of {len(own)} rows, "
            f"and equal weights in {(own.soft < 1).sum()}."
        )


def tuned(table: pd.DataFrame) -> Iterator[str]:
    means = table[table.statistic == "mean"]
    yield from _agreement(means, "means")
    yield from _soft_record(means, "window")


def tuned_lam(table: pd.DataFrame) -> Iterator[str]:
    yield from tuned(table)
    if (table.scheme == "optimal-equal").any():
        yield "The paper left optimal equal weights out of this table, for their cost."


def since(table: pd.DataFrame) -> Iterator[str]:
    means = table[table.statistic == "mean"]
    yield "Targets from 2022Q1 on, with λ = 0.1."
    yield "Preset paper keeps its forecasters and stops training at 2019Q4."
    yield "Preset real-time picks forecasters and trains on all that was known at each round."
    labels = [f"Preset {preset}, {n} forecasts" for preset, n in zip(means.preset, means.n, strict=True)]
    yield from _soft_record(means.assign(preset=labels), "preset")


def paths(table: pd.DataFrame) -> Iterator[str]:
    gains = table[table.gamma > 0].groupby(["scheme", "task"]).ours.min() < 1 - 1e-9
    yield (
        f"For {gains.sum()} of {len(gains)} pairs of scheme and task, some grouping beats local "
        "at a positive γ. The paper reports this for all."
    )
    for row in table[table.published != ""].itertuples():
        yield (
            f"Hard, {row.scheme}, grouped {row.grouping}, {row.task}: {row.ours:.3f} of local; "
            f"the paper's text has about {str(row.published).lstrip('~')} ({row.difference:+.3f})."
        )


def breaks(table: pd.DataFrame) -> Iterator[str]:
    yield from _agreement(table, "p-values")
    for statistic, what in (("t_test", "mean"), ("f_test", "variance")):
        tasks = table.task[(table.statistic == statistic) & (table.ours < 0.01)]
        yield f"At the 1% level, the {what} changes for {', '.join(tasks) or 'no task'}."


def gamma(table: pd.DataFrame) -> Iterator[str]:
    yield from _agreement(table[table.statistic.str.startswith("msfe")], "relative MSFEs")
    validated, best = (table.ours[table.statistic == name].to_numpy() for name in ("msfe_cv", "msfe_full"))
    yield f"Against hindsight, cross-validation's MSFE is {np.mean(validated / best - 1):+.1%} on average."


def chosen_gamma(table: pd.DataFrame) -> Iterator[str]:
    modes = table.gamma[table.groupby(["scheme", "task"]).ours.idxmax()]
    inside = modes.between(table.gamma.min(), table.gamma.max(), inclusive="neither")
    yield f"The most frequent γ is inside the grid, not at an end, in {inside.sum()} of {len(modes)} rows."
