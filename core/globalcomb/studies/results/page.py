"""The sections of the page, each a generator of Markdown blocks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from globalcomb.analyses.evaluation import evaluate
from globalcomb.backtest.defaults import PAPER_PATH_TEST
from globalcomb.data.ecb.staleness import data_warnings
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.studies.catalogue import TITLES
from globalcomb.studies.data_folder import NOW, ROUNDS, SERIES, THEN, US_FORECASTS, US_OUTCOMES, DataFolder
from globalcomb.studies.layout import bullets, spread, with_error
from globalcomb.studies.models.forecasts import forecast_series
from globalcomb.studies.models.series import read_series
from globalcomb.studies.models.split_sample import across_series, compare
from globalcomb.studies.replication import parts
from globalcomb.studies.results.scorecard_section import scorecard_blocks
from globalcomb.studies.results.simulation_section import simulation_blocks
from globalcomb.studies.scorecard.trials import STANDARD_FILES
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


@dataclass(frozen=True)
class Page(DataFolder):
    """The data, and how its experiments are run."""

    runner: Runner
    schemes: tuple[str, ...]
    replications: int | None

    def written(self, sections: Sequence[str]) -> str:
        """The named sections, or all. Missing files are reported before anything runs."""
        names = dict.fromkeys(_OTHER_NAMES.get(name, name) for name in sections or _SECTIONS)
        for name in names:
            if name not in _SECTIONS:
                raise InputError(f"There is no section '{name}'. Choose from: {', '.join(_SECTIONS)}.")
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
        yield f"### {part.title}"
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


# Each section, and the files it reads.
_SECTIONS: dict[str, tuple[Callable[[Page], Iterator[str]], list[str]]] = {
    "survey": (_survey, [ROUNDS, THEN, NOW]),
    "us-survey": (_us_survey, [*US_FORECASTS, *US_OUTCOMES]),
    "simulation": (lambda page: simulation_blocks(page.runner, page.schemes, page.replications), []),
    "models": (_models, [SERIES]),
    "scorecard": (lambda page: scorecard_blocks(page, page.runner), STANDARD_FILES),
}
_OTHER_NAMES = {"candidates": "scorecard"}
