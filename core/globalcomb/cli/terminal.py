"""How a result is printed: whole as CSV or JSON, and for reading cut to what a terminal shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from globalcomb.cli.output import Format, FormatOption, say, say_notes, write_table
from globalcomb.data.files.read_options import ASSUMPTION
from globalcomb.errors import InputError
from globalcomb.notes import kind_of

if TYPE_CHECKING:
    import pandas as pd

    from globalcomb.analyses.result import Result

_MANY_TASKS, _FIRST_TASKS, _AT_EACH_END = 30, 20, 5
_REST = "--search TEXT finds others, and --format csv lists all."
_SAME_THROUGHOUT = ("scheme", "grouping", "origin")  # if so, the caption names them


@dataclass(frozen=True)
class Printing:
    """What is printed. None of this changes a result."""

    format: FormatOption = Format.TABLE
    search: Annotated[str, Option(metavar="TEXT", help="Print only the tasks whose name holds this.")] = ""

    def rows(
        self, result: "Result", columns: str, measure: str = "", table: "pd.DataFrame | None" = None
    ) -> None:
        """The result's table, or another. A terminal gets the named `columns` that say something.

        There, many tasks are summarised by the `measure`, for each value of the columns before "task".
        """
        synthetic = result.panel.provenance.synthetic
        table, names = self._found(result.table if table is None else table), columns.split()
        if self.format == Format.TABLE:
            if len(tasks := table.task.unique()) > _MANY_TASKS:
                table = _few_tasks(table, tasks, measure, names[: names.index("task")], synthetic)
            table = table.filter(names).dropna(axis="columns", how="all")
            table = table.drop(
                columns=[own for own in table.filter(_SAME_THROUGHOUT) if table[own].nunique() == 1]
            )
        write_table(table, self.format, synthetic)

    def aside(self, result: "Result", title: str, table: "pd.DataFrame") -> None:
        """A further table for a reader. CSV and JSON hold one table alone."""
        if self.format == Format.TABLE and len(table):
            print(title)
            write_table(table, self.format, result.panel.provenance.synthetic)
            print()

    def _found(self, table: "pd.DataFrame") -> "pd.DataFrame":
        if not self.search or table.empty:
            return table
        found = table[table.task.str.contains(self.search, case=False, regex=False)]
        if found.empty:
            raise InputError(f"No task's name holds '{self.search}'. One of them is '{table.task.iloc[0]}'.")
        return found


def say_about(result: "Result") -> None:
    source = result.panel.provenance
    say(result.caption, *result.findings)
    # What looks wrong in a file was said as it was read.
    said = [note for note in source.notes if source.kind == "file" and kind_of(note) != ASSUMPTION]
    say_notes(note for note in result.notes if note not in said)
    say(*filter(None, [str(result.certificates), source.credit]))


def _few_tasks(
    table: "pd.DataFrame", tasks: Any, measure: str, by: Sequence[str], synthetic: bool
) -> "pd.DataFrame":
    """Print the distribution over tasks, and return the rows of the few that are worth a look."""
    if not measure or table[measure].isna().all():
        print(f"The first {_FIRST_TASKS} of {len(tasks):,} tasks. {_REST}")
        return table[table.task.isin(tasks[:_FIRST_TASKS])]
    by_task = table.groupby([*by, "task"], sort=False)[measure].mean()
    spread = (by_task.groupby(list(by), sort=False) if by else by_task.to_frame()).describe()
    print(f"{measure} over {len(tasks):,} tasks")
    spread = (spread.reset_index() if by else spread.T).drop(columns=["count", "std", "25%", "75%"])
    write_table(spread, Format.TABLE, synthetic)
    ranked = by_task.groupby("task").mean().dropna().sort_values().index
    ends = list(dict.fromkeys([*ranked[:_AT_EACH_END], *ranked[-_AT_EACH_END:]]))
    print(f"\nThe {_AT_EACH_END} tasks with the lowest {measure}, and those with the highest.\n{_REST}")
    return table.set_index("task").loc[ends].reset_index()
