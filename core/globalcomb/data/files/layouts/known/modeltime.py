"""R's modeltime: the table of `modeltime_forecast`, whose rows of the model ACTUAL are the outcomes."""

import numpy as np
import pandas as pd

from globalcomb.data.files.layouts import detection
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.layouts.recipe import Layout
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table, relabel

_REFITTED = "UPDATE: "


def matches(table: Table) -> bool:
    return {"modeldesc", "index"} <= set(table.keys) and table.find("value", "prediction") is not None


def reshape(table: Table, context: Context) -> Table:
    """A model is its number. Two may share a description, and refitting may change one."""
    number, described = table.find("modelid"), table.keys.index("modeldesc")
    if number is None or "forecaster" in dict(context.options.columns):
        return table
    numbers, descriptions = table.labels(number), table.labels(described)
    models = pd.DataFrame({"number": numbers, "name": descriptions}).dropna().drop_duplicates().astype(str)
    models = models.sort_values("name", key=lambda names: names.str.startswith(_REFITTED), kind="stable")
    models = models.drop_duplicates("number").set_index("number")["name"]
    models = models.where(~models.duplicated(keep=False), models + " " + models.index)
    names = [*descriptions.categories, *(models.get(name, "") for name in numbers.categories)]
    codes = np.where(
        numbers.codes < 0, descriptions.codes, len(descriptions.categories) + numbers.codes.astype(int)
    )
    return table.put(described, relabel(codes, names))


def assign(roles: Roles) -> None:
    """`keep_data` adds the user's own columns, among which may be another 'value' or 'date'."""
    roles.give(forecaster=".model_desc", target=".index", forecast=".prediction", actual=".actual")
    roles.give(forecast=".value")
    roles.columns["ignored"] += roles.named(["modelid", "key", "type", "value", "date"])
    detection.assign(roles)


LAYOUT = Layout(matches, reshape, assign)
