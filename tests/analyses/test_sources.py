"""Every function of a panel takes a table or a path too, and no later data changes what it said earlier."""

import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from tests.panels import make_panel

pytestmark = pytest.mark.filterwarnings("ignore::globalcomb.GlobalcombWarning")
QUICK = gc.Settings(groupings=["all"], gamma=1.0, gammas=[1.0])
QUESTIONS = {
    "forecast": gc.forecast,
    "forecasters": gc.forecasters,
    "changes": gc.changes,
    "evaluate": lambda source: gc.evaluate(source, QUICK),
    "path": lambda source: gc.globalisation_path(source, QUICK),
    "weights": lambda source: gc.fitted_weights(source, QUICK),
    "compare": lambda source: gc.compare(source, QUICK, gc.Settings(groupings=["all"], gamma=0.0)),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_frame_or_a_path_stands_for_its_panel(name, tmp_path):
    frame = make_panel(horizons=1, origins=16, forecasters=3, open_rows=1).to_frame()
    frame.to_parquet(tmp_path / "mine.parquet")
    expected = QUESTIONS[name](gc.read_panel(frame)).table
    for source in (frame, tmp_path / "mine.parquet"):
        pd.testing.assert_frame_equal(QUESTIONS[name](source).table, expected)


def test_what_is_no_source_is_refused_in_words():
    with pytest.raises(gc.InputError, match="DataFrame"):
        gc.forecast(np.zeros((3, 3)))


MONTHS = pd.period_range("2030-01", periods=60, freq="M").astype(str).to_numpy()


def history(seed, quantiles):
    """Ragged forecasts of positive series, with a total, and outcomes that are late and twice revised."""
    rng = np.random.default_rng(seed)
    rounds, lag = int(rng.integers(8, 24)), int(rng.integers(0, 3))
    truth = rng.lognormal(3, 1, (4, 1)) * rng.lognormal(0, 0.2, (4, len(MONTHS)))
    series, origin, ahead, model = np.indices((4, rounds, 2, 4)).reshape(4, -1)
    values = truth[series, origin + ahead + 1] * rng.lognormal(0, 0.05 * (1 + model))
    forecasts = pd.DataFrame(
        {"series": [f"s{k}" for k in series], "origin": MONTHS[origin], "target": MONTHS[origin + ahead + 1]}
    ).assign(forecaster=[f"m{j}" for j in model], forecast=values)
    forecasts = forecasts[(rng.random(len(values)) > 0.1) & (origin >= 3 * (series == 3))]
    if quantiles:
        forecasts = pd.concat(
            forecasts.assign(quantile=level, forecast=forecasts.forecast * (0.75 + level / 2))
            for level in (0.1, 0.5, 0.9)
        )
    series, month, release = np.indices((4, rounds + 2, 3)).reshape(3, -1)
    published = MONTHS[month + 1 + lag + 4 * release]
    outcomes = pd.DataFrame({"series": [f"s{k}" for k in series], "date": MONTHS[month], "as_of": published})
    revised = truth[series, month] * rng.lognormal(0, 0.15 * release)
    return forecasts, outcomes.assign(actual=revised), MONTHS[rng.integers(5, rounds - 1)]


@pytest.mark.parametrize("seed", range(12))
def test_later_data_never_changes_an_earlier_forecast(seed, tmp_path):
    forecasts, outcomes, now = history(seed, quantiles=seed % 3 == 2)
    settings = [gc.Settings(recommended=True, loss=own) for own in ("squared", "absolute")] + [QUICK]
    results = []
    for last in (now, MONTHS[-1]):
        forecasts[forecasts.origin <= last].to_csv(tmp_path / "forecasts.csv", index=False)
        outcomes[outcomes.as_of <= last].to_csv(tmp_path / "outcomes.csv", index=False)
        panel = gc.read_panel(tmp_path / "forecasts.csv", tmp_path / "outcomes.csv")
        results.append(gc.forecast(panel, settings[seed // 4], origin=now))
    then, later = (own.table.set_index("task")[["forecast", "lower", "upper"]] for own in results)
    assert then.forecast.notna().all()
    pd.testing.assert_frame_equal(then, later, rtol=1e-9)
    pd.testing.assert_frame_equal(*(own.quantiles for own in results), rtol=1e-9)
