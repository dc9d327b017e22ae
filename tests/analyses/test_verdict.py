"""The one verdict: summed losses, three benchmarks, few windows, and files with nothing left to forecast."""

from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.analyses.one_method import forecast_design, rerun
from globalcomb.cli import main
from globalcomb.notes import is_warning, kind_of
from tests.panels import make_panel

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def backtest(series=12, windows=3, open_window=True, errors=(1, 2, 3, 6), seed=0):
    """Three horizons of series whose sizes differ widely. A window's outcomes are out by the next."""
    rng = np.random.default_rng(seed)
    panel = make_panel(series, 3, windows + open_window, len(errors))
    sizes = np.repeat(10.0 ** (np.arange(series) % 4), 3)[:, None]
    actuals = rng.normal(50, 5, panel.actuals.shape)
    forecasts = actuals[..., None] + rng.normal(0, errors, panel.forecasts.shape)
    actuals[:, windows:] = np.nan
    known_from = np.broadcast_to(np.arange(1, len(panel.origins) + 1), actuals.shape).copy()
    return replace(
        panel, forecasts=sizes[..., None] * forecasts, actuals=sizes * actuals, known_from=known_from
    )


def of_kind(result, kind):
    return [finding for finding in result.findings if kind_of(finding) == kind]


@pytest.mark.parametrize(("loss", "power", "name"), [("squared", 2, "MSFE"), ("absolute", 1, "MAE")])
def test_the_ratios_are_of_summed_losses_with_each_series_on_its_own_scale(loss, power, name):
    panel = backtest()
    result = gc.forecast(panel, gc.Settings(recommended=True, loss=loss))
    answers, outcomes = panel.forecasts[:, :3], panel.actuals[:, :3]
    scales = np.median((abs(answers - outcomes[..., None]) ** power).reshape(12, 9, 4).mean(axis=1), axis=1)

    def total(forecasts):  # the first window had nothing to learn from
        return (abs(forecasts - outcomes) ** power / np.repeat(scales, 3)[:, None])[:, 1:].sum()

    own = total(result.record.forecast.to_numpy().reshape(36, 3))
    others = [total(each) for each in (answers.mean(axis=2), np.median(answers, axis=2), answers[..., 0])]
    assert result.summary.benchmark.tolist() == ["average", "median", "best-forecaster"]
    assert result.summary.name.iloc[-1] == "f0"
    np.testing.assert_allclose(result.summary.relative_loss, own / np.array(others))
    assert f"relative {name} is {own / others[0]:.3f} on 72 past forecasts" in result.findings[0]


def test_few_windows_are_tested_across_series_and_many_over_time():
    few, many = (gc.forecast(backtest(windows=count)) for count in (3, 30))
    assert (few.summary.across[0], few.summary.verdict[0]) == ("series", "better")
    assert (many.summary.across[0], many.summary.verdict[0]) == ("rounds", "better")
    assert "holds for these 2 windows only" in few.findings[0] and "windows" not in many.findings[0]
    assert gc.forecast(backtest(series=7)).summary.verdict[0] == "too little data"


def test_losing_to_the_best_forecaster_is_a_warning_that_names_it():
    panel = backtest()
    panel.forecasts[:, :3, 2] = 1.000001 * panel.actuals[:, :3]
    result = gc.forecast(panel, gc.Settings(schemes="equal"))
    assert "f2, the best single forecaster, picked in hindsight" in result.findings[1]
    (lost,) = of_kind(result, "loses")
    assert is_warning(lost) and "f2" in lost and result.summary.verdict.iloc[-1] == "worse"
    assert not any(map(is_warning, gc.forecast(backtest(errors=(2, 2, 2, 8, 8), windows=6)).findings))


def test_a_lucky_visitor_is_not_the_best_forecaster_and_gaps_are_not_compared():
    panel = make_panel(horizons=1, origins=60, open_rows=1)
    panel.forecasts[:, :, 4] = panel.forecasts[:, 10:20, 0] = np.nan
    panel.forecasts[:, 30:33, 4] = panel.actuals[:, 30:33]
    summary, overall = gc.forecast(panel).summary, gc.forecasters(panel).overall
    assert overall.forecaster[0] == "f4" and not overall.regular[0]
    assert (summary.name[2], summary.n[2]) == ("f0", summary.n[0] - 20)


def test_the_verdict_says_where_the_gain_comes_from():
    panel = make_panel(variables=3, horizons=1, origins=60, open_rows=1)
    panel.forecasts[[0, 2]] = panel.forecasts[[0, 2], :, :1] + 1e-4 * panel.forecasts[[0, 2]]
    panel.forecasts[1, :, 4] += 8
    assert "almost wholly from v1: elsewhere the ratio is 1.000" in gc.forecast(panel).findings[0]


def test_a_series_that_most_forecast_perfectly_does_not_decide_the_verdict():
    panel = backtest(series=40, errors=(1, 1, 1, 1, 1))
    panel.actuals[:3, :3], panel.forecasts[:3] = 0.0, [0, 1e-9, 1e-9, 0.2, 0.3]
    assert gc.forecast(panel, gc.Settings(schemes="equal")).summary.relative_loss[1] < 1.5


