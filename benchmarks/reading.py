"""Time and peak memory to read a million rows into a Panel, against plain pandas.read_csv."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Rows, in_own_process, seconds
from globalcomb.data.files import read

_ROWS = 1_000_000


def _grid(rows: int, **sizes: int) -> pd.DataFrame:
    """Every combination of the named sizes, with as many periods as it takes, and a simulated outcome."""
    periods = rows // int(np.prod(list(sizes.values())))
    grid = pd.MultiIndex.from_product(map(range, [*sizes.values(), periods]), names=[*sizes, "period"])
    table = grid.to_frame(index=False)
    return table.assign(actual=(100 + table["task"] + np.sin(table["period"])).round(4))


def _noisy(table: pd.DataFrame, seed: int) -> pd.Series:
    return (table["actual"] + np.random.default_rng(seed).normal(size=len(table))).round(4)


def _long(rows: int) -> pd.DataFrame:
    grid = _grid(rows, task=20, forecaster=100)
    months = pd.period_range("1980-01", periods=grid["period"].max() + 2, freq="M").astype(str)
    return pd.DataFrame(
        {
            "task": "task " + grid["task"].astype(str),
            "origin": months[grid["period"]],
            "target": months[grid["period"] + 1],
            "forecaster": "model " + grid["forecaster"].astype(str),
            "forecast": _noisy(grid, 0),
            "actual": grid["actual"],
        }
    )


def _nixtla(rows: int) -> pd.DataFrame:
    grid = _grid(rows, task=1000)
    days = pd.date_range("2020-01-01", periods=grid["period"].max() + 2).strftime("%Y-%m-%d")
    dates = {"ds": days[grid["period"] + 1], "cutoff": days[grid["period"] // 4 * 4]}
    models = {f"model_{number}": _noisy(grid, number) for number in range(8)}
    return pd.DataFrame({"unique_id": grid["task"], **dates, "y": grid["actual"], **models})


def _wide(rows: int) -> pd.DataFrame:
    grid = _grid(rows, task=1)
    models = {f"model_{number}": _noisy(grid, number) for number in range(5)}
    times = pd.date_range("2020-01-01", periods=len(grid), freq="min")
    return pd.DataFrame({"time": times, "actual": grid["actual"], **models})


CASES: dict[str, tuple[Callable[[int], pd.DataFrame], dict[str, str]]] = {
    "long": (_long, {}),
    "long, semicolons and decimal commas": (_long, {"sep": ";", "decimal": ","}),
    "Nixtla, 8 models": (_nixtla, {}),
    "wide, 5 models, every row an origin": (_wide, {}),
}


def reading() -> Rows:
    """A synthetic CSV file of a million rows, read in a fresh process."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "forecasts.csv"
        for case, (make, dialect) in CASES.items():
            make(_ROWS).to_csv(path, index=False, **dialect)
            ours, peak = in_own_process(_read, path)
            peer = seconds(partial(pd.read_csv, path, **dialect))
            size = path.stat().st_size / 1e6
            rows.append({"file": case, "MB": size, "s": ours, "times read_csv": ours / peer, "peak MB": peak})
    return rows


def _read(path: Path) -> float:
    return seconds(lambda: read(path))
