"""The commands that analyse a panel: path, evaluate, weights, forecast and report."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Option

from globalcomb.cli.bundles import Choices, SettingsFile, Work
from globalcomb.cli.output import Format, FormatOption, say, say_notes, write_table
from globalcomb.cli.source import Source
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.errors import InputError
from globalcomb.settings import Settings

if TYPE_CHECKING:
    from globalcomb.analyses.result import Result
    from globalcomb.data.panel import Panel

# A terminal is too narrow for every column; csv and json have them all.
_NOT_IN_TERMINAL = [
    *("equal_low", "equal_high", "dm_equal", "dm_local", "versus_local", "p_mcs_equal"),
    *("chosen_grouping", "level", "spread", "past_relative_msfe", "past_n"),
]
_REPORT_ENDINGS = (".html", ".xlsx", ".json")


class _Request(NamedTuple):
    panel: "Panel"
    settings: Settings
    reading: ReadOptions


def path(
    source: Source,
    choices: Choices,
    work: Work,
    settings: SettingsFile = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """MSFE along γ, from local to hard global, relative to local."""
    from globalcomb.analyses.globalisation import globalisation_path

    panel, chosen, _ = _request(source, choices, settings)
    with work.runner() as runner:
        _show(globalisation_path(panel, chosen, runner), panel, format)


def evaluate(
    source: Source,
    choices: Choices,
    work: Work,
    rivals: Annotated[
        bool, Option("--rivals", help="Add the median, inverse MSE and other simple rules.")
    ] = False,
    detail: Annotated[
        bool, Option("--detail", help="List each scored forecast and the gain so far.")
    ] = False,
    settings: SettingsFile = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Local, hard and soft combination against equal weights, with tests."""
    from globalcomb.analyses import evaluation as tables

    panel, chosen, _ = _request(source, choices, settings)
    # A saved γ is the dashboard's slider, which its tables ignore too.
    chosen = chosen if "gamma" in choices.given() else replace(chosen, gamma=None)
    with work.runner() as runner:
        result = tables.evaluate(panel, chosen, runner, rivals=rivals, confidence_set=not detail)
    if format == Format.TABLE and not detail:
        print("MSFE relative to equal weights: mean [min, max] over tasks")
        write_table(tables.paper_layout(result.summary), format, panel.provenance.synthetic)
        print()
    _show(replace(result, table=result.detail) if detail else result, panel, format)


def weights(
    source: Source,
    choices: Choices,
    work: Work,
    origin: Annotated[
        list[str] | None,
        Option(metavar="PERIOD", help="Repeatable. Default: the latest round, or every round of --test."),
    ] = None,
    settings: SettingsFile = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """The fitted weight of each forecaster in each task."""
    from globalcomb.analyses.weighting import fitted_weights, scored_origins

    panel, chosen, _ = _request(source, choices, settings)
    chosen = _one_method(chosen, choices, recommended_by_default=False)
    origins = origin or (scored_origins(panel, chosen) if "test" in choices.given() else [])
    with work.runner() as runner:
        _show(fitted_weights(panel, chosen, runner, origins=origins), panel, format)


def forecast(
    source: Source,
    choices: Choices,
    work: Work,
    level: Annotated[float, Option(help="The probability that an interval aims to hold the outcome.")] = 0.8,
    settings: SettingsFile = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Combined forecasts of the targets with no outcome yet.

    Runs in real time, with the recommended method unless you set a part of the method yourself.
    """
    from globalcomb.analyses import outlook as forecasts

    panel, chosen, _ = _request(source, choices, settings)
    chosen = _one_method(chosen, choices, recommended_by_default=settings is None or chosen.recommended)
    with work.runner() as runner:
        _show(forecasts.forecast(panel, chosen, runner, level=level), panel, format)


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
            analysis = analyse(panel, chosen, runner)
        contents |= {".html": html_report(analysis).encode(), ".xlsx": workbook(analysis)}
    for file in output:
        _write(file, contents[file.suffix.lower()])
        say(f"Wrote {file}")


def _request(source: Source, choices: Choices, file: Path | None) -> _Request:
    """The data and the settings: those of the file, if there is one, overridden by the options."""
    if file is None:
        choices.settings()  # bad options are refused before a large file is read
        panel = source.panel()
        return _Request(panel, choices.settings(None, panel.task_names), source.read_options())
    from globalcomb.report import settings_file

    try:
        saved = settings_file.load(file.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read the settings file {file}: {error.strerror}. Check its path.") from None
    panel = source.panel(saved.reading)
    if warning := saved.mismatch(panel):
        say(f"Warning: {warning}")
    return _Request(
        panel, choices.settings(saved.settings, panel.task_names), source.read_options(saved.reading)
    )


def _one_method(settings: Settings, choices: Choices, recommended_by_default: bool) -> Settings:
    """Settle between the recommended method and one that the options describe."""
    from globalcomb.evaluation.recommended import RECOMMENDED

    own = sorted(choices.given().keys() & RECOMMENDED.keys())
    if "recommended" not in choices.given():
        return replace(settings, recommended=recommended_by_default and not own)
    if settings.recommended and own:
        say(f"Warning: the recommended method sets {', '.join(own)} itself. Drop --recommended to use yours.")
    return settings


def _show(result: "Result", panel: "Panel", format: Format) -> None:
    source, table = panel.provenance, result.table
    if format == Format.TABLE:
        table = table.drop(columns=_NOT_IN_TERMINAL, errors="ignore")
    write_table(table, format, source.synthetic)
    # A file's own notes were shown as it was read.
    notes = [note for note in result.notes if source.kind == "survey" or note not in source.notes]
    say(*result.findings)
    say_notes(notes)
    say(*filter(None, [str(result.certificates) if result.certificates.fits else "", source.credit]))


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
