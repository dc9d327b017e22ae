"""The commands that analyse a panel: path, evaluate, weights, forecast, changes, forecasters and report."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Option

import globalcomb
from globalcomb.cli.bundles import Choices, SettingsFile, Work
from globalcomb.cli.flags import as_flag
from globalcomb.cli.output import Format, say, write_table
from globalcomb.cli.source import Source
from globalcomb.cli.terminal import Printing
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.errors import InputError
from globalcomb.settings import Settings

if TYPE_CHECKING:
    from globalcomb.analyses.evaluation import Evaluation
    from globalcomb.data.panel import Panel

_Origin = Annotated[
    str | None, Option(metavar="ROUND", help="See this round as it stood at the time.", show_default=False)
]
_Level = Annotated[float, Option(help="The probability that an interval aims to hold the outcome.")]
_REPORT_ENDINGS = (".html", ".xlsx", ".json")


class _Request(NamedTuple):
    panel: "Panel"
    settings: Settings
    reading: ReadOptions


def path(
    source: Source, choices: Choices, work: Work, printing: Printing, settings: SettingsFile = None
) -> None:
    """MSFE along γ, from local to hard global, relative to local."""
    panel, chosen, _ = _request(source, choices, settings)
    with work.runner() as runner:
        result = globalcomb.globalisation_path(panel, chosen, runner)
    printing.show(result, "relative_msfe", ("scheme", "grouping", "gamma"))


def evaluate(
    source: Source,
    choices: Choices,
    work: Work,
    printing: Printing,
    rivals: Annotated[
        bool, Option("--rivals", help="Add the median, inverse MSE and other simple rules.")
    ] = False,
    detail: Annotated[
        bool, Option("--detail", help="List each scored forecast and the gain so far.")
    ] = False,
    settings: SettingsFile = None,
) -> None:
    """Local, hard and soft combination against equal weights, with tests."""
    panel, chosen, _ = _request(source, choices, settings)
    # A saved γ is the dashboard's slider, which its tables ignore too.
    chosen = chosen if "gamma" in choices.given() else replace(chosen, gamma=None)
    with work.runner() as runner:
        result = globalcomb.evaluate(panel, chosen, runner, rivals=rivals, confidence_set=not detail)
    if detail:
        return printing.show(replace(result, table=result.detail))
    if printing.format == Format.TABLE:
        _print_summary(result)
    return printing.show(result, "relative_msfe", ("scheme", "grouping", "combination"))


def weights(
    source: Source,
    choices: Choices,
    work: Work,
    printing: Printing,
    origin: Annotated[
        list[str] | None,
        Option(metavar="ROUND", help="Repeatable. Default: the latest round, or every round of --test."),
    ] = None,
    settings: SettingsFile = None,
) -> None:
    """The fitted weight of each forecaster in each task.

    With --recommended, these are the weights behind the default forecast.
    """
    from globalcomb.analyses.weighting import scored_origins

    panel, chosen, _ = _request(source, choices, settings)
    chosen = _one_method(chosen, choices, recommended_by_default=False)
    origins = origin or (scored_origins(panel, chosen) if "test" in choices.given() else [])
    with work.runner() as runner:
        result = globalcomb.fitted_weights(panel, chosen, runner, origins=origins)
    printing.show(result, "effective_forecasters", ("scheme", "grouping"))


def forecast(
    source: Source,
    choices: Choices,
    work: Work,
    printing: Printing,
    level: _Level = 0.8,
    origin: _Origin = None,
    settings: SettingsFile = None,
) -> None:
    """Combined forecasts of the targets with no outcome yet, or of one round.

    Runs in real time, with the recommended method unless you set a part of the method yourself.
    """
    panel, chosen = _forecast_request(source, choices, settings)
    with work.runner() as runner:
        result = globalcomb.forecast(panel, chosen, runner, level=level, origin=origin)
    printing.show(result, "relative_to_all")


def changes(
    source: Source,
    choices: Choices,
    work: Work,
    printing: Printing,
    origin: _Origin = None,
    settings: SettingsFile = None,
) -> None:
    """The move since the round before: revised answers, who joined or left, and changed weights."""
    panel, chosen = _forecast_request(source, choices, settings)
    with work.runner() as runner:
        result = globalcomb.changes(panel, chosen, runner, origin=origin)
    printing.show(result, "answers")


def forecasters(
    source: Source,
    choices: Choices,
    work: Work,
    printing: Printing,
    origin: _Origin = None,
    settings: SettingsFile = None,
) -> None:
    """Each forecaster's weight, and their record against the mean on the rounds that they answered."""
    panel, chosen = _forecast_request(source, choices, settings)
    with work.runner() as runner:
        result = globalcomb.forecasters(panel, chosen, runner, origin=origin)
    printing.show(result, "weight", ("forecaster",))


