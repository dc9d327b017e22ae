"""How a result is printed: whole as CSV or JSON, and for reading with many tasks summarised first."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from globalcomb.cli.output import Format, FormatOption, say, say_notes, write_table
from globalcomb.data.files.read_options import ASSUMPTION
from globalcomb.errors import InputError
from globalcomb.notes import kind_of

if TYPE_CHECKING:
    import pandas as pd

    from globalcomb.analyses.result import Result

# A terminal is too narrow for every column; csv and json have them all.
_NOT_IN_TERMINAL = [
    *("equal_low", "equal_high", "dm_equal", "dm_local", "versus_local", "p_mcs_equal", "chosen_grouping"),
    *("level", "spread", "past_relative_msfe", "past_n", "variable", "horizon", "previous_target"),
]
# Shown only where they say more than the column that they would repeat.
_TWINS = {"relative_to_all": ("relative_to_equal", "relative_msfe"), "all_respondents": ("equal",)}
_MANY_TASKS, _AT_EACH_END = 30, 5


@dataclass(frozen=True)
class Printing:
    """What is printed. None of this changes a result."""

    format: FormatOption = Format.TABLE
    search: Annotated[str, Option(metavar="TEXT", help="Print only the tasks whose name holds this.")] = ""

    def show(self, result: "Result", measure: str = "", by: tuple[str, ...] = ()) -> None:
        """Many tasks are summarised by the `measure` column, for each value of the `by` columns."""
        source, table = result.panel.provenance, self._found(result.table)
        if self.format == Format.TABLE:
            if table.task.nunique() > _MANY_TASKS and not self.search:
                table = _summarised(table, measure, by, source.synthetic)
            table = _narrowed(table)
        write_table(table, self.format, source.synthetic)
        say(result.caption, *result.findings)
        # What looks wrong in a file was said as it was read.
        said = [note for note in source.notes if source.kind == "file" and kind_of(note) != ASSUMPTION]
        say_notes(note for note in result.notes if note not in said)
        say(*filter(None, [str(result.certificates), source.credit]))

    def _found(self, table: "pd.DataFrame") -> "pd.DataFrame":
        if not self.search or table.empty:
            return table
        found = table[table.task.str.contains(self.search, case=False, regex=False)]
        if found.empty:
            raise InputError(f"No task's name holds '{self.search}'. One of them is '{table.task.iloc[0]}'.")
        return found


def _summarised(table: "pd.DataFrame", measure: str, by: tuple[str, ...], synthetic: bool) -> "pd.DataFrame":
    """Print the distribution over tasks, and return the rows of the few that are worth a look."""
    tasks, rest = table.task.unique(), "--search TEXT finds others, and --format csv lists all."
    if not measure or table[measure].isna().all():
        print(f"The first {2 * _AT_EACH_END} of {len(tasks):,} tasks. {rest}")
        return table[table.task.isin(tasks[: 2 * _AT_EACH_END])]
    by_task = table.groupby([*by, "task"], sort=False)[measure].mean()
    spread = (by_task.groupby(list(by), sort=False) if by else by_task.to_frame()).describe()
    print(f"{measure} over {len(tasks):,} tasks")
    spread = (spread.reset_index() if by else spread.T).drop(columns=["count", "std"])
    write_table(spread, Format.TABLE, synthetic)
    ranked = by_task.groupby("task").mean().dropna().sort_values().index
    ends = list(dict.fromkeys([*ranked[:_AT_EACH_END], *ranked[-_AT_EACH_END:]]))
    print(f"\nThe {_AT_EACH_END} tasks with the lowest {measure}, and those with the highest. {rest}")
    return table.set_index("task").loc[ends].reset_index()[table.columns]


def _narrowed(table: "pd.DataFrame") -> "pd.DataFrame":
    dropped = list(_NOT_IN_TERMINAL)
    for name, twins in _TWINS.items():
        pair = table.filter([name, *twins]).iloc[:, :2].astype(float).round(9)
        if name in pair and pair.shape[1] == 2 and pair[name].equals(pair.iloc[:, 1]):
            dropped.append(name)
    optional = table.columns.intersection(["actual", "correction", "sharing", "shrinkage"])
    dropped += [name for name in optional if not table[name].astype(float).fillna(0).any()]
    return table.drop(columns=dropped, errors="ignore")
