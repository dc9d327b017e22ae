import numpy as np

from globalcomb.combination.moments import ErrorSums
from globalcomb.combination.relative import RelativeSums

EVERYONE = np.arange(4)


def test_without_gaps_they_are_the_plain_moments():
    rng = np.random.default_rng(0)
    errors, weights, some = rng.normal(size=(2, 30, 4)), rng.random((2, 30)), np.array([0, 2, 3])
    relative = RelativeSums(errors, errors.mean(axis=2), weights).moments(some, without_row=7)
    np.testing.assert_allclose(relative.matrices, ErrorSums(errors, weights).moments(some, 7).matrices)


def test_skipping_a_crisis_earns_nothing():
    errors = np.random.default_rng(1).normal(size=(1, 400, 4))
    errors[0, 9] = [np.nan, 100, 100, 100]
    plain = ErrorSums(errors).moments().matrices[0].diagonal()
    relative = RelativeSums(errors, np.nanmean(errors, axis=2)).moments(EVERYONE).matrices[0].diagonal()
    assert plain[0] < plain[1] / 20
    np.testing.assert_allclose(relative, plain[1], rtol=0.02)
