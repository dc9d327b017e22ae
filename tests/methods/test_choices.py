"""Groupings, and the rules that pick from a grid."""

import numpy as np
import pytest

from globalcomb.backtest.groups import distinct_groupings, groups_of, spell_grouping
from globalcomb.combination.selection import choose
from globalcomb.data.panel import Task
from tests.panels import make_panel


def sums(*fold_losses):
    """(1 task, 1 λ, G, 3) from each γ's losses fold by fold."""
    losses = np.array(fold_losses, dtype=float)
    return np.stack([np.ones_like(losses), losses, losses**2], axis=2).sum(axis=1)[None, None]


def test_standard_groupings():
    tasks = make_panel().tasks
    assert groups_of("variables", tasks) == ((0, 2), (1, 3))
    assert groups_of("horizons", tasks) == ((0, 1), (2, 3))
    assert groups_of("all", tasks) == ((0, 1, 2, 3),)
    assert distinct_groupings(tasks) == ("variables", "horizons", "all")
    assert distinct_groupings(make_panel(horizons=1).tasks) == ("all",)


def test_custom_groupings_take_names_that_hold_the_separators():
    tasks = [Task(name, name, "") for name in ("a", "a+b", "b", "c|d", "e")]
    assert groups_of(spell_grouping([["a+b", "c|d"], ["b", "a"]]), tasks) == ((0, 2), (1, 3), (4,))
    assert groups_of(" e + a ", tasks) == ((0, 4), (1,), (2,), (3,))


@pytest.mark.parametrize(("rule", "chosen"), [("best", 0), ("one-se", 1)])
def test_one_standard_error_prefers_more_sharing_while_it_costs_little(rule, chosen):
    # The best has mean 2 and standard error 1/√3 = 0.577.
    shares, _, gamma = choose(sums([1, 2, 3], [2.57] * 3, [2.58] * 3), [0.1], [1, 10, 100], rule)
    assert gamma.tolist() == [chosen]
    assert shares.ravel().tolist() == np.eye(3)[chosen].tolist()


def test_averaging_shares_fall_exponentially_with_relative_loss():
    shares, _, _ = choose(sums([1.0], [1.2], [2.0]), [0.1], [1, 10, 100], "average")
    raw = np.exp([0, -1, -5])
    np.testing.assert_allclose(shares.ravel(), raw / raw.sum())


@pytest.mark.parametrize(("rule", "shares"), [("best", [0, 1]), ("one-se", [0, 1]), ("average", [0.5, 0.5])])
def test_with_nothing_to_validate_on_all_points_tie(rule, shares):
    assert choose(np.zeros((1, 1, 2, 3)), [0.1], [1, 10], rule)[0].ravel().tolist() == shares
