"""The section of the results page on synthetic data."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from globalcomb.runtime.runner import Runner
from globalcomb.studies.layout import spread, with_error
from globalcomb.studies.simulation.claims import METHOD, SYMBOLS, check_claims
from globalcomb.studies.simulation.experiment import PRESETS, Experiment, fraction
from globalcomb.studies.simulation.lab import CELL, headline, simulate, summarise
from globalcomb.text.tables import as_markdown

_LENGTHS = ("t25", "main", "t100", "t150")
# With ten tasks, q = 1 costs several times as much as everything else on the page.
_PENALTY_TASKS = (2, 5)


def simulation_blocks(runner: Runner, schemes: tuple[str, ...], replications: int | None) -> Iterator[str]:
    plans = {name: _plan(name, schemes, replications) for name in (*_LENGTHS, "penalty", "tuning")}
    runs = {name: simulate(plan, runner) for name, plan in plans.items()}
    yield "## Simulation (synthetic data)"
    yield f"{plans['main'].description} Cells are means (standard errors) for the first task."

    yield "### The main figure"
    yield 'Excess loss over the scheme\'s oracle, which the paper calls "MSFE relative to oracle".'
    main = summarise(runs["main"])
    yield headline(main)
    # Local combination does not see the other tasks, so one row serves every m.
    main = main[(main.combination != "local") | (main.tasks == main.tasks.min())].copy()
    main["tasks"] = main.tasks.astype(str).mask(main.combination == "local", "any")
    main["cell"] = with_error(main.excess_loss, main.excess_loss_se)
    yield _across_alpha(main, ["scheme", "tasks", "combination"])

    yield "### Other sample sizes"
    count = plans["main"].replications
    yield f"MSFE relative to equal weights, with m = 5 and {count} replications: local / hard / soft."
    lengths = summarise(pd.concat(runs[name] for name in _LENGTHS)).query("tasks == 5")
    cells = lengths.groupby(["scheme", "periods", "alpha"]).relative_to_equal.agg(_slashed)
    yield _across_alpha(cells.reset_index(name="cell"), ["scheme", "periods"])

    yield "### q = 1 against q = 2"
    yield (
        f"Excess loss of soft combination at T = 100, with {count} replications: q = 1 / q = 2. "
        "The preset's m = 10 is left out here, for its cost."
    )
    soft = summarise(runs["penalty"]).query("combination == 'soft'")
    cells = soft.groupby(["scheme", "tasks", "alpha"]).excess_loss.agg(_slashed)
    yield _across_alpha(cells.reset_index(name="cell"), ["scheme", "tasks"])

    yield "### Tuned γ and λ"
    yield f"Optimal weights, m = 2, {plans['tuning'].replications} replications: mean log₁₀ γ / mean log₁₀ λ."
    soft = summarise(runs["tuning"]).query("combination == 'soft'")
    pairs = [_slashed(pair) for pair in zip(soft.log10_gamma, soft.log10_lam, strict=True)]
    yield _across_alpha(soft.assign(cell=pairs), ["periods"])

    yield "### The paper's claims"
    yield METHOD
    verdicts = check_claims(pd.concat(runs.values()).drop_duplicates([*CELL, "replication"]))
    marked = verdicts.verdict.where(verdicts.verdict == "holds", "**" + verdicts.verdict + "**")
    yield as_markdown(
        verdicts.assign(verdict=marked).rename(columns={"strongest_against": "strongest against"})
    )


def _plan(name: str, schemes: tuple[str, ...], replications: int | None) -> Experiment:
    plan = PRESETS[name].experiment
    return replace(
        plan,
        schemes=plan.schemes if name == "tuning" else schemes,
        tasks=_PENALTY_TASKS if name == "penalty" else plan.tasks,
        replications=plan.replications if replications is None else replications,
    )


def _across_alpha(cells: pd.DataFrame, rows: list[str]) -> str:
    labelled = cells.assign(alpha=[f"α = {fraction(alpha)}" for alpha in cells.alpha])
    return as_markdown(spread(labelled, rows, "alpha").rename(columns=SYMBOLS))


def _slashed(values: Iterable[float]) -> str:
    return " / ".join(f"{value:.2f}" for value in values)
