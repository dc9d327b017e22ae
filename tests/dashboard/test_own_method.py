"""Paths, MSFE tables and Weights are about one method, the sidebar's, on one window."""

import pytest

import globalcomb as gc
from globalcomb.analyses.examples import DEFAULT_GAMMA
from pages.shared.display import show
from tests.dashboard.harness import click, figures, headline, make_panel, open_app, sound, tables, url, words

PANEL = make_panel(rounds=40, gaps=0.1)
PAGES = ("paths", "tables", "weights")
QUICK = {"gammas": "1", "tuning": "forward", "rivals": "off", "recommended": "off"}
CHOICES = {"tasks": ["a-1", "a-2", "b-1"], "focus": "variables", "scheme": "equal", "lam": "9", "gamma": "57"}


def on(app, page):
    return sound(app.switch_page(f"pages/{page}.py").run())


@pytest.mark.parametrize("page", PAGES)
def test_each_of_the_five_choices_moves_the_headlines_figures(page):
    app = open_app(page, PANEL, **QUICK)
    start, seen = url(app), {headline(app).rpartition(": ")[2]}
    for name, value in CHOICES.items():
        app.query_params.clear()
        app.query_params.update(start | {name: value})
        seen.add(headline(sound(app.run())).rpartition(": ")[2])
    assert len(seen) == 1 + len(CHOICES)


def test_the_three_pages_have_one_sidebar_and_the_papers_windows_are_a_click_away():
    app, sidebars = open_app("paths", tasks=["growth", "inflation-1y"], **QUICK), []
    for page in PAGES:
        keys = ("tasks", "groupings-single", "scheme", "gamma", "lam", "preset", "test")
        values = on(app, page).session_state
        sidebars.append({key: values[key] for key in keys})
    assert sidebars == sidebars[:1] * 3 and sidebars[0]["test"] == ("2015Q1", "2019Q4")
    assert "2015Q1 to 2019" in words(on(app, "tables"))
    sound(app.pills(key="windows").select("2017Q1:2019Q4").run())
    assert "2017Q1 to 2019" in words(app) and "2017Q1 to 2019" in words(on(app, "paths"))


def test_the_table_has_the_chosen_gamma_beside_local_hard_and_tuned():
    app = open_app("tables", PANEL, gamma="57", focus="variables", gammas="1", tuning="forward")
    fixed, tuned = (
        gc.evaluate(PANEL, gc.Settings(groupings=["variables"], gamma=gamma, gammas=[1], tuning="forward"))
        for gamma in (57, None)
    )
    row = tables(app)["msfe"].iloc[0]
    cells = [row[name].split()[0] for name in ("Local", "Hard global", "Yours: γ = 57", "Tuned γ")]
    assert figures(cells) == pytest.approx([*fixed.summary["mean"], tuned.summary["mean"].iloc[-1]], abs=5e-4)
    assert headline(app) == show.escape(fixed.findings[0]) and row["Yours, summed"] in headline(app)
    ranking = tables(app)["summary"].set_index("Method")
    assert "median" in ranking.index and ranking.p["recommended"] == "–"


def test_a_link_with_several_schemes_sets_the_others_beside_the_first():
    app = open_app("tables", make_panel(), scheme=["equal", "optimal"], **QUICK)
    assert list(tables(app)["msfe"].Scheme.unique()) == ["equal", "optimal"]


def test_weights_open_on_the_sidebars_method():
    shown = tables(open_app("weights", PANEL, round="25"))["weights"]["a-1"]
    settings = gc.Settings(gamma=DEFAULT_GAMMA, groupings=["all"])
    table = gc.fitted_weights(PANEL, settings, origins=["25"]).table
    assert figures(shown[shown != "–"]) == pytest.approx(
        list(100 * table.weight[table.task == "a-1"]), abs=0.05
    )


def test_a_pin_holds_while_the_controls_change_and_a_link_restores_both():
    app = click(open_app("compare", PANEL, gamma="0", lam="3"), "Pin these choices")
    sound(app.select_slider(key="gamma").set_value("hard global").run())
    expected = gc.compare(PANEL, gc.Settings(gamma=0, lam=3), gc.Settings(gamma=float("inf"), lam=3))
    for own in (app, open_app("tables", PANEL, **url(app))):
        ratios = figures(tables(own)["compare"]["Second over first"])
        assert ratios == pytest.approx(list(expected.table.relative_msfe), abs=5e-4)
        assert "pinned:** optimal weights, grouped all, local, λ = 3" in words(own)
