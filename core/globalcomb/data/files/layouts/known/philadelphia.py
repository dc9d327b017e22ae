"""The Philadelphia Fed's workbooks of individual replies, with outcomes as FRED serves them.

Column 1 of a variable is the quarter before the survey, 2 the survey's own, and 3 to 6 the next four.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.arrays import growth
from globalcomb.data.files.layouts import extracts, general
from globalcomb.data.files.layouts.extracts import NO_VINTAGE, Context, Forecasts, Outcomes, Series
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.calendars import Months, months_apart
from globalcomb.data.files.parsing.dates import MONTH, QUARTER
from globalcomb.data.files.read_options import GROWTH_UNITS
from globalcomb.data.files.spelling import key, listing
from globalcomb.errors import InputError, setting

CREDIT = (
    "Forecasts: Federal Reserve Bank of Philadelphia, Survey of Professional Forecasters. Outcomes: the "
    "US agencies that compile them (Bureau of Economic Analysis, Bureau of Labor Statistics and others), "
    "through FRED, Federal Reserve Bank of St. Louis. Growth rates and quarterly means are computed here."
)
_MONTHS, _QUARTERS = Months(MONTH), Months(QUARTER)


class Variable(NamedTuple):
    name: str
    fred: tuple[str, ...]  # its names in FRED, and then in the bank's own real-time data set
    rate: bool  # scored as annualised quarterly growth of the FRED series, not as its quarterly mean
    level: bool = False  # the replies are levels, whose base changes between surveys
    unit: str = GROWTH_UNITS["annualised"]


VARIABLES = {
    "rgdp": Variable("growth", ("gdpc1", "routput"), rate=True, level=True),
    "cpi": Variable("inflation", ("cpiaucsl", "pcpi", "cpi"), rate=True),
    "unemp": Variable("unemployment", ("unrate", "ruc"), rate=False, unit="% of the labour force"),
    "ngdp": Variable("nominal-growth", ("gdp", "noutput"), rate=True, level=True),
    "pgdp": Variable("gdp-inflation", ("gdpctpi", "gdpdef", "p"), rate=True, level=True),
    "indprod": Variable("industrial-growth", ("indpro", "ipt"), rate=True, level=True),
    "emp": Variable("employment-growth", ("payems", "employ"), rate=True, level=True),
    "corecpi": Variable("core-inflation", ("cpilfesl",), rate=True),
    "pce": Variable("pce-inflation", ("pcectpi", "pcepi"), rate=True),
    "corepce": Variable("core-pce-inflation", ("jcxfe", "pcepilfe"), rate=True),
    "tbill": Variable("treasury-bill", ("tb3ms",), rate=False, unit="% a year"),
    "tbond": Variable("treasury-bond", ("gs10",), rate=False, unit="% a year"),
}
AMBIGUOUS = {"gdp", "cpi", "p", "ruc", "ipt", "employ"}  # names that users give to their own columns too


def matches(table: Table) -> bool:
    return {"year", "quarter", "id"} <= set(table.keys) and _code(table) is not None


def assign(roles: Roles) -> None:
    table, code = roles.table, _code(roles.table)
    if code is None or not matches(table):
        raise InputError(
            f"{table.name} is not one of the Philadelphia Fed's individual workbooks, which have the "
            "columns YEAR, QUARTER, ID and a variable's quarters, such as CPI1 to CPI6."
        )
    roles.columns["origin"] = [table.keys.index("year"), table.keys.index("quarter")]
    roles.take("forecaster", ["id"])
    roles.columns["forecasts"] = roles.named([f"{code}{place}" for place in range(2, 7)])
    if _variable(code).level:
        roles.take("base of growth", [f"{code}1"])


def extract(roles: Roles, context: Context) -> Forecasts:
    if context.options.growth != "none":
        raise InputError(f"The US survey is already in growth rates. Set {setting('growth', 'none')}.")
    table, variable = roles.table, _variable(_code(roles.table) or "")
    context.expected[variable.name] = f" (FRED's {variable.fred[0].upper()})" if variable.fred else ""
    origins = roles.moments(table, ["origin"], context)["origin"].ticks
    names = general.required_labels(table, roles["forecaster"], "forecaster")
    replies = {
        int(table.keys[column][-1]) - 2: context.numbers(table, column)
        for column in roles.all("base of growth", "forecasts")
    }
    if variable.level:
        replies = {at: growth(replies[at], replies[at - 1], 4) for at in replies if at - 1 in replies}
    if variable.name == "growth" and origins.min() < _QUARTERS.start(np.array([(1992 - 1970) * 4]))[0]:
        context.notes.append("Until 1991 the US survey asked for GNP; those replies are scored against GDP.")
    keys = extracts.constant(variable.name, len(origins))
    rows = pd.DataFrame({"series": keys, "place": context.places(table), "origin": origins})
    rows = rows.assign(origin_grain=QUARTER, target_grain=QUARTER)
    rows["key"] = general.remembered_keys(roles, table, context)
    series = {variable.name: Series(variable.name, parts=(variable.name,), unit=variable.unit)}
    parts = []
    for ahead, values in replies.items():
        targets = _QUARTERS.start(_QUARTERS.ordinal(origins) + ahead)
        parts.append(Forecasts(rows.assign(target=targets), extracts.answers_of(names, values), series))
    return extracts.joined_forecasts(parts)


def adapt(outcomes: Outcomes, _: Forecasts, context: Context) -> Outcomes:
    """FRED's and the bank's series in the survey's own terms and under its names. Others pass unchanged."""
    parts, series = [], {}
    for name, rows in outcomes.rows.groupby("series", observed=True):
        own, dated = outcomes.series[str(name)], bool((rows["vintage"] != NO_VINTAGE).all())
        known = _variable_of(own, dated)
        parts.append((_quarterly(rows, known, context) if known else rows).assign(series=name))
        series[str(name)] = Series(known.name, parts=(known.name,), source=own.source) if known else own
        if not dated:
            context.notes.append("Outcomes are FRED's revised figures, not those first published.")
    return Outcomes(pd.concat(parts, ignore_index=True).astype({"series": "category"}), series)


