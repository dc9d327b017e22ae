"""Whole commands on large synthetic panels, each in a fresh process with an empty cache, on every core."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cluster import loopback_cluster
from benchmarks.timing import MEGABYTES_PER_UNIT, Rows, real_data, seconds

ROOT = Path(__file__).resolve().parents[1]
_MODELS = 15


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: bytes
    processor_seconds: float


@dataclass(frozen=True)
class Bench:
    folder: Path

    def file(self, tasks: int, rounds: int) -> str:
        """A long file of 15 models with a fifth of the answers missing. The last round is open."""
        path = self.folder / f"{tasks}x{rounds}.csv"
        if not path.exists():
            ragged_frame(tasks, rounds).to_csv(path, index=False)
        return str(path)

    def run(self, *words: str, home: Path | None = None) -> Run:
        with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile() as output:
            own = {
                "PYTHONPATH": str(ROOT / "core"),
                "GLOBALCOMB_HOME": str(home or empty),
                "GLOBALCOMB_OFFLINE": "1",
            }
            command, start = [sys.executable, "-m", "globalcomb", *words], time.perf_counter()
            process = subprocess.Popen(
                command, env=os.environ | own, stdout=output, stderr=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(process.pid, 0)
            spent, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
            if process.returncode:
                raise subprocess.CalledProcessError(process.returncode, command)
            output.seek(0)
            return Run(
                spent, usage.ru_maxrss * MEGABYTES_PER_UNIT, output.read(), usage.ru_utime + usage.ru_stime
            )


@contextmanager
def bench() -> Iterator[Bench]:
    with tempfile.TemporaryDirectory() as folder:
        yield Bench(Path(folder))


def ragged_arrays(tasks: int, rounds: int) -> tuple[np.ndarray, np.ndarray]:
    """Synthetic (tasks, rounds, models) answers and (tasks, rounds) outcomes."""
    rng = np.random.default_rng(0)
    outcomes = 100 + 10 * rng.normal(size=(tasks, rounds))
    skill = rng.uniform(2, 6, _MODELS) * rng.uniform(0.7, 1.3, (tasks, 1, _MODELS))
    answers = (outcomes + 3 * rng.normal(size=outcomes.shape))[:, :, None] + skill * rng.normal(
        size=(tasks, rounds, _MODELS)
    )
    answers[rng.random(answers.shape) < 0.2] = np.nan
    outcomes[:, -1] = np.nan
    return answers.round(3), outcomes.round(3)


def ragged_frame(tasks: int, rounds: int) -> pd.DataFrame:
    answers, outcomes = ragged_arrays(tasks, rounds)
    task, row, model = np.nonzero(~np.isnan(answers))
    weeks = pd.date_range("1930-01-04", periods=rounds + 1, freq="7D").strftime("%Y-%m-%d")
    return pd.DataFrame(
        {
            "task": pd.Categorical.from_codes(task, [f"series-{k:05}" for k in range(tasks)]),
            "origin": pd.Categorical.from_codes(row, weeks),
            "target": pd.Categorical.from_codes(row + 1, weeks),
            "forecaster": pd.Categorical.from_codes(model, [f"model-{j:02}" for j in range(_MODELS)]),
            "forecast": answers[task, row, model],
            "actual": outcomes[task, row],
        }
    )


def nnls_loop(tasks: int, rounds: int) -> None:
    """What one would write by hand: one untuned regression for each task and round, on arrays in memory."""
    from scipy.optimize import nnls

    answers, outcomes = ragged_arrays(tasks, rounds)
    filled = np.where(np.isnan(answers), np.nanmean(answers, axis=2, keepdims=True), answers)
    for task in range(tasks):
        for row in range(2, rounds):
            nnls(filled[task, :row], outcomes[task, :row], maxiter=1000)


def many_tasks() -> Rows:
    """15 models, 100 weeks, no options."""
    with bench() as own:
        rows: Rows = []
        for tasks in (100, 1000):
            file, loop = own.file(tasks, 100), seconds(lambda: nnls_loop(tasks, 100))  # noqa: B023
            for command in ("forecast", "evaluate"):
                rows.append(_row(f"{command}, {tasks:,} tasks", own.run(command, file), loop))
        for options in ((), ("--tuning", "forward")):
            words = ("evaluate", own.file(20, 100), "--recommended", *options)
            row = _row(" ".join(["evaluate --recommended", *options]) + ", 20 tasks", own.run(*words))
            rows.append(row)
        return rows


def many_rounds() -> Rows:
    """`evaluate --recommended --tuning forward` on 2 tasks, with the later half scored."""
    with bench() as own:
        rows = []
        for rounds in (500, 5000):
            half = pd.Timestamp("1930-01-04") + pd.Timedelta(weeks=rounds // 2)
            words = (
                "evaluate",
                own.file(2, rounds),
                "--recommended",
                "--tuning",
                "forward",
                "--test",
                f"{half.date()}:",
            )
            row = _row(f"{rounds:,} rounds", own.run(*words), seconds(lambda: nnls_loop(2, rounds)))  # noqa: B023
            rows.append(row)
        return rows


def most_tasks() -> Rows:
    """`forecast` on 10,000 tasks: 12 million rows."""
    with bench() as own:
        return [
            _row(
                "forecast",
                own.run("forecast", own.file(10_000, 100)),
                seconds(lambda: nnls_loop(10_000, 100)),
            )
        ]


def tasks_on_dask() -> Rows:
    """1,000 tasks on threads and on two worker processes on loopback, which share the same cores."""
    with bench() as own, loopback_cluster(own.folder / "cluster") as cluster:
        rows = []
        for command in ("forecast", "evaluate"):
            words = (command, own.file(1000, 100), "--format", "csv")
            here, there = own.run(*words), own.run(*words, "--scheduler", cluster.address)
            rows.append(
                {
                    "job": command,
                    "threads s": here.seconds,
                    "Dask s": there.seconds,
                    "identical": here.output == there.output,
                }
            )
        return rows


def survey_forecast() -> Rows:
    """The command `forecast` on the stored ECB survey, with start-up and the record: the median of five."""
    ecb = real_data() / "ecb"
    with bench() as own:
        source = ("--rounds", str(ecb / "rounds"), "--actuals", str(ecb / "actuals-2026"))
        times = []
        for home in (own.folder / f"home-{turn}" for turn in range(5)):
            own.run("data", "import", *source, home=home)
            times.append(own.run("forecast", home=home).seconds)
        return [{"s": float(np.median(times))}]


def _row(job: str, run: Run, loop: float | None = None) -> dict[str, object]:
    return {"job": job, "s": run.seconds, "peak MB": run.megabytes} | ({"nnls loop s": loop} if loop else {})
