"""Sentences claim no more than the tests."""

import re

import numpy as np
import pytest

import globalcomb as gc
from tests.panels import make_panel

CLAIMS = re.compile("better|worse|significant|beats|gain")


def biased(origins=80):
    panel = make_panel(origins=origins)
    panel.forecasts[:, :, 4] += 10
    return panel


def test_the_pooled_test_leads_and_no_other_sentence_gives_a_verdict():
    result = gc.evaluate(biased(), gc.Settings(test="30:", gamma=1.0), rivals=True)
    soft = result.summary.query("combination == 'soft' and grouping == 'all'").iloc[0]
    assert max(soft.p_pooled, soft.p_summed) < 0.001
    assert "(optimal, grouped all, γ = 1, λ = 0.1) is better than equal weights" in result.findings[0]
    assert f"{soft.relative_loss:.3f}" in result.findings[0]
    assert not CLAIMS.search(" ".join(result.findings[1:]))


def test_the_verdict_is_on_ones_own_method_even_when_another_did_better():
    result = gc.evaluate(biased(), gc.Settings(test="30:", gamma=0.001, recommended=True), also_tuned=True)
    assert result.findings[0].startswith("Overall, your method")
    assert "picked in hindsight" in result.findings[-1]
    rows = result.summary.drop_duplicates("combination").set_index("combination")
    assert list(rows.index) == ["local", "hard", "soft", "tuned", "recommended"]
    assert rows.filter(regex="^p_").isna().all(axis=1).tolist() == [False] * 4 + [True]


def test_a_short_overlapping_series_gets_no_verdict():
    panel = make_panel(variables=1, horizons=8).select(["v0-h8"])
    result = gc.evaluate(panel, gc.Settings(test="36:", gamma=1.0))
    assert result.findings[0].startswith("There is too little data to test")
    assert result.summary.p_pooled.isna().all()


@pytest.mark.parametrize("analysis", [gc.evaluate, gc.globalisation_path])
@pytest.mark.parametrize("test", ["80:80", "74:80"])
def test_no_sentence_quotes_a_gain_on_a_handful_of_targets(analysis, test):
    (finding,) = analysis(biased(), gc.Settings(test=test, gamma=1.0)).findings
    assert "mostly noise" in finding
    assert not re.search(r"%|\d\.\d", finding)


def test_a_task_with_a_handful_of_targets_is_not_the_headline_of_a_path():
    panel = make_panel(variables=4, horizons=1, origins=60)
    panel.forecasts[0, 6:-1] = np.nan
    findings = gc.globalisation_path(panel, gc.Settings(test="30:", groupings="all")).findings
    assert "of 3 tasks" in findings[0]
    assert "none of these gains is tested" in findings[1]
    assert "band" not in " ".join(findings)
