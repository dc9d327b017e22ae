from dataclasses import replace
from datetime import UTC, datetime

import pytest

from globalcomb.data.panel import Provenance
from globalcomb.notes import is_warning
from globalcomb.text.caveats import overdue
from tests.panels import make_panel

QUARTERS, WORKDAYS = ("2025Q3", "2025Q4", "2026Q1"), ("2026-01-02", "2026-01-05", "2026-01-09")


@pytest.mark.parametrize(
    ("origins", "today", "late"),
    [
        (QUARTERS, (5, 15), False),
        (QUARTERS, (7, 1), True),
        (WORKDAYS, (1, 12), False),
        (WORKDAYS, (2, 1), True),
    ],
)
def test_a_round_is_overdue_well_after_the_next_should_have_come(origins, today, late):
    made_up = replace(make_panel(origins=3), origins=origins, frequency="daily")
    now = datetime(2026, *today, tzinfo=UTC)
    assert is_warning(overdue(replace(made_up, provenance=Provenance("file")), now)) == late
    assert overdue(made_up, now) == ""
