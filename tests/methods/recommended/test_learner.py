"""What the recommended method promises, on seeded synthetic panels."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from globalcomb.losses import ABSOLUTE, SQUARED, Loss
from globalcomb.methods.recommended import regression, shards
from globalcomb.methods.recommended.learned import Learned
from globalcomb.methods.recommended.learner import learn
from globalcomb.runtime import cluster
from globalcomb.runtime.runner import Runner

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@dataclass
class Case:
    answers: np.ndarray
    outcomes: np.ndarray
    known_from: np.ndarray
    loss: Loss = SQUARED

    def learn(self, runner=None):
        inputs, series = (
            (self.answers, self.outcomes, self.known_from),
            np.arange(len(self.answers)),
        )
        learned = learn(inputs, series, runner or Runner(), self.loss)
        answered = ~np.isnan(self.answers)
        assert all(np.isfinite(values).all() for values in learned)
        assert not learned.weights[~answered].any()
        np.testing.assert_allclose(learned.weights.sum(axis=2), answered.any(axis=2), atol=1e-9)
        for share in (learned.sharing, learned.shrinkage):
            assert ((share >= 0) & (share <= 1)).all()
        return learned

    def forecasts(self):
        learned = self.learn()
        return np.nansum(learned.weights * self.answers, axis=2) + learned.correction

    def relative_msfe(self, first):
        own, plain = (
            np.nanmean((each - self.outcomes)[:, first:] ** 2)
            for each in (self.forecasts(), np.nanmean(self.answers, axis=2))
        )
        return own / plain

    def with_answer(self, place, value):
        answers = self.answers.copy()
        answers[place] = value
        return replace(self, answers=answers)


def plain(seed=0, tasks=3, rounds=40, forecasters=6, noise=None):
    """Outcomes of about 10 with a shock of 1 that nobody foresees."""
    rng = np.random.default_rng(seed)
    signal = 10 + rng.normal(size=(tasks, rounds))
    noise = np.linspace(0.4, 1.5, forecasters) if noise is None else noise
    answers = signal[..., None] + noise * rng.normal(size=(tasks, rounds, forecasters))
    known_from = np.tile(np.arange(rounds) + 1, (tasks, 1))
    return Case(answers, signal + rng.normal(size=signal.shape), known_from)


def awkward(seed):
    """Ties, gaps, outliers, late and early tasks, a task without outcomes, and outcomes out of order."""
    rng, case = np.random.default_rng(seed), plain(seed, tasks=5, forecasters=8)
    case.answers[rng.random(case.answers.shape) < 0.03] += 15
    case.answers, case.outcomes = case.answers.round(seed % 2), case.outcomes.round(1)
    case.answers[rng.random(case.answers.shape) < 0.4] = np.nan
    case.answers[0, :22] = case.answers[1, 30:] = case.answers[2, ::2] = case.answers[:, 11] = np.nan
    case.answers[:, :25, -1] = case.outcomes[3] = case.outcomes[:, 5] = np.nan
    case.loss = ABSOLUTE if seed == 2 else SQUARED
    case.known_from += rng.integers(0, 6, case.known_from.shape)
    return case


def assert_same(one, other, cut=lambda values: values, atol=1e-8):
    for name in Learned._fields:
        np.testing.assert_allclose(getattr(one, name), cut(getattr(other, name)), 1e-7, atol, err_msg=name)


@pytest.mark.parametrize(("seed", "rounds"), [(0, 1), (1, 3), (2, 7), (3, 20)])
def test_later_rounds_tasks_forecasters_and_outcomes_change_nothing_earlier(seed, rounds):
    case = awkward(seed)
    known_from = np.minimum(case.known_from, rounds)[1:, :rounds]
    outcomes = np.where(known_from < rounds, case.outcomes[1:, :rounds], np.nan)
    then = Case(case.answers[1:, :rounds, :-1], outcomes, known_from, loss=case.loss)
    assert_same(then.learn(), case.learn(), lambda x: x[1:, :rounds, :-1] if x.ndim == 3 else x[1:, :rounds])


@pytest.mark.parametrize("seed", range(2))
def test_the_order_of_tasks_and_forecasters_changes_nothing(seed):
    case, rng = awkward(seed), np.random.default_rng(seed)
    tasks, people = rng.permutation(5), rng.permutation(8)
    shuffled = Case(case.answers[tasks][..., people], case.outcomes[tasks], case.known_from[tasks])
    assert_same(shuffled.learn(), case.learn(), lambda x: x[tasks][..., people] if x.ndim == 3 else x[tasks])


@pytest.mark.parametrize("seed", range(3))
def test_the_unit_of_a_task_changes_nothing(seed):
    case = awkward(seed)
    scale = np.array([1e-9, -1e9, 1.8, -1, 0.1])[:, None]
    shift = np.array([0, 1e9, 32, 1e4, -1.013])[:, None]  # none makes a zero, which does have a meaning
    answers = case.answers * scale[..., None] + shift[..., None]
    learned = Case(answers, case.outcomes * scale + shift, case.known_from, loss=case.loss).learn()
    assert_same(learned._replace(correction=learned.correction / scale), case.learn(), atol=1e-6)


@pytest.mark.parametrize("value", [1e7, -1.7e308])
@pytest.mark.parametrize(("forecasters", "origin"), [(2, 1), (2, 25), (3, 0), (3, 25), (4, 0), (12, 25)])
def test_an_absurd_answer_counts_as_no_answer_and_is_named(value, forecasters, origin):
    case, place = plain(forecasters=forecasters), (1, origin, 0)
    spoilt = case.with_answer(place, value)
    assert np.argwhere(spoilt.learn().absurd).tolist() == [list(place)]
    assert spoilt.learn().winsorised[place]
    np.testing.assert_allclose(spoilt.forecasts(), case.with_answer(place, np.nan).forecasts())


@pytest.mark.parametrize("origin", [0, 25])
@pytest.mark.parametrize("value", [1e7, 2e30])
def test_an_absurd_answer_among_tied_ones_is_ignored(origin, value):
    case = plain()
    case.answers[:] = case.answers[..., :1]
    np.testing.assert_allclose(case.with_answer((0, origin, 2), value).forecasts(), case.answers[..., 0])


@pytest.mark.parametrize("value", [1e9, 1e300])
def test_an_absurd_answer_that_nothing_could_expose_is_soon_forgotten(value):
    case = plain(forecasters=2)
    case.answers[0, 20, 1] = np.nan
    spoilt = case.with_answer((0, [0, 20], 0), value)
    assert np.abs(spoilt.forecasts() - case.forecasts())[:, 25:].max() < 0.3


@pytest.mark.parametrize("origin", [0, 15])
@pytest.mark.parametrize("value", [2e30, -1e300])
def test_an_absurd_outcome_does_little_harm(origin, value):
    case = plain()
    before = case.forecasts()
    case.outcomes[0, origin] = value
    moves = np.abs(case.forecasts() - before)
    assert moves.max() < 1 and moves[:, 30:].mean() < 0.05


def test_without_history_it_is_the_winsorised_average():
    case = plain(rounds=1, forecasters=5)
    case.answers[:, 0] = [8, 9, 10, 11, 12], [8, 9, 10, 11, 30], [8, 9, 10, 11, 1e6]
    learned = case.learn()
    np.testing.assert_allclose(case.forecasts()[:, 0], [10, (38 + 10 + 5 * 1.4826) / 5, 9.5])
    assert learned.shrinkage[0, 0] == 1
    assert learned.winsorised.sum() == 2 and not learned.sharing.any()


def test_a_newcomer_is_combined_at_once():
    case = plain(noise=1.0)
    case.answers[:, :-1, 0] = np.nan
    assert (case.learn().weights[:, -1, 0] > 0.5 / 6).all()


def test_one_forecaster_or_one_number_is_passed_on():
    for copies in (1, 4):
        case = plain(forecasters=1)
        case.answers = np.repeat(case.answers, copies, axis=2)
        np.testing.assert_allclose(case.forecasts(), case.answers[..., 0])
        np.testing.assert_allclose(case.learn().weights, 1 / copies)


def test_twins_get_the_same_weight_and_a_constant_forecaster_little():
    case = plain(noise=0.3, rounds=80)
    case.answers[..., 1], case.answers[..., 2] = case.answers[..., 0], 11.0
    weights = case.learn().weights
    np.testing.assert_allclose(weights[..., 0], weights[..., 1], atol=1e-9)
    assert weights[:, 40:, 2].mean() < 0.1


def test_a_panel_of_zeros_and_an_empty_one_are_harmless():
    case = plain()
    case.answers[:], case.outcomes[:] = 0, 0
    assert not case.forecasts().any()
    assert not case.with_answer(..., np.nan).learn().weights.any()


@pytest.mark.parametrize("noise", [1.0, 0.01, 0.0])
def test_a_perfect_forecaster_comes_to_dominate_however_tight_the_herd(noise):
    case = plain(rounds=60, noise=noise)
    case.answers[..., 0] = case.outcomes
    learned = case.learn()
    assert learned.weights[:, 30:, 0].mean() > 0.9 and not learned.winsorised[:, 30:, 0].any()
    assert case.relative_msfe(30) < 0.02


@pytest.mark.parametrize("forecasters", [3, 20])
def test_a_better_forecaster_is_not_winsorised_for_leaving_the_herd(forecasters):
    case = plain(rounds=80, forecasters=forecasters, noise=0.03)
    case.answers[..., 0] = case.outcomes + 0.5 * np.random.default_rng(1).normal(size=case.outcomes.shape)
    assert case.learn().winsorised[:, 40:, 0].mean() < 0.05
    assert case.relative_msfe(40) < 0.55


def test_it_gains_where_skill_differs_and_loses_little_where_the_average_is_best():
    assert plain(tasks=8, rounds=90, noise=np.array([0.3, 0.3, 1, 2, 3, 3])).relative_msfe(30) < 0.8
    assert plain(tasks=8, rounds=90, noise=1.0).relative_msfe(30) < 1.03


def test_a_bias_that_everyone_shares_is_corrected():
    case = plain(rounds=120, noise=1.0)
    case.outcomes += 1
    assert 0.5 < case.learn().correction[:, 80:].mean() < 1.1


def test_a_new_task_learns_from_the_others():
    case = plain(tasks=6, rounds=60, noise=np.array([0.2, 2, 2, 2, 2, 2]))
    case.answers[0, :-1] = np.nan
    learned = case.learn()
    assert learned.weights[0, -1, 0] > 0.25 and learned.sharing[0, -1] > 0.1
    assert not plain(tasks=1).learn().sharing.any()


def test_how_the_work_is_split_changes_nothing(monkeypatch):
    case, reports = awkward(1), []
    whole = case.learn(Runner(threads=1))
    monkeypatch.setattr(shards, "_CELLS", 1)
    monkeypatch.setattr(regression, "_CELLS", 1)
    assert_same(case.learn(Runner(threads=2, progress=lambda *report: reports.append(report))), whole)
    assert reports[-1][1] == reports[-1][2]


def test_dask_gets_each_answer_once_and_gives_the_same_numbers_as_threads(monkeypatch):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    monkeypatch.setattr(cluster, "_clients", {})
    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "threads_per_worker": 1}
    case, sent = awkward(0), []
    send = cluster._Call.__init__
    monkeypatch.setattr(shards, "_CELLS", 1)
    monkeypatch.setattr(cluster._Call, "__init__", lambda *all: sent.extend(all[2].values()) or send(*all))
    with distributed.LocalCluster(n_workers=2, dashboard_address="127.0.0.1:0", **options) as local:
        remote = case.learn(Runner(scheduler=local.scheduler_address))
        for client in cluster._clients.values():
            client.close()
    assert sum(each.size for each in sent if getattr(each, "ndim", 0) == 3) == case.answers.size
    assert_same(remote, awkward(0).learn(), atol=0)
