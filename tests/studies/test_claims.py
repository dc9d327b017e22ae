from itertools import product

import numpy as np
import pandas as pd
import pytest

from globalcomb.studies.simulation.claims import CLAIMS, check_claims

HARD_HURTS = "On unrelated tasks, hard is worse than local"


def made_up(hard_penalty, periods=(50,), qs=(2,), schemes=("optimal",)):
    """Replications in which hard combination loses `hard_penalty[m]` more than the others."""
    names = ["scheme", "q", "periods", "tasks", "alpha", "combination", "replication"]
    cells = product(schemes, qs, periods, hard_penalty, (0, 2 / 3, 1), ("local", "hard", "soft"), range(10))
    table = pd.DataFrame(cells, columns=names)
    # Replications differ far more than methods do, so only a paired comparison can tell them apart.
    noise = 0.01 * (-1) ** table["replication"]
    penalty = (table["tasks"].map(hard_penalty) + noise) * (table["combination"] == "hard")
    loss = table["replication"] + penalty
    return table.assign(
        excess_loss=loss, relative_to_oracle=1 + loss, relative_to_equal=loss / 4, gamma=1.0, lam=0.1
    )


@pytest.mark.parametrize(
    ("penalties", "verdict", "culprit"),
    [
        ({2: 0.1, 5: 0.1}, "holds", ""),
        ({2: -0.1, 5: -0.2}, "does not hold", "optimal, T = 50, m = 5, α = 0"),
        ({2: -0.1, 5: 0.1}, "holds in part", "optimal, T = 50, m = 2, α = 0"),
        ({2: 0.001, 5: -0.001}, "inconclusive", ""),
    ],
)
def test_the_verdict_follows_the_results(penalties, verdict, culprit):
    row = check_claims(made_up(penalties)).set_index("claim").loc[HARD_HURTS]
    assert (row["verdict"], row["strongest_against"]) == (verdict, culprit)


def test_claims_about_cells_that_were_not_run_are_left_out():
    claims = " ".join(check_claims(made_up({2: 0.1}))["claim"])
    assert HARD_HURTS in claims
    for absent in ("more tasks", "T = 25", "q = 1", "gain most", "as T grows"):
        assert absent not in claims


def test_every_claim_is_judged_when_all_cells_are_there():
    table = made_up({2: 0.1, 5: 0.2}, (25, 50, 150), (1, 2), ("optimal", "optimal-convex"))
    table["lam"] = 1 / table["periods"]
    table["gamma"] = np.sqrt(table["periods"])
    verdicts = check_claims(table).set_index("claim")["verdict"]
    assert len(verdicts) == len(CLAIMS)
    assert verdicts["The tuned λ falls as T grows"] == "holds"
    assert verdicts["The tuned γ falls as T grows, unless tasks are identical"] == "does not hold"
    assert verdicts["On unrelated tasks, more tasks make hard worse"] == "holds"
