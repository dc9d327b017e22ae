import json

import pytest

from globalcomb.data import ecb
from tests.dashboard.harness import charts, open_app, tables

TINY = {"sim_forecasters": "4", "sim_replications": "2", "sim_tasks": "2", "sim_schemes": "optimal"}


def click(page, label):
    next(button for button in page.button if button.label == label).click().run()
    assert not page.exception


def series(chart):
    return [trace["name"] for trace in chart["data"] if trace["showlegend"]]


def test_the_simulation_plots_its_table_and_says_that_it_is_synthetic():
    page = open_app("paper", paper_tab="simulation", **TINY)
    (chart,) = charts(page)
    assert series(chart) == ["local", "hard", "soft"]
    assert "SYNTHETIC" in json.dumps(chart["layout"])
    soft, table = chart["data"][2], tables(page)["simulation"]
    plotted = [f"{y:.3f} ({se:.3f})" for y, se in zip(soft["y"], soft["error_y"]["array"], strict=True)]
    assert plotted == table["Excess loss"][table["Combination"] == "soft"].tolist()


@pytest.mark.parametrize(
    ("preset", "legend"),
    [("penalty", ["soft, q = 1", "soft, q = 2"]), ("tuning", ["α = 0", "α = 1/3", "α = 2/3", "α = 1"])],
)
def test_a_long_preset_waits_for_a_click_and_gets_its_own_figure(preset, legend):
    page = open_app("paper", paper_tab="simulation", sim=preset, **TINY)
    assert not charts(page)
    click(page, "Run")
    assert series(charts(page)[0]) == legend


def test_choosing_a_preset_resets_the_controls():
    page = open_app("paper", paper_tab="simulation", **TINY)
    page.selectbox(key="sim").select("t150").run()
    assert page.multiselect(key="sim_periods").value == ["150"]
    assert page.number_input(key="sim_forecasters").value == 50


def test_impossible_settings_get_a_message():
    assert "from 5 to 3" in open_app("paper", paper_tab="simulation", sim_low="5").error[0].value


def test_replication_shows_quick_parts_at_once_and_asks_before_long_ones():
    assert len(charts(open_app("paper", paper_tab="replication"))) == 1
    page = open_app("paper", paper_tab="replication", part="chosen-gamma")
    assert not charts(page)
    click(page, "Compute")
    assert [sum(trace["y"]) for trace in charts(page)[0]["data"]] == pytest.approx([1] * 6)


def test_replication_sets_the_real_survey_beside_the_paper(real_data):
    ecb.import_survey(real_data / "ecb" / "rounds", real_data / "ecb" / "actuals-2022")
    page = open_app("paper", paper_tab="replication", part="tuned", part_schemes="optimal")
    click(page, "Compute")
    assert tables(page)["replication-tuned"].loc[0, "Local"] == "1.055 (1.059, -0.004)"
    first = charts(page)[0]["data"][0]
    assert (first["x"][0], first["y"][0]) == pytest.approx((1.059, 1.055), abs=1e-3)
