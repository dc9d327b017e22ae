"""The recommended method on many series with few windows, and on files that go wrong in the live round."""

from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.losses import ABSOLUTE, SQUARED
from globalcomb.methods.recommended.constants import Constants, Pooling
from globalcomb.methods.recommended.learner import learn
from globalcomb.methods.recommended.totals import totals
from globalcomb.notes import is_warning, kind_of
from globalcomb.runtime.runner import Runner
from tests.panels import make_panel

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
POOLED_ALONE = Constants(pooling=Pooling(series_a_round=0))
HORIZONS = 6


def windows(errors, series=40, rounds=2, seed=0):
    """Answers, outcomes and when those are known, for series whose sizes differ a millionfold."""
    rng = np.random.default_rng(seed)
    sizes = np.repeat(10.0 ** (np.arange(series) % 7), HORIZONS)[:, None]
    outcomes = rng.normal(50, 5, (series * HORIZONS, rounds))
    answers = outcomes[..., None] + rng.normal(size=(*outcomes.shape, np.shape(errors)[-1])) * errors
    return answers * sizes[..., None], outcomes * sizes, np.tile(np.arange(rounds) + 1, (len(sizes), 1))


def last_losses(answers, outcomes, known_from, loss=SQUARED):
    """Each task's loss in the last round, free of its size: ours, the average's and the first model's."""
    series = np.arange(len(answers)) // HORIZONS
    learned = learn((answers, outcomes, known_from), series, Runner(), loss, POOLED_ALONE)
    answers = answers[:, -1]
    ours = np.nansum(learned.weights[:, -1] * answers, axis=1) + learned.correction[:, -1]
    sizes = 10.0 ** (series % 7)
    forecasts = np.array([ours, np.nanmean(answers, axis=1), answers[:, 0]])
    return loss(outcomes[:, -1] / sizes, forecasts / sizes)


@pytest.mark.parametrize("loss", [SQUARED, ABSOLUTE])
def test_one_window_shows_a_clearly_best_model_also_to_new_series_and_horizons(loss):
    answers, outcomes, known_from = windows([1, 4, 4, 5])
    new_series, new_horizon = np.arange(len(answers)) >= 30 * HORIZONS, np.arange(len(answers)) % HORIZONS > 3
    answers[new_series | new_horizon, 0] = np.nan
    ours, _, best = last_losses(answers, outcomes, known_from, loss)
    for tasks in (new_series, new_horizon, ~new_series & ~new_horizon):
        assert ours[tasks].sum() < 1.1 * best[tasks].sum()


@pytest.mark.parametrize("forecasters", [4, 40])
def test_it_stays_near_the_average_of_equally_good_models(forecasters):
    ours, average, _ = last_losses(*windows([2] * forecasters, series=150, rounds=3)).sum(axis=1)
    assert ours < 1.06 * average


def test_each_series_finds_its_own_best_model():
    own_best = np.arange(40 * HORIZONS)[:, None, None] // HORIZONS % 3 == np.arange(3)
    ours, average, _ = last_losses(*windows(np.where(own_best, 1, 6), rounds=3)).sum(axis=1)
    assert ours < 0.5 * average


def test_a_bad_model_gains_nothing_by_skipping_most_series():
    answers, outcomes, known_from = windows([1, 1, 1, 6])
    answers[8 * HORIZONS :, :, 3] = np.nan
    ours, average, _ = last_losses(answers, outcomes, known_from)[:, : 8 * HORIZONS].sum(axis=1)
    assert ours < 0.3 * average


