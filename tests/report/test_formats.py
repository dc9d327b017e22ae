import csv
import io
import json

import numpy as np
import pandas as pd

from globalcomb.report.formats import to_csv, to_json
from globalcomb.text.tables import as_plain


def test_csv_defuses_formulas_and_leaves_numbers_and_ordinary_names():
    names = ["=1+1", "+a", "-a", "@a", " =a", "\t1", "-1", "06", "a,\nb", "é"]
    rows = list(csv.reader(io.StringIO(to_csv(pd.DataFrame({"=name": names, "value": -0.1 - 0.2})))))
    assert [row[0] for row in rows] == ["'=name", *(f"'{name}" for name in names[:6]), *names[6:]]
    assert float(rows[1][1]) == -0.1 - 0.2


def test_json_keeps_names_and_precision():
    frame = pd.DataFrame({"name": ["=1+1"], "gamma": float("inf"), "low": float("nan"), "value": 1 / 3})
    assert json.loads(to_json(frame)) == [{"name": "=1+1", "gamma": "inf", "low": None, "value": 1 / 3}]


def test_the_terminal_gets_no_control_characters():
    assert as_plain(pd.DataFrame({"name": ["\x1b[2Jx"], "value": 12345678.9})).split()[2:] == [
        "[2Jx",
        "12345679",
    ]


def test_csv_reads_back_as_it_was():
    figures = np.random.default_rng(0).normal(size=1500) * 10.0 ** np.arange(-15, 15).repeat(50)
    frame = pd.DataFrame(
        {"many": figures, "whole": 2.0, "n": 3, "yes": True, "name": 'a "b", c', "gap": np.nan}
    )
    frame.loc[:3, "many"] = [np.nan, np.inf, 1e10, -5.0]
    frame = frame.assign(day=pd.Timestamp("2030-01-31"))
    assert to_csv(frame).splitlines()[1] == ',2.0,3,True,"a ""b"", c",,2030-01-31'
    back = pd.read_csv(io.StringIO(to_csv(frame)))
    pd.testing.assert_frame_equal(back, frame.assign(day="2030-01-31"), rtol=1e-15, atol=0)
    assert to_csv(frame[:0]) == "many,whole,n,yes,name,gap,day\n"


def test_a_wide_table_goes_on_in_blocks_that_name_their_rows():
    frame = pd.DataFrame({"task": ["long " * 40 + "h1"], **{f"column_{n}": 1 / 3 for n in range(20)}})
    lines = as_plain(frame, 100).splitlines()
    assert max(map(len, lines)) <= 100 and sum(line.count("0.333333") for line in lines) == 20
    assert all("h1" in line for line in lines if "0.333333" in line)
