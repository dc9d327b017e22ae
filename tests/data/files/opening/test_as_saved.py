"""Files as people save them give the same panel as clean ones."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.data.files.samples import QUARTERS, csv, long, panel, reading, text, wide, workbook

ENDS, STARTS = QUARTERS.end_time.normalize(), QUARTERS.start_time


def zipped(name, data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, data)
    return "files.zip", buffer.getvalue()


def edited(change):
    return lambda table: ("file.csv", change(table.to_csv(index=False, lineterminator="\n")).encode())


SAVED = {
    "windows": lambda table: csv(table, encoding="cp1252", sep=";", decimal=",", lineterminator="\r\n"),
    "byte-order mark": lambda table: csv(table, encoding="utf-8-sig"),
    "unicode text": lambda table: csv(table, encoding="utf-16", sep="\t"),
    "utf-16 unmarked": lambda table: csv(table, encoding="utf-16-le"),
    "quoted decimal commas": lambda table: csv(table, decimal=","),
    "all quoted": lambda table: csv(table, quoting=1),
    "newest first": lambda table: csv(table[::-1]),
    "gzip": lambda table: ("file.csv.gz", gzip.compress(csv(table)[1])),
    "zip": lambda table: zipped(*csv(table)),
    "parquet": lambda table: ("file.parquet", table.to_parquet()),
    "workbook": lambda table: workbook({"Sheet1": table}, startrow=3, startcol=2),
    "misnamed workbook": lambda table: workbook({"Sheet1": table}, name="file.csv"),
    "open file": lambda table: io.StringIO(table.to_csv(index=False)),
    "decomposed accents": edited(lambda content: content.replace("ä", "a\u0308")),
    "old mac": edited(lambda content: content.replace("\n", "\r")),
    "titles": edited(lambda content: "Forecasts, by model\nDate:,2024-01-01\n\n" + content),
    "separator line": edited(lambda content: "sep=|\n" + content.replace(",", "|")),
    "blank rows": edited(lambda content: content.replace("\n", "\n\n,,,\n  \n", 3)),
    "spaces": edited(lambda content: content.replace(",", " , ")),
    "trailing separators": edited(lambda content: content.replace("\n", ",\n").replace(",\n", "\n", 1)),
    "units": edited(lambda content: content.replace("\n", "\n,%,%,(2015=100)\n", 1)),
    "total and footnote": edited(lambda content: content + "Total,1,2,3,4\n\nSource: ONS, 2024\n"),
    "pasted twice": edited(lambda content: content + content),
}


@pytest.mark.parametrize("table", [wide(), long()], ids=["wide", "long"])
@pytest.mark.parametrize("how", SAVED)
def test_ways_of_saving(how, table):
    assert panel(SAVED[how](table)).digest == panel(table).digest


@pytest.mark.parametrize(
    "dates",
    [
        *(
            QUARTERS.strftime(form)
            for form in ("%Y-Q%q", "%Y q%q", "Q%q %Y", "%qQ%y", "Q%q-%y", "%Y:%q", "%Y.%q")
        ),
        *(
            ENDS.strftime(form)
            for form in ("%b %Y", "%B-%y", "%Y%b", "%Y-%m", "%YM%m", "%m/%Y", "%m.%Y", "%Y%m")
        ),
        *(
            ENDS.strftime(form)
            for form in ("%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d")
        ),
        *(
            STARTS.strftime(form)
            for form in ("%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00+01:00")
        ),
        ENDS.strftime("%b %Y").str.replace("Mar", "März").str.replace("Dec", "déc."),
        (ENDS - pd.Timestamp("1899-12-30")).days,
        STARTS.astype("datetime64[s]").astype(np.int64),
        QUARTERS.year + (QUARTERS.quarter - 1) / 4,
        QUARTERS.end_time,
        pd.date_range("2017-01-01", periods=12, freq="BQE"),
    ],
    ids=lambda dates: str(dates[3]),
)
def test_ways_of_writing_a_quarter(dates):
    assert panel(csv(wide().assign(date=dates))).digest == panel(wide()).digest


def test_dates_with_types_or_in_parts():
    table = wide()
    undated = table.drop(columns="date")
    for source in (
        workbook({"Sheet1": table.assign(date=ENDS)}),
        undated.set_index(QUARTERS),
        undated.set_index(STARTS.tz_localize("Europe/Berlin")),
        ("file.parquet", undated.set_index(QUARTERS).to_parquet()),
        undated.assign(Year=QUARTERS.year, Quarter=QUARTERS.quarter),
        undated.assign(year=QUARTERS.year, month=ENDS.strftime("%b")),
    ):
        assert panel(source).digest == panel(table).digest


@pytest.mark.parametrize(
    ("dates", "frequency", "origin"),
    [
        (range(2001, 2013), "annual", "2000"),
        (range(1, 13), "index", "0"),
        ([f"{2001 + half // 2}H{half % 2 + 1}" for half in range(12)], "half-yearly", "2000H2"),
        (pd.date_range("2020-01-31", periods=12, freq="ME"), "monthly", "2019-12"),
        (pd.date_range("2020-01-04", periods=12, freq="28D"), "every 28 days", "2019-12-07"),
        ([f"2020-W{week:02}" for week in range(2, 14)], "weekly", "2019-12-30"),
        (pd.bdate_range("2020-01-06", periods=13).delete(4), "business-daily", "2020-01-03"),
        (pd.date_range("2020-01-01", periods=12, freq="15min"), "every 15 minutes", "2019-12-31T23:45"),
        (pd.date_range("2020-10-25", periods=12, freq="h", tz="Europe/Berlin"), "hourly", "2020-10-24T21:00"),
    ],
)
def test_frequencies(dates, frequency, origin):
    found = panel(csv(wide().assign(date=dates)))
    assert (found.frequency, found.origins[0]) == (frequency, origin)
    assert list(found.known_from[0]) == list(range(1, 13))
    assert (np.diff(found.target_ticks[0]) > 0).all()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "2,000", "7"], [1234.5, 2000, 7]),
        (["1.234,5", "2.000", "-,5"], [1234.5, 2000, -0.5]),
        (["1\u00a0234\u00a0567,5", "1'234.5", "1,5E+03"], [1234567.5, 1234.5, 1500]),
        (["−1.5", "(2.5)", "3.5-"], [-1.5, -2.5, -3.5]),
        (["2.5%", "€ 3", "１２"], [2.5, 3, 12]),
        (["1.234", "2.345", "+3."], [1.234, 2.345, 3]),
        (["#N/A", "#DIV/0!", "1"], [np.nan, np.nan, 1]),
        (["n.a.", "-", "1"], [np.nan, np.nan, 1]),
    ],
)
def test_ways_of_writing_a_number(cells, values):
    table = pd.DataFrame({"year": [2019, 2020, 2021], "actual": 1, "a": cells, "b": 5})
    assert np.array_equal(panel(csv(table, sep="\t")).forecasts[0, :, 0], values, equal_nan=True)


def test_other_columns_settle_the_decimal_mark():
    assert list(panel(text("year;actual;a;b", "2019;36.420;1,5;2", "2020;950;2,5;3")).actuals[0]) == [
        36420,
        950,
    ]


def test_names_are_text_in_any_case():
    table = long((1,)).replace({"forecaster": {"m2": "007", "m10": "NA"}})
    table.loc[0, ["variable", "forecaster"]] = ["GDP ", "BÄR"]
    found = panel(csv(table))
    assert (found.task_names, found.forecasters) == (("gap", "gdp"), ("007", "Bär", "NA"))


@pytest.mark.parametrize(("name", "encoding"), [("Сбербанк России", "cp1251"), ("みずほリサーチ", "cp932")])
def test_a_guessed_code_page_is_noted(name, encoding):
    found = reading(csv(wide().rename(columns={"Bär": name}), encoding=encoding))
    assert name in found.panel.forecasters
    assert encoding in found.notes[0]


def test_a_code_page_can_be_named():
    source = csv(wide().rename(columns={"Bär": "Łódź"}), encoding="cp1250")
    assert "Łódź" in panel(source, encoding="cp1250").forecasters


def test_a_header_in_two_rows():
    found = panel(text("Date,Actual,Forecasts,,", ",,a,b,c", "2019,1,2,3,4", "2020,2,3,4,5"))
    assert found.forecasters == ("a", "b", "c")


def test_forecasters_may_be_numbers_and_a_series_may_be_called_total():
    found = panel(
        text(
            "series,t,y,1,2",
            "Total,1,5,6.5,7.5",
            "Total,2,6,7.5,8.5",
            "North,1,2,3.5,4.5",
            "North,2,3,4.5,5.5",
        )
    )
    assert (found.task_names, found.forecasters, found.answered.all()) == (
        ("North", "Total"),
        ("1", "2"),
        True,
    )
