"""The commands that analyse a panel: path, evaluate, weights, forecast, changes, forecasters and report."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import globalcomb
from globalcomb.cli.bundles import Choices, Work
from globalcomb.cli.flags import as_flag
from globalcomb.cli.output import Format, check_destination, save, say, write_table
from globalcomb.cli.source import DataFlags
from globalcomb.cli.terminal import Printing
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.errors import InputError
from globalcomb.settings import Settings

if TYPE_CHECKING:
    from globalcomb.analyses.evaluation import Evaluation
    from globalcomb.data.panel import Panel

_Origin = Annotated[str | None, Option(metavar="ROUND", help="See this round as it stood at the time.")]
_Origins = Annotated[
    list[str] | None,
    Option(metavar="ROUND", help="Repeatable. Default: the latest round, or every round of --test."),
]
_Level = Annotated[float, Option(help="The probability that an interval aims to hold the outcome.")]
_Rivals = Annotated[bool, Option("--rivals", help="Add the median, inverse MSE and other simple rules.")]
_Detail = Annotated[bool, Option("--detail", help="List each scored forecast and the gain so far.")]
_Reports = Annotated[
    list[Path],
    Option(
        "--output", "-o", metavar="FILE", help="Repeatable: .html report, .xlsx workbook, .json settings."
    ),
]
_OutlookOnly = Annotated[
    bool, Option("--outlook-only", help="Leave out the backtests, which are slow on a large file.")
]
_REPORT_ENDINGS = (".html", ".xlsx", ".json")


@dataclass(frozen=True)
class Request:
    """The data, the options, and where the work runs."""

    source: DataFlags
    choices: Choices
    work: Work
    settings: Annotated[Path | None, Option(metavar="FILE", help="Start from a saved settings file.")] = None

    def read(self) -> tuple["Panel", Settings, ReadOptions]:
        """The data and the settings: those of the file, if there is one, overridden by the options."""
        from globalcomb.report.settings_file import SavedSettings, open_file

        saved = open_file(self.settings) if self.settings else SavedSettings()
        self.choices.settings(saved.settings)  # bad options are refused before a large file is read
        tasks = (self.choices.typed or {}).get("tasks") or saved.settings.tasks
        panel, selected = self.source.panel_and_tasks(saved.reading, tasks)
        if warning := saved.mismatch(panel):
            say(f"Warning: {warning}")
        chosen = self.choices.settings(saved.settings, panel.task_names)
        return panel, replace(chosen, tasks=selected or chosen.tasks), self.source.read_options(saved.reading)

    def gives(self, option: str) -> bool:
        return option in self.choices.given()

    def run(self, question: Any, panel: "Panel", settings: Settings, **more: Any) -> Any:
        with self.work.runner() as runner:
            return question(panel, settings, runner, **more)

    def of_one_method(self, question: Any, **more: Any) -> Any:
        """Ask it of the recommended method, unless the options or the settings file describe another."""
        from globalcomb.methods.recommendation import FORMER_RECIPE

        panel, chosen, _ = self.read()
        if not self.gives("recommended"):
            wanted = chosen.recommended or not self.settings
            chosen = replace(chosen, recommended=wanted and not any(map(self.gives, FORMER_RECIPE)))
        return self.run(question, panel, chosen, **more)


def path(request: Request, printing: Printing) -> None:
    """MSFE along γ, from local to hard global, relative to local."""
    panel, chosen, _ = request.read()
    result = request.run(globalcomb.globalisation_path, panel, chosen)
    printing.show(result, "relative_msfe", ("scheme", "grouping", "gamma"))


def evaluate(request: Request, printing: Printing, rivals: _Rivals = False, detail: _Detail = False) -> None:
    """Local, hard and soft combination against equal weights, with tests."""
    panel, chosen, _ = request.read()
    # A saved γ is the dashboard's slider, which its tables ignore too.
    chosen = chosen if request.gives("gamma") else replace(chosen, gamma=None)
    result = request.run(globalcomb.evaluate, panel, chosen, rivals=rivals, confidence_set=not detail)
    if detail:
        return printing.show(replace(result, table=result.detail))
    if printing.format == Format.TABLE:
        _print_summary(result)
    return printing.show(result, "relative_msfe", ("scheme", "grouping", "combination"))


def weights(request: Request, printing: Printing, origin: _Origins = None) -> None:
    """The fitted weight of each forecaster in each task.

    With --recommended, these are the weights behind the default forecast.
    """
    from globalcomb.analyses.weighting import scored_origins

    panel, chosen, _ = request.read()
    chosen = chosen if request.gives("recommended") else replace(chosen, recommended=False)
    origins = origin or (scored_origins(panel, chosen) if request.gives("test") else [])
    result = request.run(globalcomb.fitted_weights, panel, chosen, origins=origins)
    printing.show(result, "effective_forecasters", ("scheme", "grouping"))


def forecast(request: Request, printing: Printing, level: _Level = 0.8, origin: _Origin = None) -> None:
    """Combined forecasts of the targets with no outcome yet, or of one round.

    Runs in real time, with the recommended method unless you set a part of the method yourself.
    """
    printing.show(request.of_one_method(globalcomb.forecast, level=level, origin=origin), "relative_to_all")


def changes(request: Request, printing: Printing, origin: _Origin = None) -> None:
    """The move since the round before: revised answers, who joined or left, and changed weights."""
    printing.show(request.of_one_method(globalcomb.changes, origin=origin), "answers")


def forecasters(request: Request, printing: Printing, origin: _Origin = None) -> None:
    """Each forecaster's weight, and their record against the mean on the rounds that they answered."""
    printing.show(request.of_one_method(globalcomb.forecasters, origin=origin), "weight", ("forecaster",))


