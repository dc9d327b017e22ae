"""R's fable: a row for each model and period, with a distribution and its mean. `.id` numbers the folds."""

from globalcomb.data.files.layouts import detection
from globalcomb.data.files.layouts.recipe import Layout
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table


def matches(table: Table) -> bool:
    return {".model", ".mean"} <= set(table.headers)


def assign(roles: Roles) -> None:
    """The distribution stands before the mean, under the name of what is forecast."""
    roles.give(forecaster=".model", forecast=".mean")
    for column in (at for at in roles.free() if _is_distribution(roles, at)):
        roles.add("ignored", column)
        # A join with the data puts .x after the distribution's name, and .y after the outcome's.
        roles.give(actual=roles.table.headers[column].removesuffix(".x") + ".y")
    detection.assign(roles)


def _is_distribution(roles: Roles, column: int) -> bool:
    names = roles.table.sample(50).labels(column).categories
    return roles.table.headers[column + 1 : column + 2] == (".mean",) and any(
        name[-1:] in ")]" for name in names
    )


LAYOUT = Layout(matches, assign=assign)
