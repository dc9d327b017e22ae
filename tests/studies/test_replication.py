from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from globalcomb.data.ecb import read_survey
from globalcomb.data.synthetic import synthetic_survey
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.studies.replication import parts
from globalcomb.studies.replication.parts import COLUMNS, caveats, replicate

KEYS = ["scheme", "grouping", "combination"]


@pytest.fixture(scope="module")
def survey(real_data):
    return read_survey(real_data / "ecb" / "rounds", real_data / "ecb" / "actuals-2022").panel


@pytest.fixture(scope="module")
def run(survey):
    runner = Runner()
    return lambda name: replicate(survey, name, runner, ["optimal"])


def test_the_published_file_is_marked_and_whole():
    figures = parts.published_figures()
    counts = {"tuned": 2 * 9 * 9, "tuned-lam": 2 * 6 * 9, "gamma": 18 * 5, "breaks": 12, "paths": 3}
    assert figures["part"].value_counts().to_dict() == counts
    assert not figures.drop(columns="published").duplicated().any()
    # The paper's two tables overlap: the tasks of one average to a row of the other.
    tasks = (
        figures.query("statistic == 'msfe_cv'").astype({"published": float}).groupby("scheme")["published"]
    )
    row = "part == 'tuned' and window < '2020' and grouping == 'all' and combination == 'soft'"
    means = figures.query(f"{row} and statistic == 'mean'").set_index("scheme")["published"].astype(float)
    np.testing.assert_allclose(tasks.mean(), means, atol=1e-3)


def test_the_tuned_table_matches_the_reference_and_shows_its_differences(run, expected):
    part = run("tuned")
    assert list(part.table) == COLUMNS
    assert (part.table["published"] != "").all()
    means = part.table.query("statistic == 'mean' and window == '2017Q1:2019Q4'").set_index(KEYS)
    reference = pd.read_csv(expected / "evaluate_2017Q1-2019Q4.csv").groupby(KEYS)["relative_msfe"].mean()
    np.testing.assert_allclose(means["ours"], reference[means.index], atol=2e-3)
    assert part.view.loc[0, "local"] == "1.055 (1.059, -0.004)"
    assert "16 of 18 comparable means are within 0.02" in part.remarks[0]


def test_paths_match_the_reference(run, expected):
    reference = pd.read_csv(expected / "path_2015Q1-2019Q4.csv").query("scheme == 'optimal'")
    part, order = run("paths"), ["grouping", "task", "gamma"]
    ours = part.table.sort_values(order)["ours"]
    np.testing.assert_allclose(ours, reference.sort_values(order)["relative_msfe"], atol=1e-4)
    assert part.table["difference"].count() == 3


def test_break_tests_reach_the_papers_conclusion(run):
    table = run("breaks").table.set_index(["statistic", "task"])
    assert table.loc[("t_test", "growth-1y"), "ours"] == pytest.approx(0.222, abs=1e-3)
    assert ((table["ours"] < 0.001) == (table["published"] == "<0.001")).all()


def test_gamma_with_hindsight_and_the_chosen_gammas_agree_with_the_paper_and_each_other(run):
    table = run("gamma").table
    np.testing.assert_allclose(table.query("statistic == 'log_gamma_full'")["difference"], 0, atol=1e-3)
    shares = run("chosen-gamma").table
    mean_log = (shares["ours"] * np.log(shares["gamma"])).groupby(shares["task"]).sum()
    np.testing.assert_allclose(mean_log, table.query("statistic == 'log_gamma_cv'")["ours"])


def test_published_figures_never_feed_a_computation(run, monkeypatch):
    before, figures = run("tuned").table, parts.published_figures()
    monkeypatch.setattr(parts, "published_figures", lambda: figures.assign(published="9"))
    after = run("tuned").table
    pd.testing.assert_series_equal(after["ours"], before["ours"])
    np.testing.assert_allclose(after["difference"], before["ours"] - 9)


def test_the_years_since_need_a_later_vintage(run):
    part = run("since")
    assert part.table.empty
    assert "too few outcomes" in part.remarks[0]


def test_the_years_since_are_scored_under_both_presets():
    panel = synthetic_survey().panel
    # Few forecasters and one year of new outcomes keep the folds cheap.
    actuals = np.where(np.char.less(panel.targets, "2023"), panel.actuals, np.nan)
    few = replace(
        panel, forecasts=panel.forecasts[..., :12], forecasters=panel.forecasters[:12], actuals=actuals
    )
    table = replicate(few, "since", Runner(), ["optimal"]).table
    assert set(table["n"]) == {6 * 4}
    paper, real_time = (table.ours[table.preset == name].to_numpy() for name in ("paper", "real-time"))
    assert len(paper) == 27
    assert not np.allclose(paper, real_time)


def test_synthetic_data_is_labelled_and_not_compared():
    panel = synthetic_survey().panel
    table = replicate(panel, "breaks", Runner()).table
    assert set(table["published"]) == {""}
    assert table["vintage"].str.startswith("synthetic").all()
    assert "not compared" in caveats(panel)[-1]


def test_other_data_and_unknown_parts_are_refused():
    panel = synthetic_survey().panel
    with pytest.raises(InputError, match="six tasks"):
        replicate(panel.select(["growth-1y"]), "paths", Runner())
    with pytest.raises(InputError, match="no part 'table9'"):
        replicate(panel, "table9", Runner())
