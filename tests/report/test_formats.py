import csv
import io
import json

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
