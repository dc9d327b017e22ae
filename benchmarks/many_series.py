"""A retailer's backtest, from Parquet to CSV, against reading it and fitting greedy weights by hand."""

import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.large_panels import bench
from benchmarks.timing import Rows, in_own_process

_SERIES, _HORIZONS, _WINDOWS = 30_490, 28, 4
_NOISES = {"ets": 0.1, "arima": 0.15, "theta": 0.2, "boosted": 0.25, "naive": 0.5}


def write_backtest(path: Path, series: int) -> None:
    """Synthetic daily sales in Nixtla's layout. The last window is open."""
    rng = np.random.default_rng(0)
    which, day = np.divmod(np.arange(series * _WINDOWS * _HORIZONS), _WINDOWS * _HORIZONS)
    start, level = np.datetime64("2030-01-01", "ns"), rng.lognormal(2, 1, series)[which]
    mean = level * (1 + 0.3 * np.sin(2 * np.pi * day / 7))
    frame = pd.DataFrame(
        {
            "unique_id": np.array([f"item_{k:05}" for k in range(series)], dtype=object)[which],
            "ds": start + (day + 1).astype("timedelta64[D]"),
            "cutoff": start + (day - day % _HORIZONS).astype("timedelta64[D]"),
            "y": np.where(day < (_WINDOWS - 1) * _HORIZONS, rng.poisson(mean), np.nan),
        }
    )
    for name, noise in _NOISES.items():
        frame[name] = mean * rng.lognormal(0, noise, series)[which] * rng.lognormal(0, noise / 2, len(day))
    frame.to_parquet(path)


def greedy_by_hand(path: Path) -> float:
    """The processor seconds of reading the file, scaling each series, and 100 steps of ensemble selection."""
    start, frame = time.process_time(), pd.read_parquet(path).dropna(subset="y")
    series = pd.factorize(frame.unique_id)[0]
    errors = frame[list(_NOISES)].to_numpy().T - frame.y.to_numpy()
    mse = [np.bincount(series, own**2) / np.bincount(series) for own in errors]
    errors = np.ascontiguousarray(errors / np.sqrt(np.median(mse, axis=0))[series])
    total = np.zeros(errors.shape[1])
    for _ in range(100):
        total += errors[np.argmin([((total + own) ** 2).sum() for own in errors])]
    return time.process_time() - start


def many_series() -> Rows:
    """`forecast FILE -o out.csv` on series of 28 horizons, 4 windows and 5 models."""
    rows = []
    with bench() as own:
        for series in (_SERIES // 10, _SERIES):
            path = own.folder / f"{series}.parquet"
            in_own_process(write_backtest, path, series)
            run, (by_hand, _) = (
                own.run("forecast", str(path), "-o", str(own.folder / "out.csv")),
                in_own_process(greedy_by_hand, path),
            )
            figures = {"s": run.seconds, "processor s": run.processor_seconds, "peak MB": run.megabytes}
            peer = {"by hand s": by_hand, "times by hand": run.processor_seconds / by_hand}
            rows.append({"tasks": f"{series * _HORIZONS:,}", **figures, **peer})
    return rows
