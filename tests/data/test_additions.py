"""Whichever way a later file is saved, the data is that of the whole file."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from globalcomb.data.additions import add, read_upload
from globalcomb.data.files.opening.opener import NamedBytes
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.saved import Upload
from globalcomb.errors import InputError
from tests.panels import planning_months

DECEMBER, JANUARY, ROWS = planning_months()


def csv(table, name="january.csv", **more):
    return (NamedBytes(name, table.to_csv(index=False, **more).encode()),)


def dated(table, pattern, shift=None):
    days = pd.to_datetime(table.Month)
    return table.assign(Month=(days + shift if shift else days).dt.strftime(pattern))


def excel(table):
    table.assign(Month=pd.to_datetime(table.Month)).to_excel(content := io.BytesIO(), index=False)
    return (NamedBytes("january.xlsx", content.getvalue()),)


def added(first, later, options=ReadOptions(), actuals=()):  # noqa: B008
    upload = Upload(first, actuals, options)
    return add(upload, read_upload(upload).panel, later)


def digest(table, **options):
    return read_upload(Upload(csv(table), (), ReadOptions(**options))).panel.digest


def long(table):
    return table.melt(["SKU", "Month", "Units sold"], var_name="model", value_name="forecast")


SHOUTED = ROWS.assign(SKU=ROWS.SKU.str.lower()).rename(columns=str.upper).rename(columns={"MONTH": "Month"})
WAYS = {
    "new rows": csv(ROWS),
    "whole file": csv(JANUARY),
    "European, in other letters": csv(dated(SHOUTED, "%d.%m.%Y"), sep=";", decimal=","),
    "day first": csv(dated(ROWS, "%d/%m/%Y")),
    "month first": csv(dated(ROWS, "%m/%d/%Y")),
    "months by name, other order": csv(dated(ROWS, "%b %Y").iloc[::-1, ::-1], sep="\t"),
    "ends of months": csv(dated(ROWS, "%Y-%m-%d", pd.offsets.MonthEnd())),
    "Excel": excel(ROWS),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_later_file_gives_the_data_of_the_whole_one(way):
    addition = added(csv(DECEMBER), WAYS[way])
    assert addition.reading.panel.digest == digest(JANUARY)
    assert addition.lines[:2] == ["Added 9 forecasts, for 2027-01.", "Filled in 3 outcomes, for 2026-12."]
    assert addition.revised.empty


def test_corrections_stay_and_do_not_spoil_a_file_that_is_saved_otherwise():
    options = ReadOptions(ignore=["ETS"], decimal="comma", day_first=True)
    first = csv(dated(DECEMBER, "%d/%m/%Y"), sep=";", decimal=",")
    addition = added(first, csv(dated(ROWS, "%m/%d/%Y")), options)
    assert addition.reading.panel.digest == digest(JANUARY, ignore=["ETS"])


@pytest.mark.parametrize("layout", [lambda table: table, long])
def test_a_revised_outcome_is_listed_and_outcomes_may_come_alone(layout):
    options = ReadOptions(columns={"actual": "Units sold"})
    outcomes = JANUARY[["SKU", "Month", "Units sold"]].dropna().groupby("SKU").tail(2).copy()
    before, outcomes.iloc[0, 2] = outcomes.iloc[0, 2], 777
    addition = added(csv(layout(DECEMBER)), csv(outcomes), options)
    assert addition.revised.iloc[:, 2:].to_numpy().tolist() == [["2026-11", "outcome", before, 777]]
    assert not np.isnan(addition.reading.panel.actuals).any()


def test_a_new_forecaster_joins_and_can_be_ignored():
    addition = added(csv(DECEMBER), csv(ROWS.assign(Theta=ROWS.ETS + ROWS.index % 7)))
    assert "1 new forecaster: Theta." in addition.lines
    ignoring = replace(addition.upload, options=ReadOptions(ignore=["Theta"]))
    assert read_upload(ignoring).panel.digest == digest(JANUARY)


def test_forecasts_and_outcomes_in_files_of_their_own_each_find_their_place():
    def parts(table, month):
        outcomes = table[["SKU", "Month", "Units sold"]].dropna().rename(columns={"Units sold": "actual"})
        return csv(table.drop(columns="Units sold"), f"plan-{month}.csv"), csv(outcomes, f"sales-{month}.csv")

    first, actuals = parts(DECEMBER, 12)
    assert added(first, sum(parts(ROWS, 1), ()), actuals=actuals).reading.panel.digest == digest(JANUARY)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (DECEMBER, "nothing that is not saved"),
        (ROWS.drop(columns="SKU"), "no column 'SKU'"),
        (pd.DataFrame({"a": [1, 2], "b": [3, 4]}), "none of the saved columns"),
        (ROWS.assign(SKU="other " + ROWS.SKU), "no news of any saved series"),
        (ROWS.assign(ETS=["oops", *ROWS.ETS[1:]]), "january.csv, row 2, column 'ETS'"),
        (ROWS.assign(Month=["2027-01-04", "2027-01-11"] * 3), "january.csv was not added"),
        (ROWS.apply(lambda own: own * 1000 if own.dtype == float else own), "times the saved ones"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        added(csv(DECEMBER, "december.csv"), csv(table))


@pytest.mark.parametrize("apart", [True, False])
def test_later_forecasts_that_name_no_round_take_the_place_of_the_saved_ones(apart):
    def backtest(table):
        cutoffs = (pd.to_datetime(table.Month) - pd.offsets.MonthBegin()).where(table["Units sold"].notna())
        whole = table.assign(cutoff=cutoffs).rename(
            columns={"SKU": "unique_id", "Month": "ds", "Units sold": "y"}
        )
        future = whole[cutoffs.isna()].drop(columns=["cutoff", "y"])
        return csv(whole.dropna(), "cv.csv") + csv(future, "future.csv") if apart else csv(whole)

    addition = added(backtest(DECEMBER), backtest(ROWS))
    assert addition.reading.panel.digest == read_upload(Upload(backtest(JANUARY))).panel.digest
