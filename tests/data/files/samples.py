"""Small seeded files in each layout, whose right reading is known by construction."""

import io

import numpy as np
import pandas as pd
import pytest

from globalcomb.data.files import read
from globalcomb.data.files.read_options import ReadOptions, remedies
from globalcomb.errors import InputError, advice_in

QUARTERS = pd.period_range("2017Q1", periods=12, freq="Q")
MODELS = ["Bär", "m2", "m10"]


def wide(seed=0, level=2000):
    random = np.random.default_rng(seed)
    actual = level + 50 * random.normal(size=len(QUARTERS))
    forecasts = {name: actual + 10 * random.normal(size=len(QUARTERS)) for name in MODELS}
    return pd.DataFrame({"date": QUARTERS.astype(str), "actual": actual, **forecasts}).round(2)


def long(horizons=(1, 2)):
    """Two variables. Every outcome is its quarter's number, and negative for 'gap'."""
    random = np.random.default_rng(1)
    rows = [
        (variable, str(origin), str(origin + ahead), ahead, name, round(actual + random.normal(), 2), actual)
        for variable, sign in (("gdp", 1), ("gap", -1))
        for number, origin in enumerate(QUARTERS)
        for ahead in horizons
        for actual in [sign * (number + ahead + 0.5)]
        for name in MODELS
    ]
    columns = ["variable", "origin", "target", "horizon", "forecaster", "forecast", "actual"]
    return pd.DataFrame(rows, columns=columns)


def nixtla(frequency="D", step=3):
    dates = pd.date_range("2024-01-05", periods=8 * step + 3, freq=frequency)
    rows = [
        (series, dates[cut + ahead], dates[cut], y, y + 0.25, y - 1.5, y + 2.5, y + 0.5, y - 0.75)
        for series in ("H1", "H2")
        for cut in range(0, 8 * step, step)
        for ahead in (1, 2)
        for y in [10.0 + cut + ahead]
    ]
    columns = ["unique_id", "ds", "cutoff", "y", "ETS", "ETS-lo-80", "ETS-hi-80", "ETS-median", "Naive"]
    return pd.DataFrame(rows, columns=columns)


def boe():
    """Forecasts and outturns. Output grows by 1% a quarter, and every vintage is rebased up by 10%.

    'mpr' forecasts growth of 2% and 'bvar' of 3%. Both repeat two quarters of data.
    """
    ends = pd.date_range("2018-03-31", periods=14, freq="QE").strftime("%Y-%m-%d")
    forecasts, outturns = [], []
    for vintage in range(5, 12):
        level = 100 * 1.1**vintage * 1.01 ** np.arange(vintage)
        outturns += [(ends[at], ends[vintage], "gdp", "Q", at - vintage, level[at]) for at in range(vintage)]
        for source, rate in (("mpr", 1.02), ("bvar", 1.03)):
            for ahead in (-2, -1, 0, 1):
                value = level[ahead] if ahead < 0 else level[-1] * rate ** (ahead + 1)
                forecasts.append((ends[vintage + ahead], ends[vintage], "gdp", "Q", ahead, value, source))
    columns = ["date", "vintage_date", "variable", "frequency", "forecast_horizon", "value"]
    return pd.DataFrame(forecasts, columns=[*columns, "source"]), pd.DataFrame(outturns, columns=columns)


def hubverse(horizons=(0, 1)):
    """Model output and target data. Medians are one above the outcome and means two."""
    weeks = pd.date_range("2023-10-07", periods=12, freq="7D").strftime("%Y-%m-%d")
    outputs = [("quantile", "0.25", -3), ("quantile", "0.5", 1), ("mean", "NA", 2), ("pmf", "large", 0)]
    rows = [
        (model, weeks[at], "inc flu", ahead, weeks[at + ahead], place, kind, level, base + at + ahead + off)
        for model in ("team-a", "team-b")
        for at in range(1, 10)
        for ahead in horizons
        for place, base in (("06", 100), ("US", 900))
        for kind, level, off in outputs
    ]
    columns = (
        "model_id reference_date target horizon target_end_date location output_type output_type_id value"
    )
    places = (("06", "California", 100), ("US", "US", 900), ("48", "Texas", 50))
    truth = [
        (week, place, name, base + at, 0.5) for place, name, base in places for at, week in enumerate(weeks)
    ]
    return (
        pd.DataFrame(rows, columns=columns.split()),
        pd.DataFrame(truth, columns=["date", "location", "location_name", "value", "weekly_rate"]),
    )


