import numpy as np
import pandas as pd
import pytest

from globalcomb.text.tables import Readable


def texts(**columns):
    return {name: Readable(pd.DataFrame(columns)).texts(name) for name in columns}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([2.0, 0.05], ["2.000", "0.050"]),
        ([2.0, -6.126], ["2.00", "−6.13"]),
        ([123456.7, 0.0012], ["123,457", "0.0012"]),
        ([2e30, np.nan], ["2.00e+30", "–"]),
    ],
)
def test_tasks_of_like_size_share_their_decimals(values, expected):
    assert texts(task=["a", "b"], forecast=values)["forecast"] == expected


def test_each_kind_of_figure_has_its_own_form():
    table = texts(forecast=[1.0, 2.0], change=[-0.001, 0.5], weight=[0.1234, np.nan], p_pooled=[1e-9, 0.5])
    assert table["change"] == ["0.00", "+0.50"]
    assert table["weight"] == ["12.3%", "–"]
    assert table["p_pooled"] == ["<0.001", "0.500"]
