"""A link made with a release still opens its page, and still sets the same controls."""

import hashlib
from urllib.parse import parse_qs

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from tests.dashboard.harness import make_panel, open_app
from tests.released.command_lines import HERE

PAGES = [
    *("paths", "tables", "weights", "forecast", "densities", "data"),
    *("upload", "report", "method", "replication", "simulation", "forecasters", "compare"),
]
TASKS = ["growth-1y", "growth-2y"]
SMALL = "data=synthetic&tasks=growth-1y&tasks=growth-2y&test=2019Q1:2019Q4&tuning=forward&gammas=1&lam=1"
SMALL += "&recommended=off&availability=complete&min_responses=40"

# A link, and the value of each control that it sets. A control's key is its parameter's name.
LINKS = {
    "paths?data=synthetic&tasks=growth-1y&tasks=growth-2y&grouping=growth-1y%2Bgrowth-2y&scheme=optimal-convex"
    "&gamma=inf&lam=3&preset=real-time&test=2019Q1:2019Q3&min_responses=35&availability=ragged&window=30"
    "&discount=0.9&skip_training=2009Q1:2009Q4&skip_scoring=2019Q2:2019Q2&standardise=errors&moments=relative"
    "&tuning=forward&rule=one-se&blend=0.25&gammas=1&gammas=2&scale=off&benchmark=equal&bands=on": {
        **{"data": "synthetic", "tasks": TASKS, "groupings-single": "growth-1y+growth-2y"},
        **{"scheme": "optimal-convex", "gamma": "hard global", "lam": "3", "preset": "real-time"},
        **{"test": ("2019Q1", "2019Q3"), "min_responses": 35, "availability": "ragged", "window": 30},
        **{"discount": 0.9, "skip_training": "2009Q1:2009Q4", "skip_scoring": "2019Q2:2019Q2"},
        **{"standardise": "errors", "moments": "relative", "tuning": "forward", "rule": "one-se"},
        **{"blend": 0.25, "gammas": "1, 2", "scale": False, "benchmark": "equal", "bands": True},
    },
    f"paths?{SMALL}&scheme=equal&q=1&solver=gurobi&time_limit=7": {
        "q": "1",
        "solver": "gurobi",
        "time_limit": 7,
    },
    f"tables?{SMALL}&tables_tab=by-task&task=growth-2y&rivals=off": {
        "tables_tab": "By task",
        "task": "growth-2y",
        "rivals": False,
        "recommended": False,
    },
    f"tables?{SMALL}&tables_tab=over-time&gain_over=local&lines=optimal, hard, grouped all": {
        "tables_tab": "Over time",
        "gain_over": "local",
        "lines": ["optimal, hard, grouped all"],
    },
    f"weights?{SMALL}&tasks=inflation-1y&round=2018Q2&focus=variables&scheme=optimal-equal&budget=50": {
        "round": "2018Q2",
        "groupings-single": "variables",
        "budget": 50,
    },
    f"weights?{SMALL}&weights_tab=as-gamma-grows&forecasters=sim-12": {
        "weights_tab": "As γ grows",
        "forecasters": ["sim-12"],
    },
    f"weights?{SMALL}&weights_tab=over-time&task=growth-2y&tune_gamma=on": {
        "weights_tab": "Over time",
        "task": "growth-2y",
        "tune_gamma": True,
    },
    f"forecast?{SMALL}&forecast_tab=who-drives-it&task=growth-2y&target=2025Q3": {
        "forecast_tab": "Whom it trusts",
        "task": "growth-2y",
        "as_of": "2025Q3",
    },
    f"forecast?{SMALL}&forecast_tab=track-record&level=0.95": {
        "forecast_tab": "Track record",
        "level": "0.95",
    },
    "densities?tasks=growth-1y&tasks=inflation-1y&tasks=unemployment-1y&pool_round=2015Q1&pool_gamma=0"
    "&growth_above=2&inflation_above=1.5&unemployment_above=9": {
        **{"as_of": "2015Q1", "pool_gamma": "0"},
        **{"growth_above": 2, "inflation_above": 1.5, "unemployment_above": 9},
    },
    f"densities?{SMALL}&densities_tab=path-of-the-score&density_measure=equal&density_bands=on": {
        "densities_tab": "Path of the score",
        "density_measure": "equal",
        "density_bands": True,
    },
    f"densities?{SMALL}&densities_tab=weights&pool_gamma=0": {"densities_tab": "Weights"},
    f"densities?{SMALL}&densities_tab=scores-and-tests&pool_gamma=0": {"densities_tab": "Scores and tests"},
    f"densities?{SMALL}&densities_tab=calibration&pool_gamma=0": {"densities_tab": "Calibration"},
    "data?data_tab=who-answered&round=2010Q1": {"data_tab": "Who answered", "round": "2010Q1"},
    "data?data_tab=repair&task=inflation-2y": {"data_tab": "Repair", "task": "inflation-2y"},
    "data?data_tab=sources": {"data_tab": "Sources"},
    f"report?{SMALL}&grouping=all&scheme=equal&scheme=optimal": {"scheme": ["equal", "optimal"]},
    "replication?part=chosen-gamma&part_scheme=optimal-convex": {
        "part": "chosen-gamma",
        "part_scheme": "optimal-convex",
    },
    "replication?part=tuned&part_schemes=optimal": {"part_schemes": ["optimal"]},
    "simulation?sim_schemes=optimal&sim_periods=10&sim_periods=25&sim_tasks=3&sim_alphas=1/3&sim_qs=2"
    "&sim_forecasters=4&sim_rho=0.5&sim_low=2&sim_high=4&sim_replications=2&sim_seed=7"
    "&sim_measure=relative_to_equal&sim_shown=25": {
        **{
            "sim_schemes": ["optimal"],
            "sim_periods": ["10", "25"],
            "sim_tasks": ["3"],
            "sim_alphas": ["1/3"],
        },
        **{"sim_qs": ["2"], "sim_forecasters": 4, "sim_rho": 0.5, "sim_low": 2, "sim_high": 4},
        **{"sim_replications": 2, "sim_seed": 7, "sim_measure": "relative_to_equal", "sim_shown": "25"},
    },
    "simulation?sim=t25": {"sim": "t25"},
    "upload": {"data_tab": "Your file"},
    "method": {"paper_tab": "Method"},
    # The parameters that ded87d3 added.
    f"forecast?{SMALL}&as_of=2024Q1&own=on&behind=recommended&forecast_tab=what-changed&task=growth-2y": {
        **{"as_of": "2024Q1", "own": True, "behind": "recommended"},
        **{"forecast_tab": "What changed", "task": "growth-2y"},
    },
    "forecasters?data=synthetic&as_of=2024Q1&task=growth-2y&absent=on": {
        "as_of": "2024Q1",
        "task": "growth-2y",
        "absent": True,
    },
    "forecasters?data=synthetic&forecasters_tab=all-tasks": {"forecasters_tab": "All tasks"},
    f"compare?{SMALL}&gamma=inf&pinned=gamma%3D0%26tasks%3Dgrowth": {
        "gamma": "hard global",
        "tables_tab": "Compare",
    },
    "weights?data=synthetic&weights_of=recommended&as_of=2018Q2": {
        "forecast_tab": "Whom it trusts",
        "forecasters_tab": "All tasks",
        "as_of": "2018Q2",
    },
    "densities?tasks=growth-1y&pool_gamma=0&risk=below&growth_below=0.5": {
        "risk": "below",
        "growth_below": 0.5,
    },
    f"report?{SMALL}&level=0.9&contents=outlook&edition=2": {"level": "0.9", "contents": "outlook"},
}


