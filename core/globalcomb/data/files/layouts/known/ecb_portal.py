"""The ECB's survey from its Data Portal: the API's CSV, or the web page's export with a column a series.

A key such as SPF.Q.U2.RGDP.POINT.P9M.Q.042 says all that is needed: the frequency, the variable, how many
months after the start of the survey's quarter the target ends, and the forecaster.
"""

import re
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from globalcomb.data.files.layouts import general
from globalcomb.data.files.layouts.extracts import Context, Forecasts, Outcomes, labelled
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table, renamed
from globalcomb.data.files.parsing.calendars import Months
from globalcomb.data.files.parsing.dates import MONTH, QUARTER
from globalcomb.data.files.spelling import counted, quoted
from globalcomb.errors import InputError, setting

CREDIT = "Forecasts: European Central Bank, Survey of Professional Forecasters, from the ECB Data Portal."

_KEY = re.compile(r"SPF\.(\w+)\.\w+\.(\w+)\.(\w+)\.(\w+)\.\w+\.(\w+)")
_FIELDS = ("FREQ", "FCT_TOPIC", "FCT_BREAKDOWN", "FCT_HORIZON", "FCT_SOURCE")
_SUMMARIES = {"AVG", "VAR", "NUM", "PFC", "ECB"}
_UNITS = dict.fromkeys(("HICP", "CORE", "RGDP"), "% year on year") | {"UNEM": "% of the labour force"}
# The keys of the portal's outcomes, by the survey's name for them.
_OUTCOME_KEYS = {
    "HICP": r"\bH?ICP\.M\..*\.000000\.",
    "CORE": r"\bH?ICP\.M\..*\.XEF000\.",
    "RGDP": r"\bMNA\.",
    "UNEM": r"\bLFSI\.",
}


def matches(table: Table) -> bool:
    by_row = {"fctsource", "fcthorizon", "timeperiod", "obsvalue"} <= set(table.keys)
    return by_row or _keys_in_rows(table) or any(map(_KEY.search, table.headers))


def reshape(table: Table, context: Context) -> Table:
    """Point forecasts by individuals, in the API's columns."""
    if keys := {at: match[0] for at, header in enumerate(table.headers) if (match := _KEY.search(header))}:
        table = context.melted(table, [table.find("timeperiod", "date") or 0], keys, "KEY", "OBS_VALUE")
        table = replace(table, headers=("TIME_PERIOD", *table.headers[1:]))
    for number, field in enumerate(_FIELDS, 1):
        if field not in table.headers and _keys_in_rows(table):
            part = partial(_KEY.sub, rf"\{number}")
            table = table.put(field, renamed(table.labels(table.keys.index("key")), part))
    return _individuals(_dated_points(table, context), context)


def assign(roles: Roles) -> None:
    roles.give(target="TIME_PERIOD", forecaster="FCT_SOURCE", forecast="OBS_VALUE", variable="FCT_TOPIC")
    roles.give(lead="FCT_HORIZON", frequency="FREQ", actual="actual")
    roles.require("target", "forecaster", "forecast", "lead")
    if "frequency" in roles and len(roles.table.distinct(roles["frequency"])[1]) > 1:
        roles.columns["hidden"] = roles.all("frequency")


def extract(roles: Roles, context: Context) -> Forecasts:
    """A round is dated by the quarter that had just ended, as a model's cutoff would be."""
    table = roles.table
    forecasts = general.row_by_row(roles, table, context, [table.labels(at) for at in roles.all("hidden")])
    rows, leads = forecasts.rows, table.labels(roles["lead"])
    ahead = np.array([int(name[1:-1]) for name in leads.categories])[leads.codes]
    length = np.maximum(rows["target_grain"].to_numpy(dtype=np.int64), MONTH)
    last_month = (Months(MONTH).ordinal(rows["target"].to_numpy()) // length + 1) * length - 1
    origins = Months(QUARTER).start((last_month - ahead) // QUARTER)
    context.assumptions.append(
        "Each round is named after the quarter before the one in which the survey was taken."
    )
    # GDP for the quarter that has just ended is not out when the survey is taken.
    series = {
        name: one._replace(lag=int(one.name == "RGDP"), unit=_UNITS.get(one.name, ""))
        for name, one in forecasts.series.items()
    }
    return replace(forecasts, rows=rows.assign(origin=origins, origin_grain=QUARTER), series=series)


def adapt(outcomes: Outcomes, forecasts: Forecasts, context: Context) -> Outcomes:
    """Outcomes from the portal are known by their keys."""
    series = dict(outcomes.series)
    for (name, one), (topic, pattern) in product(outcomes.series.items(), _OUTCOME_KEYS.items()):
        if re.search(pattern, f"{one.name} {one.source}"):
            series[name] = one._replace(name=topic, parts=(topic,), unnamed=False)
    return replace(outcomes, series=series)


def _keys_in_rows(table: Table) -> bool:
    column = table.find("key")
    first = [] if column is None or "obsvalue" not in table.keys else table.columns[column][:1].to_pylist()
    return any(_KEY.match(str(key)) for key in first)


def _dated_points(table: Table, context: Context) -> Table:
    wanted = labelled(table.labels(table.keys.index("fcthorizon")), re.compile(r"P\d+M").fullmatch)
    if (breakdown := table.find("fctbreakdown")) is not None:
        wanted &= labelled(table.labels(breakdown), lambda name: name == "POINT")
    if not wanted.any():
        raise InputError(
            f"{table.name} holds no point forecasts. Download keys with POINT and a horizon such as P12M."
        )
    if left := int((~wanted).sum()):
        what = "histograms, assumptions or longer-term targets"
        context.notes.append(f"{table.name}: left out {counted(left, 'row')} of {what}.")
    return table.keep(wanted)


def _individuals(table: Table, context: Context) -> Table:
    sources = table.labels(table.keys.index("fctsource"))
    found = sorted(_SUMMARIES.intersection(sources.categories) - set(context.options.keep))
    if not found or len(found) == len(sources.categories):
        return table
    context.notes.append(
        f"Left out {quoted(found)}: the portal's own summaries are no forecasters. "
        f"To keep them, set {setting('keep', found)}."
    )
    return table.keep(~labelled(sources, found.__contains__))
