"""`globalcomb replicate`: the paper's results on the survey, beside the published ones."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from globalcomb.cli.bundles import Work
from globalcomb.cli.output import Format, FormatOption, say, write_table
from globalcomb.cli.studies.shared import Schemes, items, schemes_of
from globalcomb.errors import InputError
from globalcomb.studies.catalogue import TITLES, check_names

if TYPE_CHECKING:
    from globalcomb.data.panel import Panel


def replicate(
    work: Work,
    part: Annotated[
        list[str] | None, Option(metavar="NAME", help=f"{', '.join(TITLES)}. Repeatable. Default: all.")
    ] = None,
    scheme: Schemes = None,
    rounds: Annotated[Path | None, Option(metavar="DIR_OR_ZIP", help="Instead of the stored survey.")] = None,
    actuals: Annotated[Path | None, Option(metavar="DIR", help="The outcomes that go with --rounds.")] = None,
    demo: Annotated[bool, Option("--demo", help="Use the synthetic survey.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Recompute the paper's results on the ECB survey, beside the published figures."""
    import pandas as pd

    from globalcomb.studies.replication import parts

    names, schemes = items(part) or list(TITLES), schemes_of(scheme)
    check_names("part", names, TITLES)
    panel = _survey(rounds, actuals, demo)
    tables = []
    for name in names:
        with work.runner() as runner:
            result = parts.replicate(panel, name, runner, schemes)
        tables.append(result.table)
        if format is Format.TABLE:
            print(f"\n{result.title}\n{result.caption}\n")
            if len(result.table):
                write_table(result.view, format, panel.provenance.synthetic)
        say(*result.remarks)
    if format is not Format.TABLE:
        write_table(pd.concat([t for t in tables if len(t)] or tables), format, panel.provenance.synthetic)
    say("", *parts.caveats(panel))


def _survey(rounds: Path | None, actuals: Path | None, demo: bool) -> "Panel":
    from globalcomb.data import ecb
    from globalcomb.data.synthetic import synthetic_survey

    if rounds and actuals and not demo:
        return ecb.read_survey(rounds, actuals).panel
    if rounds or actuals:
        raise InputError("Give --rounds and --actuals together, and without --demo.")
    return (synthetic_survey() if demo else ecb.load_survey()).panel
