"""The paper's backtest on the real survey, against an independent implementation's results."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from globalcomb.backtest.design import Design
from globalcomb.data.ecb import read_survey
from globalcomb.runtime.runner import Runner

CONTINUOUS = ("optimal", "optimal-convex")
KEPT = "1 2 4 5 7 14 15 16 20 22 23 24 26 29 31 33 36 37 38 39 41 42 52 54 56 59 85 88 89 90 91 94 95 98"


@pytest.fixture(scope="module")
def survey(real_data):
    return read_survey(real_data / "ecb/rounds", real_data / "ecb/actuals-2022").panel


def assert_matches(table, reference):
    texts = [column for column in ("scheme", "grouping", "combination", "task", "n") if column in reference]
    assert list(table.columns[: reference.shape[1]]) == list(reference.columns)
    assert table[texts].to_numpy().tolist() == reference[texts].to_numpy().tolist()
    numbers = reference.columns.difference(texts)
    np.testing.assert_allclose(table[numbers], reference[numbers], rtol=1e-6)


def test_the_filter_keeps_the_papers_34(survey):
    kept = Design(survey, gc.Settings()).kept(80)[0]
    assert " ".join(np.array(survey.forecasters)[kept]) == KEPT


def test_the_path(survey, expected):
    result = gc.globalisation_path(survey, gc.Settings(schemes=CONTINUOUS))
    assert_matches(result.table, pd.read_csv(expected / "path_2015Q1-2019Q4.csv"))
    assert result.certificates.proven == result.certificates.fits > 0


@pytest.mark.parametrize(("lam", "name"), [(0.1, ""), (None, "_tuned-lam")])
def test_the_tuned_tables(survey, expected, lam, name):
    result = gc.evaluate(survey, gc.Settings(schemes=CONTINUOUS, lam=lam), confidence_set=False)
    assert_matches(result.table, pd.read_csv(expected / f"evaluate_2017Q1-2019Q4{name}.csv"))


@pytest.mark.parametrize("preset", ["paper", "real-time"])
def test_a_backtest_from_2012_runs(survey, preset):
    result = gc.globalisation_path(survey, gc.Settings(preset=preset, test="2012Q1:2019Q4", gammas=[1]))
    assert np.isfinite(result.table.msfe).all()
    remark = "no training period in common" if preset == "paper" else "nobody can be combined"
    assert any(remark in note for note in result.notes)


def test_real_time_weights_ignore_later_data_and_the_papers_do_not(survey):
    origin = survey.origins.index("2016Q1")
    forecasts, actuals = survey.forecasts.copy(), survey.actuals.copy()
    forecasts[:, origin + 1 :, ::2] = np.nan
    actuals[survey.known_from > origin] += 5
    changed = replace(survey, forecasts=forecasts, actuals=actuals)

    def weights(panel, preset):
        settings = gc.Settings(preset=preset, groupings="all")
        return gc.fitted_weights(panel, settings, Runner(), origins=["2016Q1"]).table

    assert weights(survey, "real-time").equals(weights(changed, "real-time"))
    assert not weights(survey, "paper").equals(weights(changed, "paper"))