def follow(link):
    page, _, query = link.partition("?")
    app = AppTest.from_file(str(HERE.parents[1] / "app.py"), default_timeout=300)
    app.query_params.update(parse_qs(query))
    app = app.run() if page == "paths" else app.switch_page(f"pages/{page}.py").run()
    assert not app.exception, [error.message for error in app.exception]
    return app


@pytest.mark.parametrize("link", LINKS, ids=lambda link: link.partition("?")[0])
def test_a_released_link_sets_its_controls(link):
    app, expected = follow(link), LINKS[link]
    assert app.title
    assert {key: app.session_state[key] for key in expected} == expected


def test_every_page_keeps_its_address(monkeypatch):
    addresses, listed, navigation = set(), set(), st.navigation

    def noted(menu, **options):
        addresses.update(page.url_path for page in menu)
        listed.update(page.title for page in menu if page.visibility == "visible")
        return navigation(menu, **options)

    monkeypatch.setattr(st, "navigation", noted)
    follow(f"paths?{SMALL}")
    assert {"", *PAGES} <= addresses and len(listed) == 7


def test_a_link_picks_a_batch_of_many_tasks():
    app = open_app("data", make_panel([f"task-{k}" for k in range(14)], rounds=4), panels="13")
    assert app.session_state["panels"] == "13"


def test_a_private_link_lists_an_upload_saved_in_version_1(isolated_home):
    folder = isolated_home / "uploads" / hashlib.sha256(b"0" * 32).hexdigest()
    folder.mkdir(parents=True)
    (folder / f"{'1' * 32}.zip").write_bytes(next(HERE.parent.rglob("upload-v1.zip")).read_bytes())
    assert [
        button.disabled for button in follow(f"upload?saved={'0' * 32}").button if button.label == "Open"
    ] == [False]
