import numpy as np
import pytest

from benchmarks.synthetic_errors import swinging
from globalcomb.inference.intervals import falls_short, interval_radii, interval_score, steadied


def steady(tasks, rounds, overlap=1):
    """Errors, when they are known, and a spread that says nothing about them."""
    rng = np.random.default_rng(rounds)
    known_from = np.tile(np.arange(rounds) + overlap, (tasks, 1))
    return rng.normal(size=(tasks, rounds)), known_from, rng.uniform(0.5, 1.5, (tasks, rounds))


@pytest.mark.parametrize(
    "case", [("blocks", 10, 1, 8), ("blocks", 80, 4, 8), ("cycle", 40, 1, 4), ("walk", 50, 1, 8)], ids=str
)
def test_intervals_cover_in_calm_and_in_storm(case):
    panel = swinging(*case, tasks=40)
    held = np.abs(panel.errors) <= interval_radii(panel.errors, panel.known_from, panel.spread, 0.8)
    assert 0.72 < held[panel.calm].mean() < 0.89
    assert 0.72 < held[panel.storm].mean() < 0.89


@pytest.mark.parametrize(("level", "first"), [(0.3, 1), (0.8, 4), (0.95, 19), (0.99, 99)])
def test_each_level_is_given_as_soon_as_it_can_be_and_is_kept(level, first):
    errors, known_from, spread = steady(30, 300)
    radii = interval_radii(errors, known_from, spread, level)
    assert (np.isnan(radii) == (np.arange(300) < first)).all()
    missed = (np.abs(errors) > radii)[:, first:].mean()
    assert missed == pytest.approx(1 - level, abs=3 * np.sqrt(level * (1 - level) / 5000))


def test_a_chance_near_tie_does_not_blow_up_the_first_intervals():
    errors, known_from, _ = steady(1, 8)
    spread = np.array([[1, 0.01, 0.3, 0.3, 3, 1, 1, 1]])
    radii = interval_radii(np.sign(errors), known_from, spread, 0.8)
    assert radii[0, 4:].max() < 4


def test_a_useless_spread_costs_little():
    errors, known_from, spread = steady(50, 200)
    radii = interval_radii(errors, known_from, spread, 0.8)
    ours, ideal = (interval_score(errors, own, 0.8)[:, 60:].mean() for own in (radii, np.full(200, 1.2816)))
    assert ours < 1.03 * ideal


@pytest.mark.parametrize("now", [9, 40, 130])
def test_nothing_later_changes_a_radius(now):
    errors, known_from, spread = steady(3, 150)
    rng = np.random.default_rng(0)
    known_from += rng.integers(6, size=errors.shape)
    errors[rng.random(errors.shape) < 0.1] = spread[2, ::3] = np.nan
    then = np.s_[:, : now + 1]
    unknown = known_from > now
    as_then = np.where(unknown, np.nan, errors)[then], np.where(unknown, now + 1, known_from)[then]
    np.testing.assert_array_equal(
        interval_radii(*as_then, spread[then], 0.8), interval_radii(errors, known_from, spread, 0.8)[then]
    )


def test_units_other_tasks_and_skipped_rounds_change_nothing():
    errors, known_from, spread = steady(3, 60, overlap=2)
    radii = interval_radii(errors, known_from, spread, 0.8)
    sparse = np.full((2, 1, 180), np.nan)
    sparse[:, 0, ::3] = errors[1] * 1e-20, spread[1] * 1e-20
    alone = interval_radii(sparse[0], np.arange(180)[None] + 6, sparse[1], 0.8)[0]
    np.testing.assert_allclose(alone[::3] * 1e20, radii[1])
    assert np.isnan(alone[1::3]).all()


@pytest.mark.parametrize(("error", "its_spread"), [(1e30, 1.0), (np.inf, np.inf)])
def test_one_wild_round_does_not_widen_later_intervals(error, its_spread):
    errors, known_from, spread = steady(20, 80)
    errors[:, 40], spread[:, 40] = error, its_spread
    assert interval_radii(errors, known_from, spread, 0.8)[:, 41:].max() < 4


@pytest.mark.parametrize("no_spread", [0.0, 1e-17])
def test_a_lone_respondent_or_a_tie_does_not_shrink_the_interval(no_spread):
    panel = swinging("blocks", 20, 1, 8, tasks=5)
    panel.spread[:, -1] = no_spread
    assert interval_radii(panel.errors, panel.known_from, panel.spread, 0.8)[:, -1].min() > 1


def test_perfect_forecasts_and_no_spread_at_all():
    errors, known_from, _ = steady(2, 30)
    errors[0] = 0
    radii = interval_radii(errors, known_from, np.zeros((2, 30)), 0.8)[:, 4:]
    assert (radii[0] == 0).all()
    assert ((radii[1] > 0.1) & (radii[1] < 4)).all()


def test_the_interval_score_is_the_width_plus_the_charge_for_a_miss():
    assert interval_score(np.array([0.5, -3.0]), np.ones(2), 0.8) == pytest.approx([2, 22])


@pytest.mark.parametrize("overlap", [1, 4, 8, 24])
def test_low_coverage_is_called_out_unless_it_may_be_luck(overlap):
    held, checked = np.array([70, 5, 78, 7, 0, 0, 7800]), np.array([100, 20, 100, 10, 2, 0, 10_000])
    assert falls_short(held, checked, 0.8, np.full(7, overlap)).tolist() == [True, True] + [False] * 5


def test_the_spread_of_two_answers_is_steadied_for_the_better():
    rng = np.random.default_rng(1)
    errors, spread = rng.normal(size=(400, 16)), rng.normal(size=(400, 16, 2)).std(axis=2)
    known_from = np.tile(np.arange(1, 17), (400, 1))
    raw, steady = (
        np.nanmean(interval_score(errors, interval_radii(errors, known_from, own, 0.8), 0.8))
        for own in (spread, steadied(spread, np.ones(spread.shape, dtype=bool)))
    )
    assert steady < 0.98 * raw
    assert steady < 1.15 * interval_score(errors, np.full(16, 1.2816), 0.8).mean()