@pytest.mark.parametrize("settings", [None, gc.Settings(gamma=np.inf), gc.Settings(gamma=1, preset="paper")])
def test_one_window_is_judged_on_series_that_were_held_out(settings):
    result = gc.forecast(backtest(series=30, windows=1), settings)
    assert result.summary.n[0] == 90 and "this window only" in result.findings[0]
    assert result.summary.relative_loss[0] < 1


def test_a_held_out_series_learns_nothing_from_its_own_outcomes():
    panels = [backtest(windows=1) for _ in range(3)]
    hidden = panels[0].series % 2 == 0
    for panel, tasks in zip(panels[1:], (hidden, ~hidden), strict=True):
        panel.actuals[tasks, 0] = panel.forecasts[tasks, 0, 3]
    rows = np.column_stack([hidden, np.zeros_like(hidden)])
    usual, own, others = (rerun(forecast_design(each, None), rows, None, hidden).forecasts for each in panels)
    assert (usual == own).all() and not np.allclose(usual, others)


@pytest.mark.parametrize("origin", ["1", "2"])
def test_later_data_never_changes_the_verdict_of_a_round(origin):
    panel, other, now = backtest(windows=4), backtest(windows=4, seed=1, errors=(6, 3, 2, 1)), int(origin)
    other.forecasts[:, : now + 1], other.actuals[:, :now] = (
        panel.forecasts[:, : now + 1],
        panel.actuals[:, :now],
    )
    first, second = (gc.forecast(own, origin=origin).summary for own in (panel, other))
    assert first.n[0] == 36 and first.equals(second)


@pytest.mark.parametrize("windows", [1, 3])
def test_a_file_with_every_outcome_gets_the_verdict_and_the_weights_of_a_next_round(windows):
    closed = backtest(windows=windows, open_window=False)
    result, standings = gc.forecast(closed), gc.forecasters(closed)
    assert len(result.table) == 36 and result.table.actual.notna().all()
    assert result.summary.verdict[0] == "better"
    assert result.weights.forecaster[0] == "f0" and result.weights.weight[0] > 0.3
    assert f"f0 {result.weights.weight[0]:.0%}" in of_kind(result, "weights")[0]
    for table in (standings.overall, standings.table):
        np.testing.assert_allclose(table.groupby("forecaster").weight.mean()["f0"], result.weights.weight[0])
    assert set(standings.table.n) == {windows}


def test_evaluate_repeats_the_verdict_of_the_recommended_method_whatever_the_window():
    panel = make_panel(open_rows=2)
    for test in ("", "30:35"):
        result = gc.evaluate(panel, gc.Settings(recommended=True, test=test), confidence_set=False)
        assert result.findings[0] == gc.forecast(panel).findings[0]


def test_one_tiny_benchmark_error_does_not_decide_the_headline_of_an_evaluation():
    panel = backtest(open_window=False)
    panel.actuals[0, -1] = panel.forecasts[0, -1].mean() + 1e-4
    settings = gc.Settings(gamma=1, groupings="all")
    squared, absolute = (gc.evaluate(panel, replace(settings, loss=own)) for own in ("squared", "absolute"))
    soft = squared.summary.iloc[-1]
    assert soft["mean"] > 100 and soft.relative_loss < 1
    assert f"relative MSFE is {soft.relative_loss:.3f}" in squared.findings[0]
    assert "relative MAE" in absolute.findings[0] and absolute.table.equals(squared.table)


def test_forecasters_are_ranked_over_all_tasks_with_wape_and_bias():
    panel = backtest()
    panel.forecasts[..., 1] *= 1.2
    result, errors = gc.forecasters(panel), panel.forecasts[:, :3] - panel.actuals[:, :3, None]
    overall, size = result.overall.set_index("forecaster"), panel.actuals[:, :3].sum()
    assert list(overall.index) == ["f0", "f2", "f3", "f1"] and overall.weight.sum() == pytest.approx(1)
    np.testing.assert_allclose(overall.wape.sort_index(), abs(errors).sum(axis=(0, 1)) / size)
    assert overall.bias["f1"] == pytest.approx(0.2, abs=0.02)
    record = gc.forecast(panel).record
    assert result.wape == pytest.approx((record.forecast - record.actual).abs().sum() / size)


def test_without_an_outcome_nothing_is_judged():
    panel = backtest(windows=0)
    result = gc.forecast(panel)
    assert result.summary.relative_loss.isna().all() and "too few past forecasts" in result.findings[0]
    assert gc.forecasters(panel).overall.wape.isna().all()


def test_forecast_and_evaluate_print_one_ratio_for_the_recommended_method(tmp_path, capsys):
    make_panel(open_rows=1).to_frame().to_csv(file := str(tmp_path / "mine.csv"), index=False)
    lines = []
    for command in (["forecast", file], ["evaluate", file, "--recommended"]):
        assert main(command) == 0
        printed = "".join(capsys.readouterr()).splitlines()
        lines.append([line for line in printed if "recommended" in line and " · " not in line])
    assert lines[0] == lines[1] and len(lines[0]) == 1
