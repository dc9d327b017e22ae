"""The commands whose released output is kept in goldens/, with every option that bears on it spelled out."""

import io
import shlex
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

from globalcomb.cli import main

HERE = Path(__file__).parent

# Tests, bands and intervals may be recalibrated, so only the presence of these columns is pinned.
RECALIBRATED = {
    *("dm_*", "p_*", "versus_*", "low", "high", "equal_low", "equal_high"),
    *("lower", "upper", "coverage", "coverage_n"),
}

_DATA = {"availability": "ragged", "min_responses": 3, "test": "2002-06:", "preset": "real-time"}
_SHARING = {"grouping": "all", "lam": 0.1, "gamma": "tune", "gammas": "0.01,0.3,10", "q": 2}
_FITTING = {
    **{"scheme": "optimal", "tuning": "loo", "rule": "best", "standardise": "outcomes"},
    **{"moments": "pairwise", "discount": 1, "blend": 0, "scale": True, "recommended": False},
}
_DEMO = {
    **{"tasks": "growth-1y,inflation-1y", "preset": "paper", "availability": "complete"},
    **{"min_responses": 40, "test": "2019Q1:2019Q4"},
}
# What --recommended stood for in the release.
_FIRST_RECIPE = {
    **{"lam": "tune", "gammas": None, "tuning": "forward", "rule": "average"},
    **{"standardise": "errors", "blend": 0.5},
}
_CUSTOM = "costs-h1+sales-h2|costs-h2+sales-h1"

_VARIANTS = {
    "ragged": {},
    "complete": {"availability": "complete"},
    "paper": {"preset": "paper", "availability": "complete", "min_responses": 18},
    "adaptive-filter": {"min_responses": None},
    "strict-filter": {"min_responses": 12},
    "equal": {"scheme": "equal"},
    "convex": {"scheme": "optimal-convex"},
    "subsets": {"scheme": "optimal-equal", "gammas": "0.1,3"},
    "absolute": {"q": 1, "gamma": 0.2, "gammas": "0.2"},
    "absolute-convex": {"q": 1, "scheme": "optimal-convex", "gamma": 0.2, "gammas": "0.2"},
    "unscaled": {"scale": False},
    "fixed-gamma": {"gamma": 2, "lam": 0.5},
    "tuned-lam": {"lam": "tune"},
    "forward": {"tuning": "forward", "gammas": "0.003,0.03,0.3"},
    "one-se": {"rule": "one-se"},
    "average": {"rule": "average"},
    "forward-one-se": {"tuning": "forward", "rule": "one-se", "availability": "complete"},
    "by-variables": {"grouping": "variables"},
    "by-horizons": {"grouping": "horizons"},
    "custom-grouping": {"grouping": _CUSTOM},
    "tuned-grouping": {"grouping": "tuned", "availability": "complete"},
    "tuned-grouping-forward": {"grouping": "tuned", "tuning": "forward", "rule": "average"},
    "window": {"window": 9},
    "discount": {"discount": 0.9},
    "skip": {"skip_training": "2001-05:2001-08", "skip_scoring": "2002-08:2002-09"},
    "standardise-errors": {"standardise": "errors"},
    "relative-moments": {"moments": "relative"},
    "blend": {"blend": 0.3},
    "first-recipe": _FIRST_RECIPE,
}
_EVERY_COMMAND = ("ragged", "complete", "convex", "subsets", "tuned-lam", "discount", "first-recipe")


def _flags(options):
    words = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif value is not None:
            words += [f"--{flag}", str(value)]
    return shlex.join(words)


def spelled(**changes):
    return _flags(_DATA | _SHARING | _FITTING | changes)


