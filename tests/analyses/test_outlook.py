from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.settings import GROUPINGS
from tests.panels import make_panel


def test_one_future_row_and_two_forecasters():
    panel = make_panel(variables=1, horizons=1, origins=30, forecasters=2, open_rows=1)
    (row,) = gc.forecast(panel).table.itertuples()
    answers = panel.forecasts[0, -1]
    assert (row.origin, row.target, row.forecasters) == ("29", "30", 2)
    assert (row.lowest, row.equal, row.highest) == (answers.min(), answers.mean(), answers.max())
    assert row.lowest < row.forecast < row.highest
    assert row.lower < row.forecast < row.upper
    assert row.drivers.startswith("f0 (")


def test_weights_and_pulls_account_for_the_forecast():
    result = gc.forecast(make_panel(open_rows=3, missing=0.2))
    parts = result.contributions.assign(share=lambda d: d.weight * d.answer).groupby(["task", "origin"])
    assert result.table.groupby("task").size().tolist() == [2, 3, 2, 3]
    np.testing.assert_allclose(parts.share.sum(), result.table.forecast - result.table.correction)
    np.testing.assert_allclose(
        parts.pull.sum(), result.table.eval("forecast - correction - equal"), atol=1e-12
    )


def cut_at(panel, origin):
    """The panel as it stood at a round."""
    rounds = slice(origin + 1)
    return replace(
        panel,
        origins=panel.origins[rounds],
        forecasts=panel.forecasts[:, rounds],
        actuals=np.where(panel.known_from <= origin, panel.actuals, np.nan)[:, rounds],
        targets=panel.targets[:, rounds],
        known_from=panel.known_from[:, rounds],
    )


@pytest.mark.parametrize("settings", [None, gc.Settings(gamma=1.0), gc.Settings(recommended=True, edition=1)])
@pytest.mark.parametrize("origin", [12, 75])
def test_a_past_round_is_what_would_have_been_said_then(settings, origin):
    panel = make_panel(origins=90, missing=0.2, open_rows=2)
    then = gc.forecast(cut_at(panel, origin), settings).table.query(f"origin == '{origin}'")
    as_of = gc.forecast(panel, settings, origin=str(origin)).table
    record = gc.forecast(panel, settings).record.query(f"origin == '{origin}'")
    columns = ["forecast", "lower", "upper"]
    assert np.isfinite(as_of[columns]).all(axis=None)
    np.testing.assert_allclose(
        as_of[[*columns, "coverage", "change"]], then[[*columns, "coverage", "change"]]
    )
    np.testing.assert_allclose(record[columns], then[columns])
    np.testing.assert_allclose(as_of.actual, panel.actuals[:, origin])


def test_coverage_is_that_of_the_records_intervals():
    result = gc.forecast(make_panel(variables=8, origins=90, open_rows=2), gc.Settings(gamma=1.0))
    checked = result.record.dropna(subset="lower")
    held = checked.actual.between(checked.lower, checked.upper).groupby(checked.task, sort=False)
    assert result.evidence.coverage_n.tolist() == held.size().tolist()
    np.testing.assert_allclose(result.evidence.coverage, held.mean())
    assert result.table.coverage.mean() == pytest.approx(0.8, abs=0.05)


def test_coverage_that_falls_short_is_called_out():
    panel = make_panel(horizons=1, origins=80, open_rows=1)
    panel.actuals[0] += 1.3 ** np.arange(80)  # every error is the largest so far
    assert any("falls short for v0-h1" in own for own in gc.forecast(panel, gc.Settings(gamma=1.0)).findings)


def test_past_forecasts_count_once_however_many_groupings_there_are():
    panel = make_panel(open_rows=2)
    one, three = (
        gc.forecast(panel, gc.Settings(gamma=1.0, groupings=own)) for own in (GROUPINGS[:1], GROUPINGS)
    )
    assert len(three.record) == 3 * len(one.record)
    for result in (one, three):
        assert f"on {one.summary.n[0]} past forecasts" in result.findings[0]
        assert f"of the {one.record.lower.count()} past ones" in " ".join(result.findings)


def test_a_result_names_its_method_and_what_it_set_aside():
    panel = make_panel(open_rows=2)
    usual, own = gc.forecast(panel), gc.forecast(panel, gc.Settings())
    assert usual.method == "the recommended method"
    assert own.method.startswith("optimal weights, grouped all, γ tuned")
    overruled = gc.forecast(panel, gc.Settings(recommended=True, gamma=3.0, schemes=["optimal-convex"]))
    assert overruled.table.equals(usual.table)
    assert [note for note in overruled.notes if note not in usual.notes] == [
        "The recommended method makes its own choices, so it set aside schemes and gamma. "
        "To use yours, give recommended=False."
    ]


