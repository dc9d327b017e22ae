"""The commands on data: `inspect` and `template` for users' files, and `data` for the stored ECB survey."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from globalcomb.cli.bundles import DataFlags
from globalcomb.cli.output import Format, FormatOption, say, say_notes, write_table
from globalcomb.settings import OPTIONS

if TYPE_CHECKING:
    from globalcomb.data.ecb import Survey
    from globalcomb.data.files import Reading

_TABLES_SHOWN = 8
_DIGEST_SHOWN = 12

app = Typer(help="Download, import or describe the stored ECB survey.", no_args_is_help=True)


def inspect(
    source: DataFlags,
    tasks: Annotated[
        list[str] | None, Option(metavar="NAME,...", help="Only these tasks or variables. Repeatable.")
    ] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Show what is read from FILE, before any fit."""
    reading = source.reading(tasks=tasks or ())
    panel = reading.panel if reading else source.survey.panel
    if names := reading.selected if reading else OPTIONS["tasks"].parse(tasks or [], panel.task_names):
        panel = panel.select(names)
    write_table(panel.to_frame(), format, panel.provenance.synthetic)
    if reading:
        say(*_account(replace(reading, panel=panel)))
    say_notes(panel.provenance.notes)
    say(*filter(None, [panel.provenance.credit]))


def template(layout: Annotated[str, Argument(metavar="[wide|long]", show_default=False)] = "wide") -> None:
    """Print a small CSV file of synthetic figures, to replace with your own."""
    from globalcomb.data.files import templates

    write_table(templates.template(layout), Format.CSV)


def _account(reading: "Reading") -> list[str]:
    lines = [f"{name}: {fact}" for name, fact in reading.facts().items()]
    for table in reading.tables[:_TABLES_SHOWN]:
        lines.append(f"{table.name} ({table.layout}, {table.rows:,} rows)")
        lines += [f"  {role}: {columns}" for role, columns in table.by_role().items()]
    if len(reading.tables) > _TABLES_SHOWN:
        lines.append(f"... and {len(reading.tables) - _TABLES_SHOWN:,} more tables")
    return lines


@app.command()
def refresh(
    force: Annotated[bool, Option("--force", help="Accept a source that holds less than is stored.")] = False,
) -> None:
    """Download the survey and its outcomes. A failure leaves the stored data as it was."""
    from globalcomb.data import ecb

    _announce(ecb.refresh(say, force))


@app.command("import")
def import_files(
    rounds: Annotated[
        Path, Option(metavar="DIR_OR_ZIP", help="The ECB's round files, named like 1999Q1.csv.")
    ],
    actuals: Annotated[
        Path,
        Option(
            metavar="DIR",
            help="The publishers' CSV exports, or growth.csv, inflation.csv and unemployment.csv.",
        ),
    ],
) -> None:
    """Store the survey and its outcomes from local files."""
    from globalcomb.data import ecb

    _announce(ecb.import_survey(rounds, actuals))


@app.command()
def status(format: FormatOption = Format.TABLE) -> None:
    """Say what is stored, from where and when."""
    from globalcomb.data import ecb
    from globalcomb.data.ecb.store import REMEDY, location

    table = ecb.status()
    if table.empty:
        say(f"No survey is stored in {location().parent}. {REMEDY}")
    else:
        say(f"Stored in {location()}.", *ecb.load_survey().panel.provenance.notes, ecb.CREDIT)
    if format != Format.TABLE:
        write_table(table, format)
    elif len(table):
        write_table(table.assign(digest=table.digest.str[:_DIGEST_SHOWN]), format)


def _announce(survey: "Survey") -> None:
    panel = survey.panel
    say(
        f"Stored {len(panel.origins)} rounds, {panel.origins[0]} to {panel.origins[-1]}: "
        f"{panel.answered.sum():,} point forecasts and {len(survey.histograms.rows):,} histograms by "
        f"{len(panel.forecasters)} forecasters.",
        *panel.provenance.notes,
    )