def _on_files():
    for name, changes in _VARIANTS.items():
        yield f"evaluate-{name}", f"evaluate ragged.csv {spelled(**changes)}"
    for name in _EVERY_COMMAND:
        options = spelled(**_VARIANTS[name])
        yield f"path-{name}", f"path ragged.csv {options}"
        yield f"weights-{name}", f"weights ragged.csv {options} --origin 2002-12"
        yield f"forecast-{name}", f"forecast ragged.csv {options} --level 0.8"
    for command in ("path", "evaluate", "forecast"):
        options = spelled(
            availability="complete", scheme="optimal,optimal-convex" if command != "forecast" else "optimal"
        )
        yield f"{command}-no-gaps", f"{command} complete.csv {options}"
    yield "weights-test-window", f"weights complete.csv {spelled(test='2002-11:', gamma='inf')}"
    yield "weights-tuned-grouping", f"weights ragged.csv {spelled(grouping='tuned')} --origin 2002-10"
    yield "evaluate-rivals", f"evaluate ragged.csv {spelled()} --rivals"
    yield (
        "evaluate-rivals-complete",
        f"evaluate ragged.csv {spelled(availability='complete', window=9)} --rivals",
    )
    yield "evaluate-detail", f"evaluate ragged.csv {spelled(test='2002-10:')} --rivals --detail"


def _on_the_demo():
    real_time = _DEMO | {"preset": "real-time", "test": "2022Q1:2022Q4"}
    yield "path-demo", f"path --demo {spelled(**_DEMO, gammas=None)}"
    yield "evaluate-demo", f"evaluate --demo {spelled(**_DEMO)} --rivals"
    yield (
        "evaluate-demo-ragged",
        f"evaluate --demo {spelled(**real_time | {'availability': 'ragged', 'tuning': 'forward'})}",
    )
    yield "weights-demo", f"weights --demo {spelled(**_DEMO, scheme='optimal-convex')} --origin 2018Q4"
    yield "forecast-demo", f"forecast --demo {spelled(**real_time | _FIRST_RECIPE)} --level 0.9"
    pools = _DATA | _SHARING | real_time | {"gammas": "1,30", "floor": 0.01, "window": 12}
    for show in ("path", "scores", "calibration"):
        yield f"density-{show}", f"density --demo {_flags(pools)} --show {show}"
    for show in ("weights", "distribution", "risk --threshold 2"):
        yield f"density-{show.split()[0]}", f"density --demo {_flags(pools)} --origin 2022Q4 --show {show}"
    ragged = pools | {"availability": "ragged", "gamma": 3, "window": None, "skip_training": "2020Q1:2020Q4"}
    yield "density-scores-ragged", f"density --demo {_flags(ragged)} --show scores"


def _studies():
    yield "replicate", "replicate --demo --part tuned --scheme optimal"
    design = "-p 5 -T 20 -m 2,3 --alpha 1/3 --rho 0.75 --low 1 --high 3 --q 2 --replications 3 --seed 4"
    yield "simulate", f"simulate --preset quick {design} --scheme optimal,optimal-convex,optimal-equal"


# Version 1 settings files, as the release wrote them with most defaults left open: data, then options.
SETTINGS_FILES = {
    "file": ("long.csv", "--no-recommended --gammas 0.01,1"),
    "file-recommended": ("long.csv", "--recommended --gamma 1 --gammas 0.01,1 --tuning forward"),
    "demo": ("--demo", "--no-recommended --tasks growth-1y,growth-2y --grouping all --gammas 0.01,1"),
    "demo-recommended": ("--demo", "--recommended --tasks inflation --gammas 0.01,1 --tuning forward"),
}
SPELLED_OUT = spelled(**_VARIANTS["skip"], window=12, discount=0.95, blend=0.25, grouping=_CUSTOM, lam="tune")


def settings_file(name):
    return HERE / "settings" / f"{name}.json"


def _from_settings_files():
    for name, (data, _) in SETTINGS_FILES.items():
        for command in ("path", "evaluate", "weights", "forecast"):
            yield (
                f"saved-{name}-{command}",
                f"{command} {data} --settings {shlex.quote(str(settings_file(name)))}",
            )
    yield (
        "saved-spelled-out",
        f"evaluate ragged.csv --settings {shlex.quote(str(settings_file('spelled-out')))}",
    )


COMMANDS = dict([*_on_files(), *_on_the_demo(), *_studies(), *_from_settings_files()])


def run(line, folder):
    """What the command prints, when run in the folder that holds the synthetic files."""
    out, err = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), io.StringIO()
    with chdir(folder), redirect_stdout(out), redirect_stderr(err):
        code = main(shlex.split(line))
    assert code == 0, f"globalcomb {line}\n{err.getvalue()}"
    out.seek(0)
    return out.read()
