"""Computed sentences on how a part compares with the paper, and the caveats that go with them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from globalcomb.studies.replication.published import RETRIEVED

_CLOSE = 0.02
_LABELS = ["window", "scheme", "grouping", "combination", "task", "statistic"]
CAUSES = (
    f"The paper retrieved its data on {RETRIEVED}, and outcomes have been revised since. The known "
    "differences are largest where unemployment enters, directly or through sharing; the likely cause, not "
    "confirmed, is that the paper used another series. Optimal equal weights jump between subsets, so they "
    "magnify small changes in the data. Nothing was adjusted to come closer."
)


def remarks(part: str, table: pd.DataFrame) -> tuple[str, ...]:
    if table.empty:
        return (
            "This vintage of the data has too few outcomes after the paper's. Refresh it to run this part.",
        )
    return tuple(_REMARKS[part](table))


def _agreement(table: pd.DataFrame, what: str) -> Iterator[str]:
    gaps = table["difference"].abs().dropna()
    if len(gaps):
        worst = table.loc[gaps.idxmax()]
        where = ", ".join(worst[name] for name in _LABELS[:-1] if worst.get(name))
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


def _tuned(table: pd.DataFrame) -> Iterator[str]:
    means = table[table.statistic == "mean"]
    yield from _agreement(means, "means")
    yield from _soft_record(means, "window")


def _tuned_lam(table: pd.DataFrame) -> Iterator[str]:
    yield from _tuned(table)
    if (table.scheme == "optimal-equal").any():
        yield "The paper left optimal equal weights out of this table, for their cost."


def _since(table: pd.DataFrame) -> Iterator[str]:
    means = table[table.statistic == "mean"]
    yield "Targets from 2022Q1 on, with λ = 0.1."
    yield "Preset paper keeps its forecasters and stops training at 2019Q4."
    yield "Preset real-time picks forecasters and trains on all that was known at each round."
    labels = [f"Preset {preset}, {n} forecasts" for preset, n in zip(means.preset, means.n, strict=True)]
    yield from _soft_record(means.assign(preset=labels), "preset")


def _paths(table: pd.DataFrame) -> Iterator[str]:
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


def _breaks(table: pd.DataFrame) -> Iterator[str]:
    yield from _agreement(table, "p-values")
    for statistic, what in (("t_test", "mean"), ("f_test", "variance")):
        tasks = table.task[(table.statistic == statistic) & (table.ours < 0.01)]
        yield f"At the 1% level, the {what} changes for {', '.join(tasks) or 'no task'}."


def _gamma(table: pd.DataFrame) -> Iterator[str]:
    yield from _agreement(table[table.statistic.str.startswith("msfe")], "relative MSFEs")
    tuned, hindsight = (table.ours[table.statistic == name].to_numpy() for name in ("msfe_cv", "msfe_full"))
    yield f"Against hindsight, cross-validation's MSFE is {np.mean(tuned / hindsight - 1):+.1%} on average."


def _chosen_gamma(table: pd.DataFrame) -> Iterator[str]:
    modes = table.gamma[table.groupby(["scheme", "task"]).ours.idxmax()]
    inside = modes.between(table.gamma.min(), table.gamma.max(), inclusive="neither")
    yield f"The most frequent γ is inside the grid, not at an end, in {inside.sum()} of {len(modes)} rows."


_REMARKS = {
    "breaks": _breaks,
    "paths": _paths,
    "tuned": _tuned,
    "gamma": _gamma,
    "chosen-gamma": _chosen_gamma,
    "tuned-lam": _tuned_lam,
    "since": _since,
}
