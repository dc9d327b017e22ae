"""The commands that analyse a panel: path, evaluate, weights, forecast, changes, forecasters and report."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import globalcomb
from globalcomb.cli.bundles import Choices, DataFlags, Work
from globalcomb.cli.flags import as_flag
from globalcomb.cli.output import Format, Printing, check_outputs, save, say, say_about, write_table
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.errors import InputError
from globalcomb.notes import kind_of
from globalcomb.settings import Settings

if TYPE_CHECKING:
    from globalcomb.analyses.evaluation import Evaluation
    from globalcomb.data.panel import Panel
    from globalcomb.report.settings_file import SavedSettings

_Origin = Annotated[str | None, Option(metavar="ROUND", help="See this round as it stood at the time.")]
_Origins = Annotated[
    list[str] | None,
    Option(metavar="ROUND", help="Repeatable. Default: the latest round, or every round of --test."),
]
_Level = Annotated[float, Option(help="The probability that an interval aims to hold the outcome.")]
_Rivals = Annotated[bool, Option("--rivals", help="Add the median, inverse MSE and other simple rules.")]
_Detail = Annotated[bool, Option("--detail", help="List each scored forecast and the gain so far.")]
_output = partial(Option, "--output", "-o", metavar="FILE")
_Reports = Annotated[list[Path], _output(help="Repeatable: .html report, .xlsx workbook, .json settings.")]
_OutlookOnly = Annotated[
    bool, Option("--outlook-only", help="Leave out the backtests, which are slow on a large file.")
]
_Exports = Annotated[
    list[Path] | None, _output(help="Save them under your own columns: .csv, .xlsx or .parquet.")
]
_Quantiles = Annotated[bool, Option("--quantiles", help="List the combined quantiles, where a file has any.")]
_Overall = Annotated[bool, Option("--overall", help="List only the ranking over all tasks.")]
_METHOD = "scheme grouping"
_AGAINST = ["benchmark", "name", "relative_loss", "p", "verdict"]


@dataclass(frozen=True)
class Request:
    """The data, the options, and where the work runs."""

    source: DataFlags
    choices: Choices
    work: Work
    settings: Annotated[Path | None, Option(metavar="FILE", help="Start from a saved settings file.")] = None

    @cached_property
    def saved(self) -> "SavedSettings":
        from globalcomb.report.settings_file import SavedSettings, open_file

        return open_file(self.settings) if self.settings else SavedSettings()

    @property
    def inputs(self) -> list[Path]:
        return [*(self.source.files or []), *(self.source.actuals or [])]

    def read(self) -> tuple["Panel", Settings, ReadOptions]:
        """The data and the settings: those of the file, if there is one, overridden by the options."""
        saved = self.saved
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

    def of_one_method(self, question: Any, origin: str | None, **more: Any) -> Any:
        """Ask it of the recommended method, unless the options or the settings file describe another."""
        from globalcomb.methods.recommendation import FORMER_RECIPE

        panel, chosen, _ = self.read()
        if not self.gives("recommended"):
            wanted = chosen.recommended or not self.settings
            chosen = replace(chosen, recommended=wanted and not any(map(self.gives, FORMER_RECIPE)))
        return self.run(question, panel, chosen, origin=origin or self.saved.origin, **more)


def path(request: Request, printing: Printing) -> None:
    """MSFE along γ, from local to hard global, relative to local."""
    panel, chosen, _ = request.read()
    result = request.run(globalcomb.globalisation_path, panel, chosen)
    printing.rows(result, f"{_METHOD} gamma task n msfe relative_msfe relative_to_equal", "relative_msfe")
    say_about(result)


def evaluate(request: Request, printing: Printing, rivals: _Rivals = False, detail: _Detail = False) -> None:
    """Local, hard and soft combination against equal weights, with tests."""
    panel, chosen, _ = request.read()
    # A saved γ is the dashboard's slider, which its tables ignore too.
    chosen = chosen if request.gives("gamma") else replace(chosen, gamma=None)
    result = request.run(globalcomb.evaluate, panel, chosen, rivals=rivals, confidence_set=not detail)
    if detail:
        columns = f"{_METHOD} combination task target forecast actual gain_over_equal"
        printing.rows(result, columns, table=result.detail)
    elif printing.format == Format.TABLE:
        _print_evaluation(result := _with_one_ratio(result), printing)
    else:
        printing.rows(result, "")
    say_about(result)


def weights(request: Request, printing: Printing, origin: _Origins = None) -> None:
    """The fitted weight of each forecaster in each task.

    With --recommended, these are the weights behind the default forecast.
    """
    from globalcomb.analyses.weighting import scored_origins

    panel, chosen, _ = request.read()
    chosen = chosen if request.gives("recommended") else replace(chosen, recommended=False)
    origins = origin or (scored_origins(panel, chosen) if request.gives("test") else [])
    result = request.run(globalcomb.fitted_weights, panel, chosen, origins=origins)
    printing.rows(result, f"{_METHOD} task origin target forecaster weight gamma", "effective_forecasters")
    say_about(result)


def forecast(
    request: Request,
    printing: Printing,
    output: _Exports = None,
    level: _Level = 0.8,
    origin: _Origin = None,
    quantiles: _Quantiles = False,
) -> None:
    """Combined forecasts of the targets with no outcome yet, or of one round.

    Runs in real time, with the recommended method unless you set a part of the method yourself.
    """
    from globalcomb.report.exports import WRITERS, exported

    check_outputs(output or (), WRITERS, request.inputs)
    result = request.of_one_method(globalcomb.forecast, origin, level=level)
    if quantiles and result.quantiles.empty:
        raise InputError("There are no quantiles to combine in this data. Leave out --quantiles.")
    files = {file: exported(result, file.suffix.lower()) for file in output or ()}
    if "all-known" in map(kind_of, result.notes):
        printing.aside(result, "The latest weights", result.weights)
    printing.aside(result, "Past losses over each benchmark's", result.summary.filter(_AGAINST))
    if quantiles:
        printing.rows(result, "task origin target quantile forecast", table=result.quantiles)
    else:
        columns = f"{_METHOD} task origin target forecast lower upper all_respondents change actual"
        printing.rows(result, columns)
    say_about(result)
    _save_all(files)


def changes(request: Request, printing: Printing, origin: _Origin = None) -> None:
    """The move since the round before: revised answers, who joined or left, and changed weights."""
    result = request.of_one_method(globalcomb.changes, origin)
    printing.rows(result, "task origin previous forecast answers membership weights", "answers")
    say_about(result)


def forecasters(
    request: Request, printing: Printing, origin: _Origin = None, overall: _Overall = False
) -> None:
    """The forecasters ranked over all tasks, and each one's weight and record in each task."""
    result = request.of_one_method(globalcomb.forecasters, origin)
    if overall:
        write_table(result.overall, printing.format, result.panel.provenance.synthetic)
    else:
        ranking = result.overall
        current = ranking[ranking.regular | (ranking.weight != 0)].drop(columns="regular")
        printing.aside(result, "Those with a weight or a regular record, over all tasks", current)
        if printing.format != Format.TABLE or printing.search or request.gives("tasks"):
            printing.rows(result, "task forecaster weight answer n participation relative_msfe bias")
        else:
            print("--overall ranks everyone. --tasks NAME or --format csv lists the records in each task.")
    say_about(result)


