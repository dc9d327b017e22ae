"""Results that cannot be right get a warning that names the likely cause."""

import pickle

import numpy as np
import pandas as pd
import pytest

from globalcomb.data.files import read_panel
from globalcomb.errors import GlobalcombWarning
from globalcomb.notes import is_warning, kind_of
from tests.data.files.samples import backtest, followed, observed, planning, reading


def warnings_of(source, actuals=None, **options):
    return [note for note in reading(source, actuals, **options).notes if is_warning(note)]


def test_a_forecaster_that_has_seen_the_outcome():
    table = planning()
    table["oak"] = (table.actual.fillna(100) + np.random.default_rng(0).normal(0, 0.15, 24)).round(2)
    (warning,) = warnings_of(table)
    assert "'oak' are implausibly small" in warning
    assert followed(warning, table).notes == ()
    with pytest.warns(GlobalcombWarning, match="implausibly"):
        assert warning in read_panel(table).provenance.notes


def test_a_combination_that_gives_the_outcome_back():
    table = planning(rows=40)
    (warning,) = warnings_of(table.assign(oak=3 * table.actual - table.ash - table.elm))
    assert "A combination reproduces the outcomes" in warning


@pytest.mark.parametrize(
    ("shift", "words"), [(1, "1 target later"), (3, "3 targets later"), (-1, "1 target earlier")]
)
def test_forecasts_that_fit_other_outcomes(shift, words):
    table = backtest(horizons=(1,), rounds=30)
    moved = table.assign(actual=table.groupby(["series", "model"])["actual"].shift(shift))
    assert warnings_of(table) == []
    (warning,) = warnings_of(moved)
    assert words in warning


def test_a_lone_date_that_is_the_origin_is_put_right_by_the_warning_s_remedy():
    table = backtest(horizons=(1,), rounds=30)
    source = table[["series", "origin", "model", "forecast"]].rename(columns={"origin": "date"})
    (warning,) = warnings_of(source, observed(table))
    assert followed(warning, source, observed(table)).panel.digest == reading(table).panel.digest


def test_one_forecaster_whose_column_has_slipped():
    table = backtest(horizons=(1,), rounds=30).pivot(
        index=["series", "target", "actual"], columns="model", values="forecast"
    )
    table["oak"] = table["ash"].groupby("series").shift(-1) + np.resize([1, -2, 0.5], 60)
    (warning,) = warnings_of(table)
    assert "'oak' fit the outcomes shifted 1 target later" in warning


def test_forecasts_that_follow_a_random_walk_are_not_taken_for_shifted():
    random = np.random.default_rng(0)
    walk = pd.Series(100 + random.normal(size=60).cumsum())
    forecasts = {name: walk.shift() + random.normal(0, 0.2, 60) for name in ("ash", "elm")}
    assert warnings_of(pd.DataFrame({"t": range(60), "actual": walk, **forecasts}).round(2)) == []


def test_outcomes_in_other_units():
    table = planning()
    (warning,) = warnings_of(table.assign(actual=table.actual * 1000))
    assert "other units" in warning


def test_teams_that_never_meet():
    table = backtest("W-SAT", horizons=(1,))
    table["origin"] += pd.to_timedelta(np.where(table["model"] == "ash", 1, 2), unit="D")
    (warning,) = warnings_of(table.drop(columns="h"), round_length="exact")
    assert "hardly ever shares a task and a round" in warning


def test_notes_keep_their_kind_and_severity_when_cached_or_raised():
    table = planning()
    with pytest.warns(GlobalcombWarning) as caught:
        panel = read_panel(table.assign(actual=table.actual * 1000))
    alarm, timing = pickle.loads(pickle.dumps(panel)).provenance.notes
    assert (is_warning(alarm), is_warning(timing), kind_of(timing)) == (True, False, "assumption")
    assert is_warning(caught[0].message.advice)
    assert [mention.name for mention in alarm.mentions] == ["growth"]
