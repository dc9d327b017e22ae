"""Where a command's data comes from: the user's files, the synthetic survey or the stored ECB survey."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from globalcomb.cli.output import say
from globalcomb.data.files import options as choices
from globalcomb.data.files.options import ReadOptions
from globalcomb.errors import InputError

if TYPE_CHECKING:
    from globalcomb.data.files import Reading
    from globalcomb.data.panel import Panel


def _option(help: str, metavar: str | tuple[str, ...], *names: str) -> Any:
    shown = metavar if isinstance(metavar, str) else "|".join(name for name in metavar if name != "auto")
    return Option(*names, help=help, metavar=shown, show_default=False)


@dataclass(frozen=True)
class Source:
    """The options behind `ReadOptions`, with the files. None means "not given"."""

    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE", help="Your forecasts: CSV, TSV, Excel or Parquet.", show_default=False),
    ] = None
    actuals: Annotated[list[Path] | None, _option("Outcomes in a file of their own. Repeatable.", "FILE")] = (
        None
    )
    demo: Annotated[bool, Option("--demo", help="Use a synthetic survey.")] = False
    layout: Annotated[str | None, _option("Default: detected.", choices.LAYOUTS)] = None
    columns: Annotated[
        list[str] | None, _option(f"Repeatable. Roles: {', '.join(choices.ROLES)}.", "ROLE=NAME", "--column")
    ] = None
    ignore: Annotated[list[str] | None, _option("A column to leave out. Repeatable.", "NAME")] = None
    steps: Annotated[int | None, _option("Periods ahead, if FILE does not say. Default: 1.", "N")] = None
    lag: Annotated[int | None, _option("Further periods until an outcome is published.", "N")] = None
    frequency: Annotated[str | None, _option("Default: detected.", choices.FREQUENCIES)] = None
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="How to read 01/02/2024.", show_default=False)
    ] = None
    decimal: Annotated[str | None, _option("The decimal mark. Default: detected.", choices.DECIMALS)] = None
    encoding: Annotated[str | None, _option("Such as cp1250. Default: detected.", "NAME")] = None
    growth: Annotated[
        str | None, _option("Turn levels into growth within each vintage.", choices.GROWTHS)
    ] = None
    outturn: Annotated[
        str | None, _option("Which vintage of outcomes. Default: latest.", choices.OUTTURNS)
    ] = None
    point: Annotated[
        str | None, _option("Hubverse forecasts. Default: median, else mean.", choices.POINTS)
    ] = None

    def read_options(self, base: ReadOptions | None = None) -> ReadOptions:
        """`base`, as from a settings file, overridden by what was given."""
        base = base or ReadOptions()
        given = {one.name: value for one in fields(base) if (value := getattr(self, one.name)) is not None}
        if self.columns is not None:
            given["columns"] = [*base.columns, *map(_correction, self.columns)]
        return replace(base, **given)

    def reading(self, base: ReadOptions | None = None) -> "Reading | None":
        """The user's files as they were understood; None if the data is a survey."""
        if self.files and self.demo:
            raise InputError("Give FILE or --demo, not both.")
        if not self.files:
            if self.actuals or self.read_options() != ReadOptions():
                raise InputError("--actuals and the options for reading files need FILE, the forecasts.")
            return None
        from globalcomb.data.files import read

        return read(self.files, self.actuals, self.read_options(base))

    def panel(self, base: ReadOptions | None = None) -> "Panel":
        """The data. What was skipped or assumed in reading a file goes to standard error."""
        if reading := self.reading(base):
            say(*(f"Note: {note}" for note in reading.notes))
            return reading.panel
        if self.demo:
            from globalcomb.data.synthetic import synthetic_survey

            say("Note: this is a synthetic survey. Its forecasts and outcomes are simulated.")
            return synthetic_survey().panel
        from globalcomb.data.ecb import load_survey

        return load_survey().panel


def _correction(text: str) -> tuple[str, str]:
    role, found, name = text.partition("=")
    if not found:
        raise InputError(f"Write --column as ROLE=NAME, for example actual=Sales, not '{text}'.")
    return role, name
