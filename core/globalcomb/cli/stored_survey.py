"""`globalcomb data`: download, import and describe the stored ECB survey."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from globalcomb.cli.output import Format, FormatOption, say, write_table

if TYPE_CHECKING:
    from globalcomb.data.ecb import Survey

_DIGEST_SHOWN = 12

app = Typer(help="Download, import or describe the stored ECB survey.", no_args_is_help=True)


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
