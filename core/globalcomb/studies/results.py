"""The page of results: every experiment, run on real data. Each section yields blocks of Markdown."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from globalcomb.analyses.evaluation import evaluate
from globalcomb.backtest.defaults import PAPER_PATH_TEST
from globalcomb.data.ecb.staleness import data_warnings
from globalcomb.losses import LOSSES
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.studies import scorecard
from globalcomb.studies.catalogue import TITLES, check_names
from globalcomb.studies.data_folder import NOW, ROUNDS, SERIES, THEN, US_FORECASTS, US_OUTCOMES, DataFolder
from globalcomb.studies.layout import bullets, spread, with_error
from globalcomb.studies.models.forecasts import forecast_series
from globalcomb.studies.models.series import read_series
from globalcomb.studies.models.split_sample import across_series, compare
from globalcomb.studies.replication import parts
from globalcomb.studies.simulation import lab
from globalcomb.studies.simulation.claims import METHOD, SYMBOLS, check_claims
from globalcomb.studies.simulation.experiment import PRESETS, Experiment, fraction
from globalcomb.studies.simulation.lab import CELL, simulate, summarise
from globalcomb.text.tables import as_markdown

_INTRODUCTION = """# Results

The experiments of *Flexible global forecast combinations* (Thompson, Qian and Vasnev, Omega, 2024), rerun.
This page is written by `globalcomb results DATA --output docs/results.md`, so do not edit it.
[studies.md](studies.md) has the methods and the layout of `DATA`. MSFE is the mean square forecast error;
a ratio under 1 beats its benchmark."""
_US_SETTINGS = Settings(
    preset="real-time",
    tasks=tuple(f"{name}-h{ahead}" for name in ("growth", "inflation", "unemployment") for ahead in (1, 4)),
    groupings=("all",),
    test=PAPER_PATH_TEST,
)
_LENGTHS = ("t25", "main", "t100", "t150")
# With ten tasks, q = 1 costs several times as much as everything else on the page.
_PENALTY_TASKS = (2, 5)
_HEADINGS = {"worst_row": "worst row", "worst_task": "worst task"}


@dataclass(frozen=True)
class Page(DataFolder):
    """The data, and how its experiments are run."""

    runner: Runner
    schemes: tuple[str, ...]
    replications: int | None

    def written(self, sections: Sequence[str]) -> str:
        """The named sections, or all. Missing files are reported before anything runs."""
        names = dict.fromkeys(_OTHER_NAMES.get(name, name) for name in sections or _SECTIONS)
        check_names("section", list(names), _SECTIONS)
        for name in names:
            self.require(_SECTIONS[name][1], f"the section '{name}'", "choose other sections with --section")
        blocks = [block for name in names for block in _SECTIONS[name][0](self)]
        return "\n\n".join([_INTRODUCTION, *blocks]) + "\n"


def _survey(page: Page) -> Iterator[str]:
    then, now = page.survey_then, page.survey_now
    yield "## The ECB survey"
    # The paper's vintage ends early on purpose.
    yield bullets([note for note in parts.caveats(then) if note not in data_warnings(then)])
    for name in TITLES:
        part = parts.replicate(now if name == "since" else then, name, page.runner, page.schemes)
        yield f"### {TITLES[name]}"
        yield part.caption + (f" Vintage: {parts.vintage(now)}." if name == "since" else "")
        if len(part.table):
            yield as_markdown(part.brief_view)
        yield bullets(part.remarks)


def _us_survey(page: Page) -> Iterator[str]:
    panel, settings = page.us_survey, replace(_US_SETTINGS, schemes=page.schemes)
    result = evaluate(panel, settings, page.runner, confidence_set=False)
    yield "## The US survey"
    yield (
        "Not in the paper. Growth, inflation and unemployment, one and four quarters ahead, from the "
        "published files. Real time, all six tasks grouped, λ = 0.1 and γ tuned. MSFE relative to the "
        f"plain average on the targets {settings.test}; n counts the forecasts of all tasks."
    )
    methods = ["scheme", "combination"]
    tasks = spread(result.table.assign(cell=result.table.relative_msfe), methods, "task")
    yield as_markdown(tasks.merge(result.summary[[*methods, "mean", "n"]], on=methods))
    yield bullets([*panel.provenance.notes, panel.provenance.credit])


def _models(page: Page) -> Iterator[str]:
    yield "## Model-based forecasts"
    yield (
        "Series from the M4 Competition (Makridakis, Spiliotis and Assimakopoulos). They are **not the "
        "paper's series**, which could not be found in the competition's data, so there is no published "
        "figure to compare. MSFE relative to equal weights on the last 20% of the forecasts: the mean over "
        "series (standard error)."
    )
    summaries, descriptions = [], []
    for path in sorted(page.folder.glob(SERIES)):
        name, forecasts = path.stem, forecast_series(read_series(path), page.runner)
        summary = across_series(compare(forecasts.table, page.schemes, page.runner))
        summaries.append(summary.assign(file=name, cell=with_error(summary.relative_msfe, summary.se)))
        descriptions.append(f"{name}: {forecasts.description}")
    yield as_markdown(spread(pd.concat(summaries), ["file", "scheme"], "combination"))
    yield bullets(descriptions)


def _simulation(page: Page) -> Iterator[str]:
    plans = {name: _plan(name, page) for name in (*_LENGTHS, "penalty", "tuning")}
    runs = {name: simulate(plan, page.runner) for name, plan in plans.items()}
    yield "## Simulation (synthetic data)"
    yield f"{plans['main'].description} Cells are means (standard errors) for the first task."

    yield "### The main figure"
    yield 'Excess loss over the scheme\'s oracle, which the paper calls "MSFE relative to oracle".'
    main = summarise(runs["main"])
    yield lab.headline(main)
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
    verdicts = verdicts.assign(verdict=marked).rename(columns={"strongest_against": "strongest against"})
    yield as_markdown(verdicts)


def _plan(name: str, page: Page) -> Experiment:
    plan = PRESETS[name].experiment
    return replace(
        plan,
        schemes=plan.schemes if name == "tuning" else page.schemes,
        tasks=_PENALTY_TASKS if name == "penalty" else plan.tasks,
        replications=plan.replications if page.replications is None else page.replications,
    )


def _across_alpha(cells: pd.DataFrame, rows: list[str]) -> str:
    labelled = cells.assign(alpha=[f"α = {fraction(alpha)}" for alpha in cells.alpha])
    return as_markdown(spread(labelled, rows, "alpha").rename(columns=SYMBOLS))


def _slashed(values: Iterable[float]) -> str:
    return " / ".join(f"{value:.2f}" for value in values)


def scorecard_blocks(data: DataFolder, runner: Runner) -> Iterator[str]:
    trials = scorecard.standard_trials(data)
    rows = scorecard.by_row(scorecard.score_methods(trials, runner, former=True))
    variants = scorecard.by_row(scorecard.score_variants(trials, runner))
    left_out = scorecard.leave_one_panel_out(variants)
    yield "## The recommended method"
    yield (
        "Each figure is a method's MSFE in real time over that of the plain average. A *row* is "
        "the mean over a panel's tasks, and the *score* is the geometric mean of the rows. "
        f"`{scorecard.FORMER}` is the method that settings files of version 1 call recommended. "
        "[recommended.md](recommended.md#the-scorecards) describes the panels and credits their sources."
    )
    yield (
        f"The recommended method scores {_standing(rows[rows.method == 'recommended'])}. **These panels "
        f"were used to choose it.** With each panel left out of the choice, the score is "
        f"{_standing(left_out)}."
    )
    yield as_markdown(scorecard.headline(rows).rename(columns=_HEADINGS))
    yield "### Row by row"
    own = rows[rows.method == "recommended"]
    means = spread(rows.assign(cell=rows["mean"]), ["row"], "method")
    yield as_markdown(own[["row", "tasks", "n"]].merge(means, on="row"))
    yield bullets(_losses(rows))
    yield from _choice(variants, left_out)
    if backtests := scorecard.backtest_trials(data):
        yield "### The scorecard of backtests"
        yield "Each row is a method's summed loss over the plain average's, each series on its own scale."
        for loss in LOSSES.values():
            rows = scorecard.by_row(scorecard.score_methods(backtests, runner, loss=loss))
            means = spread(rows.assign(cell=rows["mean"]), ["method"], "row")
            yield f"Under {loss.title}:"
            yield as_markdown(scorecard.headline(rows)[["method", "score"]].merge(means, on="method"))
    if len(quantiles := scorecard.score_quantiles(data, runner)):
        yield "### The scorecard of quantiles"
        yield as_markdown(quantiles)
        yield bullets(scorecard.quantile_headlines(quantiles))


def _standing(rows: pd.DataFrame) -> str:
    (own,) = scorecard.headline(rows).itertuples()
    worst = f"a worst row of {own.worst_row:.3f} and a worst task of {own.worst_task:.3f}"
    return f"**{own.score:.3f}**, with {worst}"


def _losses(rows: pd.DataFrame) -> Iterator[str]:
    """Where the recommended method does not win."""
    own = rows[rows.method == "recommended"].set_index("row")
    behind = [f"{row} ({mean:.3f})" for row, mean in own["mean"].items() if mean >= 1]
    yield f"Rows on which it does not beat the plain average: {', '.join(behind) or 'none'}."
    best = rows.loc[rows.groupby("row", sort=False)["mean"].idxmin()]
    beaten = [f"{each.row} ({each.method})" for each in best[best.method != "recommended"].itertuples()]
    yield f"Rows on which another method does best: {', '.join(beaten) or 'none'}."
    yield f"Its worst task is in the row {own.worst_task.idxmax()}."


def _choice(variants: pd.DataFrame, left_out: pd.DataFrame) -> Iterator[str]:
    yield "### Leaving each panel out of the choice"
    yield "Each variant leaves out parts of the recommended method, or changes one of its constants."
    yield as_markdown(scorecard.headline(variants).rename(columns={"method": "variant", **_HEADINGS}))
    yield (
        "For each panel, the other panels choose the variant with the best score among those with no row "
        f"over {scorecard.WORST_ROW:.2f} and no task over {scorecard.WORST_TASK:.2f}. It is then scored "
        "on the panel left out. This covers the choice among these variants. It does not cover the design "
        "that they have in common, which was made with all the panels in view, so expect a smaller gain on a "
        "new panel. [recommended.md](recommended.md#how-it-was-chosen) says why the best score was not the "
        "only aim."
    )
    yield as_markdown(left_out[["row", "chosen", "mean", "worst_task"]].rename(columns=_HEADINGS))


# Each section, and the files it reads.
_SECTIONS: dict[str, tuple[Callable[[Page], Iterator[str]], list[str]]] = {
    "survey": (_survey, [ROUNDS, THEN, NOW]),
    "us-survey": (_us_survey, [*US_FORECASTS, *US_OUTCOMES]),
    "simulation": (_simulation, []),
    "models": (_models, [SERIES]),
    "scorecard": (lambda page: scorecard_blocks(page, page.runner), scorecard.STANDARD_FILES),
}
_OTHER_NAMES = {"candidates": "scorecard"}
