"""A hub's submission whose dates contradict the others' is left out, so that it costs the hub nothing."""

import re

import numpy as np
import pandas as pd

from globalcomb.arrays import Mask
from globalcomb.data.files.layouts.extracts import Context, labelled, row_codes
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import ROW_BITS, Table
from globalcomb.data.files.parsing.dates import DAY, looks_like_date
from globalcomb.data.files.spelling import counted, listing
from globalcomb.errors import InputError

_FEW = 0.2  # of the submissions. If more disagree, the fault is in the reading and not in them
_NEARLY_ALL = 0.9
_SAME_ROUND = 3  # days by which teams may date one round differently
_NAMED_DATE = re.compile(r"(?:.*/)?(\d{4}-\d\d-\d\d)-")


def left_out(roles: Roles, table: Table, context: Context) -> Table:
    """A submission is a file, or in one table of them all, a model's round."""
    for faulty in (_undated, _out_of_step):
        by_model = row_codes(table, roles.all("origin", "forecaster"))
        submission = pd.factorize(table.rows >> ROW_BITS)[0] if table.members else by_model
        wrong = np.bincount(submission, faulty(roles, table)) > 0
        if wrong.any() and wrong.mean() <= _FEW:
            firsts = np.unique(submission, return_index=True)[1][wrong]
            context.notes.append(
                f"Left out {counted(len(firsts), 'submission')} whose dates do not fit the others': "
                f"{listing(_name(roles, table, at) for at in firsts)}. Correct the dates to have them back."
            )
            table = table.keep(~wrong[submission])
    return table


def _name(roles: Roles, table: Table, row: int) -> str:
    if table.members:
        return table.members[table.rows[row] >> ROW_BITS]
    return " of ".join(str(table.labels(at)[row]) for at in roles.all("forecaster", "origin"))


def _undated(roles: Roles, table: Table) -> Mask:
    dated = [labelled(table.labels(at), looks_like_date) for at in roles.all("origin", "target")]
    return ~np.logical_and.reduce(dated)


def _out_of_step(roles: Roles, table: Table) -> Mask:
    try:
        moments = roles.moments(table, ["origin", "target"], Context(roles.options))
    except InputError:  # reported when the rows are read
        return np.zeros(len(table.rows), dtype=bool)
    origin = moments["origin"].ticks // DAY
    wrong = _under_another_round(roles, table, origin)
    if "target" not in moments:
        return wrong
    target, variable = moments["target"].ticks // DAY, row_codes(table, roles.all("variable"))
    weekday, share = _usual(target % 7, variable)
    wrong |= (share >= _NEARLY_ALL) & (target % 7 != weekday) & (len(np.unique(target)) > 2)
    if "horizon" in roles:
        lead, share = _usual(target - origin, row_codes(table, roles.all("variable", "horizon")))
        wrong |= (share >= _NEARLY_ALL) & (np.abs(target - origin - lead) > _SAME_ROUND)
        # Where leads vary, as with months, the other teams of the same round decide.
        agreed, share = _usual(target, row_codes(table, roles.all("variable", "horizon", "origin")))
        wrong |= (share > 0.5) & (target != agreed)
    return wrong


def _under_another_round(roles: Roles, table: Table, origin: np.ndarray) -> Mask:
    """Files that are named after one round, and repeat the model's forecasts of another."""
    names = [_NAMED_DATE.match(name) for name in table.members]
    if not names:
        return np.zeros(len(origin), dtype=bool)
    dates = pd.to_datetime([name and name[1] for name in names], format="%Y-%m-%d", errors="coerce")
    file = pd.Series(table.rows >> ROW_BITS)
    misnamed = dates.to_numpy()[file] != origin.astype("datetime64[D]")
    question = row_codes(table, roles.all("origin", "forecaster", "variable", "task"))
    return misnamed & dates.notna()[file] & (file.groupby(question).transform("nunique") > 1).to_numpy()


def _usual(values: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row: the commonest value in its group, and the share of the group that has it."""
    rows = pd.DataFrame({"group": groups, "value": values})
    top = rows.value_counts().reset_index().drop_duplicates("group").sort_values("group")
    return top["value"].to_numpy()[groups], (top["count"].to_numpy() / np.bincount(groups))[groups]
