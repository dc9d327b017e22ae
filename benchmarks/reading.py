"""Time and peak memory to read large files into a Panel, against `pandas.read_csv`."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import Rows, in_own_process
from globalcomb.data.files import read

_ROWS = 1_000_000
_TURNS = 3
_LEVELS = np.r_[0.01, 0.025, np.arange(5, 100, 5) / 100, 0.975, 0.99]


def _grid(rows: int, **sizes: int) -> pd.DataFrame:
    """Every combination of the named sizes, with as many periods as it takes, and a simulated outcome."""
    periods = rows // int(np.prod(list(sizes.values())))
    grid = pd.MultiIndex.from_product(map(range, [*sizes.values(), periods]), names=[*sizes, "period"])
    table = grid.to_frame(index=False)
    return table.assign(actual=(100 + table["task"] + np.sin(table["period"])).round(4))


def _noisy(table: pd.DataFrame, seed: int) -> pd.Series:
    return (table["actual"] + np.random.default_rng(seed).normal(size=len(table))).round(4)


def _long(rows: int, tasks: int = 20, forecasters: int = 100) -> pd.DataFrame:
    grid = _grid(rows, task=tasks, forecaster=forecasters)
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
    "long, 1,000 tasks by 15 models": (partial(_long, tasks=1000, forecasters=15), {}),
    "Nixtla, 8 models": (_nixtla, {}),
    "wide, 5 models, every row an origin": (_wide, {}),
}


def reading() -> Rows:
    """A synthetic CSV file of a million rows, read in a fresh process. Processor time, the best of three."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "forecasts.csv"
        for case, (make, dialect) in CASES.items():
            make(_ROWS).to_csv(path, index=False, **dialect)
            ours, peak = np.min([in_own_process(_read, path) for _ in range(_TURNS)], axis=0).tolist()
            peer = _processor_seconds(partial(pd.read_csv, path, **dialect))
            figures = {"s": ours, "times read_csv": ours / peer, "peak MB": peak}
            rows.append({"file": case, "MB": path.stat().st_size / 1e6, **figures})
    return rows


def hub() -> Rows:
    """A synthetic season of a hub, 23 quantiles for 53 places, as it is cloned and as one file."""
    with tempfile.TemporaryDirectory() as folder:
        root, whole = Path(folder) / "hub", Path(folder) / "whole"
        _write_hub(root, whole)
        rows = []
        for case, path in (("a file for each model and week", root), ("one file", whole)):
            files = list((path / "model-output").rglob("*.csv"))
            seconds, peak = in_own_process(_read, path)
            size = sum(file.stat().st_size for file in files) / 1e6
            rows.append({"hub": case, "files": len(files), "MB": size, "s": seconds, "peak MB": peak})
    return rows


def _write_hub(root: Path, whole: Path, models: int = 50, weeks: int = 30) -> None:
    random = np.random.default_rng(0)
    days = pd.date_range("2030-10-05", periods=weeks + 4, freq="7D").strftime("%Y-%m-%d")
    places = np.array([f"{number:02}" for number in range(1, 54)])
    truth = random.uniform(50, 5000, (len(places), 1)) * random.lognormal(0, 0.2, (len(places), len(days)))
    for top in (root, whole):
        (top / "target-data").mkdir(parents=True)
        outcomes = pd.DataFrame(truth.round(), pd.Index(places, name="location"), days.rename("date"))
        outcomes.stack().rename("value").to_csv(top / "target-data" / "admissions.csv")
    (whole / "model-output").mkdir()
    place, ahead, level = np.indices((len(places), 4, len(_LEVELS))).reshape(3, -1)
    for model, week in np.ndindex(models, weeks):
        medians = truth[place, week + ahead] * random.lognormal(0, 0.1, len(place))[:: len(_LEVELS)].repeat(
            len(_LEVELS)
        )
        columns = {
            "reference_date": days[week],
            "target": "wk inc synthetic hosp",
            "horizon": ahead,
            "target_end_date": days[week + ahead],
            "location": places[place],
            "output_type": "quantile",
            "output_type_id": _LEVELS[level],
            "value": (medians * (0.5 + _LEVELS[level])).round(3),
        }
        header, *lines = pd.DataFrame(columns).to_csv(index=False).splitlines(keepends=True)
        folder = root / "model-output" / f"team-{model}"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{days[week]}-{folder.name}.csv").write_text("".join([header, *lines]))
        with (whole / "model-output" / "season.csv").open("a") as file:
            if not file.tell():
                file.write(f"model_id,{header}")
            file.writelines(f"{folder.name},{line}" for line in lines)


def _read(path: Path) -> float:
    return _processor_seconds(lambda: read(path))


def _processor_seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start
