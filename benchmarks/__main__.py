"""python -m benchmarks [NAME ...]: each benchmark's figures as a Markdown table."""

import argparse
import os
import platform
from importlib import import_module, metadata

_MODULE_OF = {
    "paths": "solvers",
    "subsets": "solvers",
    "subset_misses": "subset_misses",
    "scaling": "solvers",
    "survey": "survey",
    **dict.fromkeys(
        ("many_tasks", "many_rounds", "most_tasks", "tasks_on_dask", "survey_forecast"), "large_panels"
    ),
    "many_series": "many_series",
    "reading": "reading",
    "hub": "reading",
    "simulation": "cluster",
    "cluster": "cluster",
    "dashboard": "dashboard",
    "pages_on_many_tasks": "dashboard",
    "load": "load",
    "against_release": "against_release",
    "long_job": "load",
    "error_rates": "error_rates",
    "power": "error_rates",
    "pooled_rates": "error_rates",
    "verdict_rates": "error_rates",
    "interval_coverage": "interval_study",
    "interval_scores": "interval_study",
}


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return str(value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Default: all of {', '.join(_MODULE_OF)}.")
    names = parser.parse_args().names or list(_MODULE_OF)
    if unknown := set(names) - _MODULE_OF.keys():
        parser.error(f"there is no benchmark {min(unknown)}")
    versions = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("numpy", "numba", "gurobipy", "cvxpy")
    )
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}")
    for name in names:
        benchmark = getattr(import_module(f"benchmarks.{_MODULE_OF[name]}"), name)
        print(f"\n## {name}\n\n{benchmark.__doc__}\n", flush=True)
        try:
            rows = benchmark()
        except FileNotFoundError as absence:
            print(absence)
            continue
        columns = list(dict.fromkeys(column for row in rows for column in row))
        cells = [[_cell(row.get(column, "")) for column in columns] for row in rows]
        for line in (columns, ["---"] * len(columns), *cells):
            print(f"| {' | '.join(line)} |", flush=True)


if __name__ == "__main__":
    main()
