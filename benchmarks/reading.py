"""Time and peak memory to read a million rows into a Panel, against plain pandas.read_csv in the same run.

python benchmarks/reading.py [--rows N]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

_MEGABYTES_PER_UNIT = 1e-6 if sys.platform == "darwin" else 1.024e-3  # of ru_maxrss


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


def _step(step: str, case: str, path: Path, rows: int) -> dict[str, float]:
    """Runs in a process of its own, so that the peak of memory is this step's alone."""
    from globalcomb.data.files import read

    make, dialect = CASES[case]
    steps = {
        "write": lambda: make(rows).to_csv(path, index=False, **dialect),
        "pandas": lambda: pd.read_csv(path, **dialect),
        "globalcomb": lambda: read(path),
    }
    start = time.process_time()
    steps[step]()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MEGABYTES_PER_UNIT
    return {"seconds": time.process_time() - start, "megabytes": peak}


def _measure(case: str, path: Path, rows: int) -> dict[str, object]:
    def run(step: str) -> dict[str, float]:
        command = [sys.executable, __file__, "--rows", str(rows), "--step", step, case, str(path)]
        return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))

    _, peer, ours = map(run, ("write", "pandas", "globalcomb"))
    return {
        "file": case,
        "MB on disk": round(path.stat().st_size / 1e6),
        "CPU seconds": round(ours["seconds"], 1),
        "times read_csv": round(ours["seconds"] / peer["seconds"], 1),
        "peak MB": round(ours["megabytes"]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--step", nargs=3, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.step:
        print(json.dumps(_step(given.step[0], given.step[1], Path(given.step[2]), given.rows)))
        return
    with tempfile.TemporaryDirectory() as folder:
        results = [_measure(case, Path(folder) / "forecasts.csv", given.rows) for case in CASES]
    print(pd.DataFrame(results).to_string(index=False))


if __name__ == "__main__":
    main()
