from dataclasses import replace
from html import unescape

import numpy as np
import pytest
from plotly.graph_objects import Figure

import globalcomb as gc
from globalcomb.analyses import densities
from globalcomb.analyses.weighting import weights_along_path
from globalcomb.data.panel import Provenance, Task
from globalcomb.notes import warning
from tests.analyses.densities.surveys import SMALL, SURVEY
from tests.panels import make_panel

HOSTILE = "<script>alert(1)</script>\x1b[2J" + "long " * 1000
QUICK = gc.Settings(gamma=1.0, gammas=(1.0,), groupings=("all", "variables"))
OF_A_PANEL = {
    "panel": lambda panel: panel,
    "forecast": gc.forecast,
    "own forecasts": lambda panel: gc.forecast(panel, QUICK),
    "changes": gc.changes,
    "forecasters": gc.forecasters,
    "evaluate": lambda panel: gc.evaluate(panel, QUICK, confidence_set=False),
    "path": lambda panel: gc.globalisation_path(panel, QUICK),
    "weights": lambda panel: gc.fitted_weights(panel, QUICK),
    "weights along γ": lambda panel: weights_along_path(panel, QUICK),
    "compare": lambda panel: gc.compare(panel, gc.Settings(gamma=0), gc.Settings(gamma=1)),
}


def hostile_panel(variables):
    panel = make_panel(variables, origins=12, forecasters=4, open_rows=2)
    return replace(
        panel,
        tasks=tuple(Task(HOSTILE + task.name, HOSTILE + task.variable, task.horizon) for task in panel.tasks),
        forecasters=tuple(HOSTILE + name for name in panel.forecasters),
        provenance=Provenance(HOSTILE, synthetic=True, notes=(warning(HOSTILE), HOSTILE) * 20),
    )


def check(shown):
    text, html, figure = repr(shown), shown._repr_html_(), shown.plot()
    assert text.startswith(type(shown).__name__) and len(text) <= 2500 and "\x1b" not in text
    assert len(html) < 12_000 and "<script" not in html
    assert type(figure) is Figure and "<script" not in figure.to_json().replace("\\u003c", "<")
    return text, html, figure


@pytest.mark.parametrize("variables", [2, 20])
@pytest.mark.parametrize("name", OF_A_PANEL)
def test_everything_of_a_panel_shows_itself_briefly_and_safely(name, variables):
    text, html, figure = check(OF_A_PANEL[name](hostile_panel(variables)))
    assert "synthetic" in text and "&lt;script&gt;" in html and "Warning: " in text
    assert "SYNTHETIC" in figure.layout.title.subtitle.text
    assert len(figure.data) > 1 and len(figure.layout.annotations) <= 12


def test_a_forecast_shows_its_caption_findings_figures_and_notes():
    result = gc.forecast(gc.survey_panel(demo=True))
    text, html, _ = check(result)
    latest = result.table[result.table.task == "inflation-1y"].iloc[-1]
    for shown in (text, unescape(html)):
        assert result.caption in shown and result.findings[0] in shown and f"{latest.forecast:.2f}" in shown
    assert html.count("<li>") == len(result.findings) + len(result.notes)


def test_a_forecast_with_no_open_target_says_so_and_gives_the_weights():
    text, _, _ = check(gc.forecast(make_panel(origins=8)))
    assert "already has an outcome" in text and "The latest weights" in text


def test_a_plot_takes_tasks_or_variables():
    result = gc.globalisation_path(make_panel(20, origins=12), QUICK)
    assert [own.text for own in result.plot(tasks="v3").layout.annotations] == [
        "<b>v3-h1</b>",
        "<b>v3-h2</b>",
    ]
    with pytest.raises(gc.InputError, match="no task 'v99'"):
        result.plot(tasks=["v99"])


def test_ten_thousand_tasks_stay_short():
    panel = make_panel(10_000, horizons=1, origins=4, forecasters=3)
    text, _, figure = check(panel)
    assert "10,000 tasks" in text and len(figure.to_json()) < 50_000


@pytest.mark.parametrize("tasks", [3, 40])
def test_fits_on_arrays_show_themselves(tasks):
    rng = np.random.default_rng(0)
    errors, likelihoods = list(rng.normal(size=(tasks, 12, 4))), list(rng.uniform(size=(tasks, 12, 4)))
    fits = [
        gc.combine(errors, gamma=1.0),
        gc.combine_path(errors, gammas=[0.0, 1.0]),
        gc.cross_validate(errors, gammas=[0.0, 1.0]),
        gc.pool_densities(likelihoods, gamma=1.0),
    ]
    for fit in fits:
        text, _, figure = check(fit)
        assert f"{tasks} tasks by 4 forecasters" in text and len(figure.data) > 1
    np.testing.assert_allclose(fits[0].plot(tasks=[1]).data[0].z, fits[0].weights[[1]])


def test_every_table_of_pooled_histograms_shows_itself():
    backtest = densities.DensityBacktest(SURVEY(), replace(SMALL, gamma=1.0, groupings=("all", "variables")))
    distribution = densities.pooled_distribution(backtest)
    questions = (
        densities.score_path,
        densities.score_table,
        densities.calibration,
        densities.pool_weights,
    )
    results = [
        distribution,
        densities.exceedance(distribution, 2.0),
        *(ask(backtest) for ask in questions),
    ]
    assert len({check(result)[2].layout.title.text for result in results}) == len(results)
