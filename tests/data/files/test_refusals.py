"""What cannot be read for certain is refused, with the place and the remedy."""

import gzip
import io
import json
import re
from dataclasses import asdict, replace

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from globalcomb.data.files import limits, read_panel
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.errors import GlobalcombWarning, InputError
from tests.data.files.samples import csv, long, panel, text, wide, workbook

WIDE, LONG = "date,actual,a,b", "origin,target,forecaster,forecast,actual"


def refused(message):
    return pytest.raises(InputError, match=".*".join(map(re.escape, message.split(" ... "))))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            ["A title", "", WIDE, "2019,1,2,3", "", "2020,1,about 2,3", "2021,1,2,3"],
            "row 6, column 'a': 'about 2'",
        ),
        ([WIDE, "2019,1,2,3", "2020,1,inf,3"], "row 3, column 'a': 'inf' is infinite"),
        ([WIDE, "2019Q4,1,2,3", "2019Q5,1,2,3"], "row 3, column 'date': '2019Q5' is not a date"),
        ([WIDE, "2019-01-31,1,2,3", "2019-02-30,1,2,3"], "row 3, column 'date': '2019-02-30' is not a date"),
        ([WIDE, "2019,1,2,3", ",1,2,3", "2021,1,2,3"], "row 3, column 'date': the date is missing"),
        (
            [WIDE, "01/02/2019,1,2,3", "01/03/2019,1,2,3"],
            "rows 2 and 3 ... Set day_first=True or day_first=False",
        ),
        ([WIDE, "13/02/2019,1,2,3", "14/02/2019,1,2,3", "02/15/2019,1,2,3"], "row 4 ... is not a date"),
        ([WIDE, '2019,1,"2,345",3', '2020,1,"1,345",3'], "rows 2 and 3, column 'a' ... decimal='point'"),
        ([WIDE, "2019,1,2,3", "2020,1,2,5,3", "2021,1,2,3"], "row 3: more fields"),
        ([WIDE, "2019,1,5,2,5,3,5", "2020,1,5,2,5,3,5"], "rows 2 and 3: more fields"),
        ([WIDE, "2019,1,2,3", '2020,1,"2,3', "2021,1,2,3"], "row 3: a quotation mark"),
        ([WIDE, "2019,1,2,3", "2020,1,2,3", "2021;1;2;3"], "row 4: its fields are not separated"),
        ([WIDE, "2019Q1,1,2,3", "2019Q2,1,2,3", "2020,1,2,3"], "row 4: these periods differ in length"),
        (
            [WIDE, "2019,1,2,3", "2020,1,2,3", "2019,1,2.5,3"],
            "rows 2 and 4: duplicate forecasts by 'a' ... 2.5",
        ),
        ([LONG, "2018,2020,a,1,5", "2019,2020,a,1,5.5"], "rows 2 and 3: conflicting outcomes ... 5 and 5.5"),
        ([LONG, "2019,2020,a,1,5", "2019,2020,,1,5"], "row 3, column 'forecaster'"),
        ([LONG, "2020,2019,a,1,5", "2021,2020,a,1,5"], "swapped"),
        ([LONG, "1,2020Q1,a,1,5", "2,2020Q2,a,1,5"], "column 'origin': '1' is not a date"),
        (["date,actual,outcome,a", "2019,1,2,3"], "'actual' and 'outcome' could each be the actual"),
        (["date,sales,a,b", "2019,1.5,2,3"], "no column of outcomes ... columns ... actuals"),
        (["actual,a,b", "1.5,2,3"], "no column of dates"),
        (["date,actual", "2019,1"], "outcomes but no forecasts"),
        ([WIDE], "no rows of data"),
        ([], "is empty"),
        (["<html>", "<body>Not found</body>"], "not a table"),
    ],
)
def test_the_message_names_the_file_the_rows_and_the_remedy(lines, message):
    with refused(f"file.csv ... {message}"):
        panel(text(*lines))


def test_options_settle_what_is_ambiguous():
    source = text(WIDE, '01/02/2019,1,"2,345",3', '01/03/2019,1,"1,345",3')
    european = panel(source, day_first=True, decimal="comma")
    assert (european.targets[0, 0], european.forecasts[0, 0, 0]) == ("2019-02", 2.345)
    american = panel(source, day_first=False, decimal="point")
    assert (american.targets[0, 0], american.forecasts[0, 0, 0]) == ("2019-01-02", 2345)


