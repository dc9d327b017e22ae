"""Whole jobs on the real survey, each in a fresh process with an empty result cache, on every core."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.timing import Rows, in_own_process, real_data, seconds
from globalcomb.analyses import densities
from globalcomb.analyses.evaluation import evaluate
from globalcomb.analyses.globalisation import globalisation_path
from globalcomb.data import ecb
from globalcomb.runtime.cache import ResultCache
from globalcomb.runtime.runner import Runner
from globalcomb.settings import Settings
from globalcomb.solvers.precompile import compile_kernels
from globalcomb.studies.catalogue import FITTED_SCHEMES
from globalcomb.studies.replication.figures import TABLE_WINDOWS

Job = Callable[[ecb.Survey, Runner], object]


def survey() -> Rows:
    """The paper's preset on the outcomes of 2022. Loading the survey and the kernels is not timed."""
    folder, rows = real_data(), []
    for scheme in FITTED_SCHEMES[:2]:
        ours, theirs = (_measure(partial(_path, scheme, solver), folder) for solver in ("builtin", "gurobi"))
        rows.append(
            {
                "job": f"path, {scheme}",
                **ours,
                "Gurobi s": theirs["s"],
                "times Gurobi": theirs["s"] / ours["s"],
            }
        )
    jobs: dict[str, Job] = {
        "path, optimal-equal": partial(_path, "optimal-equal", "builtin"),
        "both tuned tables, as published": partial(_tables, FITTED_SCHEMES[:2]),
        "the same, with λ tuned for optimal-equal too": partial(_tables, FITTED_SCHEMES),
        "path of the density pools": _density_path,
    }
    return rows + [{"job": name, **_measure(job, folder)} for name, job in jobs.items()]


def _path(scheme: str, solver: str, data: ecb.Survey, runner: Runner) -> None:
    globalisation_path(data.panel, Settings(schemes=(scheme,), solver=solver), runner)


def _tables(tuned_lam: tuple[str, ...], data: ecb.Survey, runner: Runner) -> None:
    for schemes, lam in ((tuned_lam, None), (FITTED_SCHEMES, 0.1)):
        for test in TABLE_WINDOWS:
            evaluate(data.panel, Settings(schemes=schemes, lam=lam, test=test), runner)


def _density_path(data: ecb.Survey, runner: Runner) -> None:
    densities.score_path(densities.DensityBacktest(data, Settings(preset="real-time"), runner))


def _measure(job: Job, folder: Path) -> dict[str, float]:
    spent, peak = in_own_process(_timed, job, folder)
    return {"s": spent, "peak MB": peak}


def _timed(job: Job, folder: Path) -> float:
    data = ecb.read_survey(folder / "ecb" / "rounds", folder / "ecb" / "actuals-2022")
    compile_kernels()
    with tempfile.TemporaryDirectory() as cache:
        return seconds(lambda: job(data, Runner(ResultCache(Path(cache) / "results.sqlite"))))