def report(
    source: Source,
    choices: Choices,
    work: Work,
    output: Annotated[
        list[Path],
        Option(
            "--output", "-o", metavar="FILE", help="Repeatable: .html report, .xlsx workbook, .json settings."
        ),
    ],
    level: _Level = 0.8,
    outlook_only: Annotated[
        bool, Option("--outlook-only", help="Leave out the backtests, which are slow on a large file.")
    ] = False,
    settings: SettingsFile = None,
) -> None:
    """Write an HTML report, an Excel workbook or a settings file."""
    from globalcomb.report import settings_file
    from globalcomb.report.contents import analyse
    from globalcomb.report.excel import workbook
    from globalcomb.report.html import html_report

    for file in output:
        _check_destination(file, [*(source.files or []), *(source.actuals or [])])
    panel, chosen, reading = _request(source, choices, settings)
    if "recommended" not in choices.given() and settings is None:
        chosen = replace(chosen, recommended=True)
    contents = {".json": settings_file.dump(chosen, panel, reading).encode()}
    if any(file.suffix.lower() != ".json" for file in output):
        with work.runner() as runner:
            analysis = replace(analyse(panel, chosen, runner, level, outlook_only), speller=as_flag)
        writers = {".html": lambda: html_report(analysis).encode(), ".xlsx": lambda: workbook(analysis)}
        contents |= {end: writers[end]() for end in writers.keys() & {file.suffix.lower() for file in output}}
    for file in output:
        _write(file, contents[file.suffix.lower()])
        say(f"Wrote {file}")


def _request(source: Source, choices: Choices, file: Path | None) -> _Request:
    """The data and the settings: those of the file, if there is one, overridden by the options."""
    tasks = (choices.typed or {}).get("tasks")
    if file is None:
        choices.settings()  # bad options are refused before a large file is read
        panel, selected = source.panel_and_tasks(None, tasks or ())
        return _Request(
            panel, _on_tasks(choices.settings(None, panel.task_names), selected), source.read_options()
        )
    from globalcomb.report import settings_file

    try:
        saved = settings_file.load(file.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the settings file {file}: {error.strerror}. Check its path.") from None
    panel, selected = source.panel_and_tasks(saved.reading, tasks or saved.settings.tasks)
    if warning := saved.mismatch(panel):
        say(f"Warning: {warning}")
    settings = _on_tasks(choices.settings(saved.settings, panel.task_names), selected)
    return _Request(panel, settings, source.read_options(saved.reading))


def _on_tasks(settings: Settings, selected: tuple[str, ...]) -> Settings:
    return replace(settings, tasks=selected) if selected else settings


def _forecast_request(source: Source, choices: Choices, file: Path | None) -> tuple["Panel", Settings]:
    panel, chosen, _ = _request(source, choices, file)
    return panel, _one_method(chosen, choices, recommended_by_default=file is None or chosen.recommended)


def _one_method(settings: Settings, choices: Choices, recommended_by_default: bool) -> Settings:
    """Settle between the recommended method and one that the options describe."""
    from globalcomb.methods.recommendation import FORMER_RECIPE

    given = choices.given().keys()
    if "recommended" in given:
        return settings
    return replace(settings, recommended=recommended_by_default and given.isdisjoint(FORMER_RECIPE))


def _print_summary(result: "Evaluation") -> None:
    from globalcomb.analyses.evaluation import METHOD_COLUMNS, paper_layout

    summary, synthetic = result.summary, result.panel.provenance.synthetic
    print("MSFE relative to equal weights: mean [min, max] over tasks")
    write_table(paper_layout(summary), Format.TABLE, synthetic)
    fewer = ((summary["mean"] - summary.relative_to_all).abs() > 1e-9).any()
    print("\nEach method against equal weights, with the pooled test across tasks")
    columns = [*METHOD_COLUMNS, "mean", "p_pooled", "verdict", *["relative_to_all"] * int(fewer)]
    write_table(summary[columns], Format.TABLE, synthetic)
    print()


def _check_destination(file: Path, inputs: list[Path]) -> None:
    if file.suffix.lower() not in _REPORT_ENDINGS:
        raise InputError(
            f"Cannot tell what to write to {file}. End its name in {', '.join(_REPORT_ENDINGS)}."
        )
    if file.resolve() in {each.resolve() for each in inputs}:
        raise InputError(f"{file} is also an input, and would be lost. Choose another name for the output.")
    if not file.parent.is_dir():
        raise InputError(f"Cannot write {file}: the folder {file.parent} does not exist. Create it first.")


def _write(file: Path, content: bytes) -> None:
    """Through a neighbour, so that a failure leaves an earlier report whole."""
    partial = file.with_name(f".{file.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(file)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"Cannot write {file}: {error.strerror}. Choose another place.") from None