def test_rows_of_a_sheet_are_numbered_as_the_spreadsheet_shows_them():
    table = wide().astype(object)
    table.loc[2, "m2"] = "soon"
    with refused("book.xlsx, sheet 'gdp', row 7, column 'm2'"):
        panel(workbook({"gdp": table}, startrow=3, startcol=1))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["date,actual", "1,1", "2,2"], "outcomes.csv, rows 2 and 3: periods are plain numbers here"),
        (["date,actual", "2017Q1,1", "2017Q2,2"], "file.csv, row 2 and outcomes.csv, row 2: conflicting"),
        (
            ["date,actual", "2017-01,1", "2017-02,2"],
            "outcomes are monthly but the forecasts' targets are quarterly",
        ),
    ],
)
def test_outcomes_that_do_not_fit(lines, message):
    with refused(message):
        panel(csv(wide()), text(*lines, name="outcomes.csv"))


def test_outcomes_of_other_tasks_or_dates():
    forecasts = long().drop(columns="actual")
    with refused("outcomes are of 'cpi', but the forecasts are of 'gdp' and 'gap'"):
        panel(forecasts, text("task,date,actual", "cpi,2018Q1,1"))
    with refused("no outcome has the date of any target"):
        panel(forecasts, text("task,date,actual", "gdp,1990Q1,1"))


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x89PNG"])
def test_damaged_files(start):
    with refused("broken"):
        panel(("broken", start + bytes(range(256)) * 8 + b"\0\0\0\0"))


def test_a_missing_file(tmp_path):
    with refused("nowhere.csv cannot be read"):
        panel(tmp_path / "nowhere.csv")


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("ROWS", 100),
        ("COLUMNS", 6),
        ("TABLE_CELLS", 500),
        ("FORECASTERS", 2),
        ("TASKS", 3),
        ("PANEL_ROWS", 47),
        ("PANEL_CELLS", 143),
    ],
)
def test_limits(monkeypatch, name, most):
    monkeypatch.setattr(limits, name, replace(getattr(limits, name), most=most))
    with refused(f"limit of {most} {getattr(limits, name).unit}"):
        panel(csv(long()))


def test_the_size_limit_counts_unpacked_bytes(monkeypatch):
    monkeypatch.setattr(limits, "MEGABYTES", replace(limits.MEGABYTES, most=1))
    table = wide().assign(
        **{f"notes {n}": [f"{n} {row} " + "x" * 30_000 for row in range(12)] for n in range(4)}
    )
    repeated = pd.concat([long()] * 10).assign(notes="x" * 1000)
    for source in (
        ("a.gz", gzip.compress(csv(table)[1])),
        workbook({"a": table}),
        ("a.parquet", repeated.to_parquet()),
    ):
        assert len(source[1]) < 100_000
        with refused("limit of 1 MB"):
            panel(source)


def test_a_stray_cell_in_a_sheet_s_far_corner():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "date")
        sheet.write(1_000_000, 700, 1)
    with refused("stray cells"):
        panel(("book.xlsx", buffer.getvalue()))


@pytest.mark.parametrize(
    "options",
    [
        {"layout": "tall"},
        {"lag": -1},
        {"steps": 1.5},
        {"columns": {"truth": "a"}},
        {"columns": "a"},
        {"columns": {"actual": "z"}},
        {"encoding": "zlib"},
        {"lags": 1},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        read_panel(wide(), **options)


def test_options_survive_json():
    options = ReadOptions(columns={"target": "When", "actual": "Sales"}, ignore=["id"], day_first=False)
    assert ReadOptions(**json.loads(json.dumps(asdict(options)))) == options


def test_the_library_warns_of_what_it_assumed():
    with pytest.warns(GlobalcombWarning, match="Counted once: 3 forecasts"):
        read_panel(pd.concat([wide(), wide().head(1)]))


@given(st.data())
def test_a_mangled_file_is_read_or_refused_but_never_crashes(data):
    name, content = csv(data.draw(st.sampled_from([wide().head(4), long((1,)).head(7)])))
    for _ in range(3):
        at = data.draw(st.integers(0, len(content)))
        content = (
            content[:at]
            + data.draw(st.sampled_from([b"", b",", b"\n", b'"', b"-", b"9", b"\xff"]))
            + content[at + 2 :]
        )
    try:
        assert panel((name, content)).answered.any()
    except InputError as error:
        assert name in str(error)