def report(
    request: Request, output: _Reports, level: _Level = 0.8, outlook_only: _OutlookOnly = False
) -> None:
    """Write an HTML report, an Excel workbook or a settings file."""
    from globalcomb.report import settings_file
    from globalcomb.report.contents import analyse
    from globalcomb.report.excel import workbook
    from globalcomb.report.html import html_report

    for file in output:
        if file.suffix.lower() not in _REPORT_ENDINGS:
            endings = ", ".join(_REPORT_ENDINGS)
            raise InputError(f"Cannot tell what to write to {file}. End its name in {endings}.")
        check_destination(file, [*(request.source.files or []), *(request.source.actuals or [])])
    panel, chosen, reading = request.read()
    if not request.gives("recommended") and not request.settings:
        chosen = replace(chosen, recommended=True)
    contents = {".json": settings_file.dump(chosen, panel, reading).encode()}
    if any(file.suffix.lower() != ".json" for file in output):
        analysis = request.run(analyse, panel, chosen, level=level, outlook_only=outlook_only)
        analysis = replace(analysis, speller=as_flag)
        writers = {".html": lambda: html_report(analysis).encode(), ".xlsx": lambda: workbook(analysis)}
        contents |= {end: writers[end]() for end in writers.keys() & {file.suffix.lower() for file in output}}
    for file in output:
        save(file, contents[file.suffix.lower()])
        say(f"Wrote {file}")


def _print_summary(result: "Evaluation") -> None:
    from globalcomb.analyses.evaluation import METHOD_COLUMNS, paper_layout

    summary, synthetic = result.summary, result.panel.provenance.synthetic
    print("MSFE relative to equal weights: mean [min, max] over tasks")
    write_table(paper_layout(summary), Format.TABLE, synthetic)
    fewer = ((summary["mean"] - summary.relative_to_all).abs() > 1e-9).any()
    print("\nEach method against equal weights, with the pooled test across tasks")
    columns = [*METHOD_COLUMNS, "mean", "p_pooled", "verdict", *(["relative_to_all"] if fewer else [])]
    write_table(summary[columns], Format.TABLE, synthetic)
    print()
