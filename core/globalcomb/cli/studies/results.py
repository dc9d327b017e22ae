"""`globalcomb results`: every experiment, written up as one Markdown page."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from globalcomb.cli.bundles import Work
from globalcomb.cli.output import check_destination, save, say
from globalcomb.cli.studies.shared import Schemes, items, schemes_of


def results(
    folder: Annotated[Path, Argument(help="Holds ecb/, us-spf/, m4/ and panels/: see docs/studies.md.")],
    work: Work,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The page.")] = Path("results.md"),
    section: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="survey, us-survey, simulation, models, scorecard. Default: all."),
    ] = None,
    scheme: Schemes = None,
    replications: Annotated[
        int | None, Option(metavar="N", help="For every simulation. Default: the paper's numbers.")
    ] = None,
) -> None:
    """Run every experiment and write the page of results."""
    from globalcomb.studies.results.page import Page

    check_destination(output)
    with work.runner() as runner:
        page = Page(folder, runner, schemes_of(scheme), replications).written(items(section))
    save(output, page.encode())
    say(f"Wrote {output}.")
