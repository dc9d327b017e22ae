"""Quantiles are kept from every layout that has them."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from globalcomb.data.files import limits
from tests.data.files.samples import backtest, csv, observed, panel, reading, same_figures

TABLE = backtest("W-SAT", horizons=(1,), rounds=6)
LEVELS = (0.025, 0.1, 0.5, 0.9, 0.975)
POINTS = panel(TABLE)


def off(level):
    """Every forecast is a normal distribution with a standard deviation of 4."""
    return 4 * NormalDist().inv_cdf(level)


def long(levels=LEVELS, table=TABLE):
    return pd.concat(
        table.assign(quantile=level, forecast=table["forecast"] + off(level)) for level in levels
    )


def wide(names):
    keys = {"series": "unique_id", "target": "ds", "origin": "cutoff", "actual": "y"}
    table = TABLE.pivot(index=list(keys), columns="model", values="forecast").reset_index()
    bounds = {own + end: table[own] + off(level) for own in ("ash", "elm") for end, level in names.items()}
    return table.rename(columns=keys).assign(**bounds)


def hub(rows, kind="quantile"):
    names = {"origin": "reference_date", "target": "target_end_date", "quantile": "output_type_id"}
    names |= {"series": "location", "h": "horizon", "model": "model_id", "forecast": "value"}
    return rows.drop(columns="actual").rename(columns=names).assign(output_type=kind)


OUTCOMES = observed(TABLE, series="location", target="date")


def is_normal(found, levels=LEVELS):
    expected = POINTS.forecasts[..., None] + [off(level) for level in levels]
    return found.quantiles.levels == levels and np.allclose(found.quantiles.forecasts, expected)


@pytest.mark.parametrize(
    "files",
    [
        [long().sample(frac=1, random_state=0)],
        [long().assign(model=lambda rows: rows.model.mask(rows["quantile"] == 0.1, rows.model + "."))],
        [csv(long().assign(quantile=lambda rows: 100 * rows["quantile"]), sep=";", decimal=",")],
        [long().astype({"quantile": "float32"}).rename(columns={"quantile": "quantile_level"})],
        [wide({"-lo-95": 0.025, "-hi-95": 0.975, "-lo-80.0": 0.1, "-hi-80.0": 0.9})],
        [wide({f"-ql{level}": level for level in LEVELS if level != 0.5})],
        [TABLE.assign(**{str(level): TABLE["forecast"] + off(level) for level in LEVELS})],
        [csv(hub(long())), OUTCOMES],
        [csv(hub(long()), sep=";", decimal=","), OUTCOMES],
        [("all.parquet", hub(long()).to_parquet(index=False)), OUTCOMES],
        [hub(long()).rename(columns={"output_type": "type", "output_type_id": "quantile"}), OUTCOMES],
    ],
)
def test_every_layout_keeps_its_quantiles_and_its_points(files):
    found = reading(*files)
    assert is_normal(found.panel) and np.allclose(found.panel.forecasts, POINTS.forecasts) and not found.notes
    assert found.panel.quantiles.provenance == found.panel.provenance


@pytest.mark.parametrize("as_hub", [False, True])
def test_samples_become_quantiles(as_hub):
    draws = pd.concat(TABLE.assign(quantile=at, forecast=TABLE["forecast"] + at - 10) for at in range(21))
    files = (csv(hub(draws, "sample")), OUTCOMES) if as_hub else (draws.rename(columns={"quantile": "draw"}),)
    found = panel(*files)
    levels = np.array(found.quantiles.levels)
    assert len(levels) == 23 and np.allclose(found.forecasts, POINTS.forecasts)
    assert np.allclose(found.quantiles.forecasts, POINTS.forecasts[..., None] + 20 * levels - 10)
    assert np.allclose(panel(*files, point="mean").forecasts, POINTS.forecasts)


def test_levels_that_differ_are_filled_in_and_a_rare_one_is_left_out():
    ash, elm = (TABLE[TABLE["model"] == name] for name in ("ash", "elm"))
    rows = pd.concat([long(table=ash), long(table=ash.assign(model="oak")), long((0.25, 0.8), elm)])
    found = reading(rows, keep=["oak"])
    expected = POINTS.forecasts[..., 1, None] + [off(level) for level in LEVELS]
    assert found.panel.quantiles.levels == LEVELS
    assert np.allclose(found.panel.quantiles.forecasts[:, :, 1], expected)
    said = " ".join(found.notes)
    assert "for 12 forecasts by 'elm'" in said and "levels 0.25 and 0.8" in said and "no median" in said


def test_a_forecaster_with_a_point_only_stays_among_the_points():
    found = reading(wide({"-lo-80": 0.1, "-hi-80": 0.9}).drop(columns=["elm-lo-80", "elm-hi-80"]))
    assert found.panel.quantiles.answered.mean(axis=(0, 1)).tolist() == [1, 0]
    assert same_figures(found.panel, POINTS) and "'elm', which therefore count as points" in found.notes[0]


def test_crossed_quantiles_are_sorted():
    rows = long()
    swapped = rows["quantile"].where(rows["model"] == "ash", rows["quantile"].replace({0.1: 0.9, 0.9: 0.1}))
    found = reading(rows.assign(quantile=swapped))
    assert is_normal(found.panel) and "put in order for 12 forecasts by 'elm'" in found.notes[0]


def test_a_bound_that_is_no_number_costs_only_itself():
    table = wide({"-lo-95": 0.025, "-hi-95": 0.975, "-lo-80": 0.1, "-hi-80": 0.9})
    table.loc[0, "ash-hi-95"] = np.inf
    found = reading(csv(table))
    assert is_normal(found.panel) and "1 forecast by 'ash'" in found.notes[0]


def test_quantiles_that_cannot_be_kept_leave_the_points(monkeypatch):
    assert "quantiles were left out" in " ".join(reading(long(), growth="period").notes)
    monkeypatch.setattr(limits, "MOST_QUANTILES", 10)
    found = reading(long())
    assert found.panel.digest == POINTS.digest and "too many" in found.notes[0]
