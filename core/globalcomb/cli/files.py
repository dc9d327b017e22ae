"""`inspect` and `template`: see how a file is read, and get one to start from."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from globalcomb.cli.output import Format, FormatOption, say, say_notes, write_table
from globalcomb.cli.source import DataFlags
from globalcomb.settings import OPTIONS

if TYPE_CHECKING:
    from globalcomb.data.files import Reading

_TABLES_SHOWN = 8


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