def report(
    request: Request,
    output: _Reports,
    level: _Level = 0.8,
    origin: _Origin = None,
    outlook_only: _OutlookOnly = False,
) -> None:
    """Write an HTML report, an Excel workbook or a settings file."""
    from globalcomb.report import settings_file
    from globalcomb.report.contents import analyse, earlier_round
    from globalcomb.report.excel import workbook
    from globalcomb.report.html import html_report

    check_outputs(output, (".html", ".xlsx", ".json"), request.inputs)
    panel, chosen, reading = request.read()
    origin = earlier_round(panel, origin or request.saved.origin)
    if not request.gives("recommended") and not request.settings:
        chosen = replace(chosen, recommended=True)
    contents = {".json": settings_file.dump(chosen, panel, reading, origin).encode()}
    if any(file.suffix.lower() != ".json" for file in output):
        more = {"origin": origin, "survey": None if request.source.files else request.source.survey}
        analysis = request.run(analyse, panel, chosen, level=level, outlook_only=outlook_only, **more)
        analysis = replace(analysis, speller=as_flag)
        writers = {".html": lambda: html_report(analysis).encode(), ".xlsx": lambda: workbook(analysis)}
        contents |= {end: writers[end]() for end in writers.keys() & {file.suffix.lower() for file in output}}
    _save_all({file: contents[file.suffix.lower()] for file in output})


def _save_all(contents: dict[Path, bytes]) -> None:
    for file, content in contents.items():
        save(file, content)
        say(f"Wrote {file}")


def _with_one_ratio(result: "Evaluation") -> "Evaluation":
    """Beside the recommended method's verdict, its rows for the test window would read as a second one."""
    findings = tuple(own for own in result.findings if kind_of(own) != "reference")
    table, summary = (own[own.combination != "recommended"] for own in (result.table, result.summary))
    if findings == result.findings or table.empty:
        return result
    return replace(result, table=table, summary=summary, findings=findings)


def _print_evaluation(result: "Evaluation", printing: Printing) -> None:
    from globalcomb.analyses.evaluation import METHOD_COLUMNS, paper_layout

    summary = result.summary
    if (summary.combination == "soft").any():
        title = "MSFE relative to equal weights: mean [min, max] over tasks"
        printing.aside(result, title, paper_layout(summary))
    columns = [*METHOD_COLUMNS, "relative_loss", "p_summed", "verdict_summed"]
    printing.aside(result, "Summed losses over those of equal weights, in the test window", summary[columns])
    printing.rows(result, f"{_METHOD} combination task n msfe relative_msfe p_equal", "relative_msfe")
