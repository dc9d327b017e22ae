"""Choices in the URL, the one-click examples, the warm cache and the locked server."""

import math

import pytest

import globalcomb as gc
from globalcomb.analyses.examples import EXAMPLES
from globalcomb.cli import main
from globalcomb.data import ecb
from globalcomb.errors import InputError, setting
from globalcomb.runtime.runner import Runner
from globalcomb.settings import OPTIONS
from pages.shared.controls.sidebar import CONTROLS, choices_for, settings_from
from pages.shared.display import show
from pages.shared.state import work
from tests.dashboard.harness import VIEWS, lines, make_panel, open_app, sound, url, words


@pytest.mark.parametrize("value", ["", "<b>", "-1", "nan", "inf", "1e999", "0", "9" * 30, "a+b|", ":"])
@pytest.mark.slow
def test_nonsense_in_a_link_never_gives_a_traceback(value):
    names = [*CONTROLS, "focus", "round", "task", "target", "lines", "panels", "level", "benchmark"]
    names += ["as_of", "pinned", "find", "own", "file"]
    for page, query in dict(VIEWS[::-1]).items():
        app = open_app(page, make_panel(rounds=5), **dict.fromkeys(names, value) | query)
        assert app.title, page


def test_a_choice_is_kept_across_pages_and_in_the_url_until_it_is_reset():
    app = open_app("paths", make_panel())
    sound(app.selectbox(key="scheme").select("optimal-convex").run())
    sound(app.switch_page("pages/weights.py").run())
    assert app.selectbox(key="scheme").value == "optimal-convex"
    assert url(app) == {"data": ["upload"], "scheme": ["optimal-convex"]}
    sound(next(button for button in app.button if button.label == "Reset the controls").click().run())
    assert url(app) == {"data": ["upload"]}


def test_a_custom_grouping_in_a_link_is_drawn():
    app = open_app("paths", make_panel(), grouping="a-1+b-2")
    assert {line["customdata"][0][2] for line in lines(app)} == {"a-1+b-2"}
    sound(app.pills(key="groupings-single").select("all").run())
    assert {line["customdata"][0][2]: line["line"]["width"] for line in lines(app)} == {
        "a-1+b-2": 1.5,
        "all": 3,
    }


def test_a_link_to_somebody_elses_upload_shows_none_of_it():
    open_app("data", make_panel(["secret"]))
    visitor = open_app("data", data="upload")
    assert "Upload it again" in words(visitor)
    assert "secret" not in str(visitor.selectbox(key="data").options) + words(visitor)


@pytest.mark.parametrize("locked", [True, False])
def test_a_locked_server_offers_no_way_to_replace_the_survey(locked, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_LOCK_DATA", str(int(locked)))
    labels = {button.label for button in open_app("data", data_tab="sources").button}
    ways = {"Download the survey", "Import the files", "Import the real survey"}
    assert labels & ways == (set() if locked else ways)


@pytest.mark.slow
def test_after_warm_no_opening_page_solves_anything(monkeypatch):
    assert main(["warm", "--demo", "--quick"]) == 0
    monkeypatch.setattr(work, "_shared", work.Memo(32))
    solving, solve = [], Runner._solve
    monkeypatch.setattr(Runner, "_solve", lambda *given: solving.append(page) or solve(*given))
    for page in (
        "paths",
        "tables",
        "compare",
        "weights",
        "forecast",
        "densities",
        "report",
        "replication",
        "simulation",
    ):
        assert not open_app(page).error, page
    assert not set(solving)


@pytest.mark.parametrize("vintage", ["actuals-2022", "actuals-2026"])
def test_the_examples_on_sharing_tell_the_truth(real_data, vintage):
    panel = ecb.read_survey(real_data / "ecb" / "rounds", real_data / "ecb" / vintage).panel
    helps, hurts = (
        gc.globalisation_path(panel, EXAMPLES[name].settings).table for name in ("helps", "hurts")
    )
    assert "all" not in {*helps.grouping, *hurts.grouping}  # which on the opening chart means six tasks
    assert (helps[helps.gamma == EXAMPLES["helps"].settings.gamma].relative_msfe < 1).all()
    assert (hurts[(hurts.gamma == float("inf")) & (hurts.task != "inflation-1y")].relative_msfe > 1.1).all()
    assert hurts[hurts.task == "inflation-1y"].relative_msfe.min() < 0.995


def test_an_example_sets_the_controls_and_equal_weights_win_it(real_data):
    panel = ecb.import_survey(real_data / "ecb" / "rounds", real_data / "ecb" / "actuals-2026").panel
    table = gc.globalisation_path(panel, EXAMPLES["equal"].settings).table
    assert table.groupby(["grouping", "gamma"]).relative_to_equal.mean().min() > 1
    app = open_app("paths")
    sound(app.pills(key="example").select("equal").run())
    assert url(app)["test"] == ["2022Q1:"]
    assert EXAMPLES["equal"].story in words(app)


def test_a_click_on_one_pages_default_preset_holds_on_the_others():
    app = open_app("data", data_tab="who-answered", preset="real-time", tasks="growth-1y")
    sound(app.segmented_control(key="preset").set_value("paper").run())
    assert sound(app.switch_page("pages/paths.py").run()).segmented_control(key="preset").value == "paper"


def test_every_option_has_a_control_on_the_page_that_saves_the_settings():
    app = open_app("report", make_panel(rounds=5))
    keys = {getattr(element, "key", None) for element in app.sidebar}
    assert {option.parameter for option in OPTIONS.values()} - keys == {"grouping"}
    assert "groupings-single" in keys


def test_settings_survive_being_written_as_choices():
    settings = gc.Settings(
        tasks=("a",), lam=None, gamma=math.inf, q=1, scale=False, skip_training=("2:3", "5:5")
    )
    assert settings_from(choices_for(settings)) == settings


def test_a_variable_in_a_link_or_a_settings_file_stands_for_its_tasks():
    app = open_app("paths", make_panel(), **choices_for(gc.Settings(tasks=("a", "b-2"))))
    assert app.multiselect(key="tasks").value == ["a-1", "a-2", "b-2"]


def test_a_value_that_is_not_used_says_why_in_the_words_of_its_control():
    app = open_app("paths", make_panel(), discount="7")
    assert "“Discount” must be between" in app.sidebar.error[0].value
    assert (
        show.escape(InputError(f"Try {setting('preset', 'real-time')}."))
        == "Try “Preset” set to “Real time”."
    )
