import numpy as np

from globalcomb.combination.moments import Sample

EVERYONE = np.arange(4)


def sample(errors, weights=None, common=None):
    return Sample(errors, np.ones((len(errors), 4), dtype=bool), weights, common)


def test_without_gaps_they_are_the_plain_moments():
    rng = np.random.default_rng(0)
    errors, weights, some = rng.normal(size=(2, 30, 4)), rng.random((2, 30)), np.array([0, 2, 3])
    relative = sample(errors, weights, errors.mean(axis=2)).moments(some, without_row=7)
    np.testing.assert_allclose(relative.matrices, sample(errors, weights).moments(some, 7).matrices)


def test_skipping_a_crisis_earns_nothing():
    errors = np.random.default_rng(1).normal(size=(1, 400, 4))
    errors[0, 9] = [np.nan, 100, 100, 100]
    plain = sample(errors).moments(EVERYONE).matrices[0].diagonal()
    relative = sample(errors, common=np.nanmean(errors, axis=2)).moments(EVERYONE).matrices[0].diagonal()
    assert plain[0] < plain[1] / 20
    np.testing.assert_allclose(relative, plain[1], rtol=0.02)