def _variable_of(series: Series, dated: bool) -> Variable | None:
    """Without vintages, 'cpi' may be anybody's rate of inflation."""
    names = {key(part) for part in series.parts} - (set() if dated else AMBIGUOUS - {"gdp"})
    return next((variable for variable in VARIABLES.values() if names & set(variable.fred)), None)


def _quarterly(rows: pd.DataFrame, variable: Variable, context: Context) -> pd.DataFrame:
    """Means of complete quarters, or their annualised growth, within each vintage."""
    rows = rows.drop_duplicates(["target", "vintage", "value"])
    if (twice := rows.duplicated(["target", "vintage"], keep=False)).any():
        raise InputError(f"{context.where(rows['place'][twice])}: one date has different outcomes. Keep one.")
    if (months := months_apart(np.unique(rows["target"]))) not in (MONTH, QUARTER):
        place = context.where(rows["place"][:1])
        raise InputError(f"{place}: download {variable.fred[0].upper()} monthly or quarterly.")
    if months == MONTH:
        rows = _bridged(rows, variable, context)
    quarters = rows.groupby(["vintage", _QUARTERS.ordinal(rows["target"].to_numpy())])
    means = quarters.agg(value=("value", "mean"), place=("place", "min"))
    means = means[quarters.size() == QUARTER // months]
    vintages, ordinals = (means.index.get_level_values(level).to_numpy() for level in (0, 1))
    if variable.rate:
        before = means["value"].reindex(pd.MultiIndex.from_arrays([vintages, ordinals - 1]))
        means["value"] = growth(means["value"].to_numpy(), before.to_numpy(), 4)
    means = means.assign(target=_QUARTERS.start(ordinals), target_grain=QUARTER)
    return means.reset_index("vintage").dropna()


def _bridged(rows: pd.DataFrame, variable: Variable, context: Context) -> pd.DataFrame:
    """A lone missing month, such as October 2025, would cost its quarter and the next one's growth."""
    rows = rows.sort_values(["vintage", "target"], ignore_index=True)
    month, values = _MONTHS.ordinal(rows["target"].to_numpy()), rows["value"].to_numpy()
    step = np.where(np.diff(rows["vintage"]) == 0, np.diff(month), 1)
    lone, longer = np.flatnonzero(step == 2), np.flatnonzero(step > 2)
    name = variable.fred[0].upper()
    if len(lone):
        context.notes.append(
            f"{name} has no figure for {_months(month[lone] + 1)}. The mean of the months on either side "
            "stands in for it."
        )
    if len(longer):
        context.notes.append(
            f"{name} lacks several months after {_months(month[longer])}. Their quarters have no outcome"
            + (", nor has the quarter after them." if variable.rate else ".")
        )
    means = (values[lone] + values[lone + 1]) / 2
    return pd.concat([rows, rows.iloc[lone].assign(target=_MONTHS.start(month[lone] + 1), value=means)])


def _months(ordinals: np.ndarray) -> str:
    return listing(_MONTHS.labels(_MONTHS.start(np.unique(ordinals))))


def _variable(code: str) -> Variable:
    return VARIABLES.get(code, Variable(code, (), rate=False, unit=""))


def _code(table: Table) -> str | None:
    """The variable whose quarters the table holds. Wide tables have model2 and model3 too."""
    codes = [name[:-1] for name in table.keys if name.endswith("2") and f"{name[:-1]}3" in table.keys]
    return next((code for code in codes if code in VARIABLES or "industry" in table.keys), None)