def test_the_recommended_forecast_is_one_number_whatever_is_looked_at():
    panel = make_panel(open_rows=2, missing=0.2)
    whole = gc.forecast(panel)
    part = gc.forecast(panel, gc.Settings(recommended=True, tasks=["v1-h1"], preset="paper")).table
    assert part.equals(whole.table.query("task == 'v1-h1'").reset_index(drop=True))
    others = gc.Settings(
        recommended=True, tasks=["v1"], availability="complete", window=5, gamma=1.0, test="30:"
    )
    past = gc.evaluate(panel, others).detail.query("combination == 'recommended'")
    both = past.merge(whole.record, on=["task", "origin"])
    assert len(both) == len(past) > 0
    np.testing.assert_allclose(both.forecast_x, both.forecast_y)


def test_alone_the_recommended_method_obeys_a_filter():
    panel = make_panel(open_rows=2)
    panel.forecasts[:, :35, 4] = np.nan
    filtered = gc.forecast(panel, gc.Settings(recommended=True, min_responses=10))
    assert "f4" in set(gc.forecast(panel).contributions.forecaster) - set(filtered.contributions.forecaster)
    np.testing.assert_allclose(filtered.contributions.groupby(["task", "origin"]).weight.sum(), 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("absurd", [2e30, -1e300])
@pytest.mark.parametrize("row", [20, 39])
def test_an_absurd_answer_is_named_and_barely_moves_anything(absurd, row):
    panel, spoilt = (make_panel(horizons=1, forecasters=8, open_rows=1) for _ in range(2))
    panel.forecasts[0, row, 2], spoilt.forecasts[0, row, 2] = np.nan, absurd
    sound, result = gc.forecast(panel), gc.forecast(spoilt)
    columns = ["forecast", "lower", "upper"]
    np.testing.assert_allclose(result.table[columns], sound.table[columns], atol=0.1)
    assert any(f"{absurd:g} from f2 for v0-h1 at {row}" in note for note in result.notes)
    moved = gc.changes(spoilt).table
    np.testing.assert_allclose(
        moved[["answers", "membership", "weights"]].sum(axis=1), moved.forecast - moved.previous
    )
    assert len(gc.forecasters(spoilt).table) == 16


def test_a_lone_absurd_answer_is_named_too():
    panel = make_panel(horizons=1, open_rows=1)
    panel.forecasts[0, -1] = [2e30, *[np.nan] * 4]
    (warning,) = gc.forecast(panel).notes
    assert warning.startswith("Warning") and "2e+30 from f0 for v0-h1 at 39" in warning


@pytest.mark.parametrize("scheme", ["optimal", "optimal-convex", "optimal-equal"])
def test_the_papers_schemes_warn_of_an_absurd_answer_or_refuse_it(scheme):
    panel, settings = make_panel(horizons=1), gc.Settings(recommended=True, schemes=scheme, gammas=(0.1, 10))
    panel.forecasts[0, 33, 2] = 2e30
    result = gc.evaluate(panel, settings, rivals=True)
    assert result.table.query("combination == 'recommended'").msfe.max() < 2
    assert any(
        note.startswith("Warning") and "2e+30 from f2 for v0-h1 at 33" in note for note in result.notes
    )
    panel.forecasts[0, 33, 2] = 1e300
    with pytest.raises(gc.InputError, match=r"1e\+300 from f2 for v0-h1 at 33 is too large"):
        gc.evaluate(panel, settings)


@pytest.mark.parametrize("origins", [1, 2, 4])
def test_a_very_short_history_gives_an_interval_once_one_error_is_known(origins):
    result = gc.forecast(make_panel(variables=1, horizons=1, origins=origins, open_rows=1))
    assert np.isfinite(result.table.forecast).all()
    assert (result.table.lower.isna() == (origins == 1)).all()
    assert any("too few past errors" in finding for finding in result.findings) == (origins == 1)


def test_a_gap_in_old_outcomes_is_not_an_open_target():
    panel = make_panel()
    panel.actuals[0, 5] = np.nan
    result = gc.forecast(panel)
    assert set(result.table.origin) == {"39"}
    assert "already has an outcome" in result.notes[0]


def test_the_recommended_weights_on_a_survey_are_those_behind_its_forecast():
    panel = gc.survey_panel(demo=True).select(["growth-1y"])
    drivers = gc.forecast(panel).contributions
    weights = gc.fitted_weights(panel, gc.Settings(recommended=True)).table
    np.testing.assert_allclose(weights.weight, drivers[drivers.origin == panel.origins[-1]].weight)


def test_the_latest_round_has_one_verdict_however_it_is_asked_for():
    panel = make_panel(open_rows=1).select(["v0-h2", "v1-h2"])
    usual, named = gc.forecast(panel), gc.forecast(panel, origin="39")
    assert usual.summary.equals(named.summary) and usual.findings[0] == named.findings[0]
    assert usual.table[["forecast", "lower", "upper"]].equals(named.table[["forecast", "lower", "upper"]])
    # The outcomes of round 38 are in the data, but came out after round 39.
    assert (set(usual.record.origin) - set(named.record.origin)) == {"38"}


def test_among_many_tasks_a_few_short_ones_are_put_down_to_luck():
    findings = gc.forecast(make_panel(variables=200, horizons=1, origins=60, open_rows=1)).findings
    assert "as luck alone would give" in findings[-1]