def philadelphia(code="RGDP"):
    """Forecaster 1 expects levels to grow by 1% a quarter and forecaster 20 by 2%, on a base that moves."""
    rows = [
        (quarter.year, quarter.quarter, who, "#N/A", *(100 * (at + 1) * rate ** np.arange(6)).round(8), 1.5)
        for at, quarter in enumerate(QUARTERS)
        for who, rate in ((1, 1.01), (20, 1.02))
    ]
    columns = ["YEAR", "QUARTER", "ID", "INDUSTRY", *(f"{code}{place}" for place in "123456A")]
    return pd.DataFrame(rows, columns=columns)


def csv(frame, name="file.csv", encoding="utf-8", **how):
    return name, frame.to_csv(index=False, **how).encode(encoding)


def workbook(sheets, name="book.xlsx", **how):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        for sheet, frame in sheets.items():
            frame.to_excel(writer, sheet_name=sheet, index=False, **how)
    return name, buffer.getvalue()


def text(*lines, name="file.csv"):
    return name, "\n".join(lines).encode()


def reading(source, actuals=None, **options):
    return read(source, actuals, ReadOptions(**options))


def panel(source, actuals=None, **options):
    return reading(source, actuals, **options).panel


def planning(seed=0, rows=24, level=100.0, digits=1, tabu_in_turn=0.0):
    """A month a row, with two honest forecasters. The last month has no outcome yet."""
    random = np.random.default_rng(seed)
    expected = level + 6 * np.sin(np.arange(rows)) + tabu_in_turn * random.normal(size=rows).cumsum()
    actual = expected + 3 * random.normal(size=rows)
    actual[-1] = np.nan
    forecasts = {name: expected + 3 * random.normal(size=rows) for name in ("ash", "elm")}
    months = pd.period_range("2030-01", periods=rows, freq="M").astype(str)
    return pd.DataFrame({"month": months, "actual": actual, **forecasts}).round(digits)


def backtest(frequency="MS", horizons=(1, 2), rounds=12, series=("north", "south"), start="2030-01-01"):
    """A long table with `origin`, `target` and `h`. Each series is noise round a level of its own."""
    random = np.random.default_rng(2)
    dates = pd.date_range(start, periods=rounds + max(horizons) + 1, freq=frequency)
    outcomes = {
        name: (100 * 3**at + 10 * random.normal(size=len(dates))).round(1) for at, name in enumerate(series)
    }
    rows = [
        (name, dates[at], dates[at + h], h, model, round(y + 3 * random.normal(), 1), y)
        for name in series
        for at in range(rounds)
        for h in horizons
        for y in [outcomes[name][at + h]]
        for model in ("ash", "elm")
    ]
    return pd.DataFrame(rows, columns=["series", "origin", "target", "h", "model", "forecast", "actual"])


def observed(table, **names):
    """The outcomes of a `backtest`, as a table of their own."""
    return table[["series", "target", "actual"]].drop_duplicates().rename(columns=names)


def same_figures(one, other):
    """Whatever the tasks and the forecasters are called."""
    pairs = (
        (one.forecasts, other.forecasts),
        (one.actuals, other.actuals),
        (one.known_from, other.known_from),
    )
    dated_alike = one.origins == other.origins and np.array_equal(one.targets, other.targets)
    return dated_alike and all(np.array_equal(*pair, equal_nan=True) for pair in pairs)


def refusal(source, actuals=None, **options):
    with pytest.raises(InputError) as caught:
        reading(source, actuals, **options)
    return caught.value


def followed(message, source, actuals=None, choice=0, **options):
    """The reading that one of the message's remedies gives."""
    remedy = remedies(advice_in(message).mentions)[choice]
    return read(source, actuals, ReadOptions(**options).following(remedy))
