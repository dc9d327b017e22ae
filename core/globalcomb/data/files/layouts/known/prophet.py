"""Prophet: the output of `cross_validation` and of `predict`. The file's name is the model's."""

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts import detection
from globalcomb.data.files.layouts.recipe import Layout
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.numbers import numeric_share

_OWN = {"", "ds", "y", "cutoff", "yhat", "yhatlower", "yhatupper", "horizon"}


def matches(table: Table) -> bool:
    """`predict` adds the forecast's components. Any other columns of numbers are other models."""
    keys, names = set(table.keys), synonyms.VARIABLE + synonyms.GROUP
    others = (at for at, name in enumerate(table.keys) if name not in {*_OWN, *names})
    return {"ds", "yhat", "yhatlower"} <= keys and (
        "trend" in keys or not any(numeric_share(table, at) > 0.5 for at in others)
    )


def assign(roles: Roles) -> None:
    roles.give(target="ds", forecast="yhat")
    detection.assign(roles)


LAYOUT = Layout(matches, assign=assign, cutoffs=True)
