from dataclasses import replace

import pandas as pd
import pytest

import globalcomb as gc
from globalcomb.methods.recommendation import FORMER_RECIPE
from globalcomb.runtime.runner import Runner
from globalcomb.studies.candidates import CANDIDATES, standings, try_candidates
from tests.dashboard.harness import make_panel

CHOSEN = "G: D with optimal in place of convex"


def test_the_recommended_method_is_the_candidate_that_the_page_of_results_picks(request):
    assert replace(gc.Settings(preset="real-time"), **FORMER_RECIPE) == CANDIDATES[CHOSEN]
    assert f"picks **{CHOSEN}**" in (request.config.rootpath / "docs" / "results.md").read_text("utf-8")


def test_a_candidates_score_is_that_of_the_recommended_row():
    panel = make_panel(rounds=30, gaps=0.1)
    (score,) = try_candidates({"made up": (panel, "21:")}, Runner(), (CHOSEN,)).to_dict("records")
    row = gc.evaluate(panel, gc.Settings(test="21:", recommended=True), confidence_set=False).summary.iloc[-1]
    assert [score["mean"], score["worst"], score["n"]] == pytest.approx([row["mean"], row["max"], row.n])


def test_panels_met_come_first_and_stretches_break_ties():
    scores = pd.DataFrame(
        [("a", 0.5, 1.26, 1.0), ("b", 0.99, 1.25, 0.2), ("c", 1.0, 1.0, 0.9), ("d", 0.99, 1.0, 0.3)],
        columns=["candidate", "mean", "worst", "stretches"],
    )
    assert list(standings(scores).index) == ["d", "b", "a", "c"]