def test_the_loss_decides_between_a_mean_and_a_median():
    outcomes = np.random.default_rng(0).lognormal(0, 1.2, (200 * HORIZONS, 4))
    answers = np.broadcast_to([np.exp(0.72), 1.0], (*outcomes.shape, 2))
    inputs = answers, outcomes, np.tile(np.arange(4) + 1, (len(outcomes), 1))
    for loss, least, most in ((SQUARED, 1.4, 2.2), (ABSOLUTE, 0.8, 1.2)):
        learned = learn(inputs, np.arange(len(outcomes)) // HORIZONS, Runner(), loss, POOLED_ALONE)
        assert least < ((learned.weights * answers).sum(axis=2) + learned.correction)[:, -1].mean() < most


def sales(series=1, rounds=30, noise=15.0):
    """A panel of sales of about 900, whose last round is open."""
    rng, panel = np.random.default_rng(0), make_panel(series, 1, rounds, 3)
    level = rng.normal(900, 4 * noise, panel.actuals.shape)
    forecasts = (level[..., None] + rng.normal(0, noise, panel.forecasts.shape)).round(1)
    level[:, -1] = np.nan
    return replace(panel, forecasts=forecasts, actuals=level.round())


def warnings_of(panel, kind):
    return [note for note in gc.forecast(panel).notes if kind_of(note) == kind and is_warning(note)]


@pytest.mark.parametrize(("noise", "rounds"), [(15.0, 1), (15.0, 3), (60.0, 1)])
def test_the_zero_of_a_failed_model_counts_as_no_answer_and_is_named(noise, rounds):
    failed, blank = sales(noise=noise), sales(noise=noise)
    failed.forecasts[0, -rounds:, 1], blank.forecasts[0, -rounds:, 1] = 0, np.nan
    assert gc.forecast(failed).table.forecast.item() == pytest.approx(
        gc.forecast(blank).table.forecast.item()
    )
    (warning,) = warnings_of(failed, "failed")
    assert failed.forecasters[1] in warning


@pytest.mark.parametrize("answers", [[900, 600, 900], [0, 0, 900], "foreseen before"])
def test_a_real_turn_and_a_true_zero_get_through(answers):
    panel = sales()
    if answers == "foreseen before":
        panel.actuals[0, 10], panel.forecasts[0, 10, 1], answers = 0, 0, [900, 0, 900]
    panel.forecasts[0, -1] = np.add(answers, [0, 0, 20])
    assert gc.forecast(panel).table.forecast.item() < 895 and not warnings_of(panel, "failed")


def test_slow_sellers_raise_no_alarm_but_an_outage_and_a_product_that_has_stopped_do():
    rng, panel = np.random.default_rng(0), sales(series=40)
    rates = rng.uniform(0.3, 3, (40, 1))
    panel.actuals[:, :-1] = rng.poisson(rates, (40, 29))
    panel.forecasts[:] = rates[..., None] * rng.lognormal(0, 0.2, panel.forecasts.shape)
    panel.forecasts[..., 0] = rng.poisson(rates, (40, 30))
    assert not [note for note in gc.forecast(panel).notes if is_warning(note) or "absurd" in note]
    panel.forecasts[:, -1, 2] = 0  # which no one of these series could tell from a true zero
    assert len(warnings_of(panel, "failed")) == 1
    stopped = sales(series=2)
    stopped.actuals[1, -7:-1] = 0
    (warning,) = warnings_of(stopped, "dormant")
    assert "for v1 (6 periods)." in warning


def test_totals_add_up_at_every_level_and_within_the_bounds():
    panel = sales(series=8)
    for values in (panel.forecasts, panel.actuals):
        values[3] -= 830  # a part that the floor will move
        values[4], values[5], values[6] = (
            values[:2].sum(axis=0),
            values[2:4].sum(axis=0),
            values[:4].sum(axis=0),
        )
    result = gc.forecast(panel, gc.Settings(recommended=True, bounds="0:"))
    past = result.record.pivot(index="task", columns="origin", values="forecast").to_numpy()[:, 5:]
    assert (past[3] == 0).any()
    for forecasts in (past, result.table.forecast.to_numpy()):
        np.testing.assert_allclose(forecasts[4], forecasts[:2].sum(axis=0))
        np.testing.assert_allclose(forecasts[6], forecasts[:4].sum(axis=0))
    weighted = (
        (result.contributions.weight * result.contributions.answer).groupby(result.contributions.task).sum()
    )
    np.testing.assert_allclose(weighted.to_numpy() + result.table.correction, result.table.forecast)


@pytest.mark.parametrize("series", [5, 300])
def test_a_total_is_found_only_where_every_forecaster_adds_up(series):
    answers = np.random.default_rng(0).uniform(50, 150, (series, 3, 4))
    answers[0] = answers[1:].sum(axis=0)
    answers[0, 2, 1] *= 1.02
    found = totals(answers.round(), np.arange(series), np.zeros(series, dtype=int))
    assert [(now, tasks.tolist(), len(parts)) for now, tasks, parts in found if len(tasks)] == [
        (now, [0], series - 1) for now in range(2)
    ]
