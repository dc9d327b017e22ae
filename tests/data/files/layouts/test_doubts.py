"""What a file leaves open is read one way, and pointed out."""

import numpy as np
import pytest

from globalcomb.errors import InputError
from tests.data.files.samples import csv, reading, wide


def with_future_row():
    table = wide(level=0)
    table.loc[11, "actual"] = np.nan
    return table


@pytest.mark.parametrize(
    ("column", "note"),
    [
        ([0, 1] * 6, "'extra' holds only 0 and 1"),
        (["no forecast"] * 8 + ["1.5"] * 4, "left out 'extra', which is mostly text"),
        (with_future_row().m2.mask(np.arange(12) == 3, -999), "-999 was read as a number"),
    ],
    ids=["dummy", "placeholders", "code"],
)
def test_a_doubtful_column_gets_a_note(column, note):
    assert reading(csv(with_future_row())).notes == ()
    (found,) = reading(csv(with_future_row().assign(extra=column))).notes
    assert note in found


def test_two_columns_of_one_name_are_refused():
    with pytest.raises(InputError, match="two columns are called 'm2'"):
        reading(csv(wide().rename(columns={"m10": "m2"})))


@pytest.mark.parametrize(("lag", "known"), [(0, "2019Q3"), (1, "2019Q2")])
def test_the_timing_is_shown_on_an_example(lag, known):
    assert (
        f"made at 2019Q3 may use outcomes up to {known}." in reading(csv(wide()), lag=lag).facts()["Timing"]
    )
