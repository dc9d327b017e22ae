"""The globalisation path: a panel a task, a line a grouping."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.arrays import Floats
from globalcomb.charts.benchmark_lines import ALL_LINE, EVERYONE, FEWER, averages_fewer
from globalcomb.charts.canvas import Panels, Spec, band, plain, range_for
from globalcomb.charts.palette import BENCHMARK, CHOSEN_LINE, DASHES, LEVEL_LINE, faded, grouping_colour
from globalcomb.charts.recipes import titled
from globalcomb.text.path_text import BENCHMARKS
from globalcomb.text.phrases import gamma_label, round_to_text

_MEASURE = "mean squared forecast error (MSFE) relative to {benchmark}; lower is better"


class GammaAxis:
    """A log scale for γ, with room at its ends for 0 ("local") and infinity ("hard global")."""

    def __init__(self, gammas: Iterable[float]) -> None:
        logs = [math.log10(gamma) for gamma in gammas if 0 < gamma < math.inf] or [0.0]
        self._low, self._high = min(logs), max(logs)
        self._margin = max((self._high - self._low) / 8, 0.25)

    def place(self, gammas: Iterable[float]) -> Floats:
        with np.errstate(divide="ignore"):
            logs = np.log10(np.array(list(gammas), dtype=float))
        return np.clip(logs, self._low - self._margin, self._high + self._margin)

    def spec(self) -> Spec:
        first, last = self.place([0, math.inf]).tolist()
        step, clear = max(1, math.ceil((self._high - self._low) / 4)), 2 * self._margin
        powers = [p for p in range(math.ceil(first + clear), math.floor(last - clear) + 1) if p % step == 0]
        return {
            "title": "sharing, γ",
            "tickvals": [first, *powers, last],
            "ticktext": ["local", *(round_to_text(10.0**power) for power in powers), "hard<br>global"],
            "tickangle": 0,
            "range": [first - self._margin / 3, last + self._margin / 3],
            "fixedrange": True,
        }


@titled("Forecast error as tasks share their weights more", _MEASURE)
def path_chart(
    table: pd.DataFrame, benchmark: str = "local", gamma: float | None = None, bands: bool = False
) -> Figure:
    """A table of `globalisation_path` against one of BENCHMARKS, with each minimum and this γ marked.

    Every point's custom data is its γ's label, its γ and its grouping, for a page to read.
    """
    _, value, low, high = BENCHMARKS[benchmark]
    axis, several_schemes = GammaAxis(table.gamma.unique()), table.scheme.nunique() > 1
    columns = {name: table[name].to_numpy() for name in ("gamma", "n", value, low, high)}
    tasks, schemes = list(table.task.unique()), list(table.scheme.unique())
    panels, limits = Panels(tasks), _limits(table, value, low, high) if bands else {}
    for (task, scheme, grouping), rows in _lines(table):
        panel, colour = tasks.index(task), grouping_colour(grouping)
        gammas, y = columns["gamma"][rows], columns[value][rows]
        x, legend = axis.place(gammas), plain(f"{scheme}, {grouping}" if several_schemes else grouping, 40)
        if bands:
            area = band(x, columns[low][rows], columns[high][rows], faded(colour, 0.13), limits[task])
            panels.axes(panel, y={"range": limits[task]})
            panels.add(panel, area | {"showlegend": False}, legend)
        line = _line(x, y, gammas.tolist(), grouping, DASHES[schemes.index(scheme)])
        hover = f"{legend}, %{{customdata[0]}}<br><b>%{{y:.3f}}</b> on {columns['n'][rows[0]]} forecasts"
        panels.add(panel, line | {"hovertemplate": f"{hover}<extra></extra>"}, legend)
    if fewer := benchmark == "equal" and averages_fewer(table, value):
        # On this scale, the mean of all respondents is a level of each task's own.
        levels = (table[value] / table.relative_to_all).groupby(table.task, sort=False).first()
        for panel, level in enumerate(levels):
            ends = {"x": axis.place([0, math.inf]), "y": [level] * 2, "mode": "lines", "line": ALL_LINE}
            panels.add(panel, ends | {"hovertemplate": "%{y:.3f}"}, EVERYONE)
    _add_guides(panels, len(tasks), axis, FEWER if fewer else BENCHMARKS[benchmark][0], gamma)
    return panels.figure(axis.spec(), _y_axis(benchmark))


@titled("Forecast error over all tasks, as they share their weights more", _MEASURE)
def path_summary_chart(table: pd.DataFrame, benchmark: str = "local", gamma: float | None = None) -> Figure:
    """As `path_chart`, for any number of tasks: a panel a grouping, with the mean and the spread of tasks."""
    value, axis = BENCHMARKS[benchmark][1], GammaAxis(table.gamma.unique())
    lines, tasks = list(table.groupby(["scheme", "grouping"], sort=False)), table.task.nunique()
    fewer = benchmark == "equal" and averages_fewer(table, value)
    panels = Panels([f"{scheme}, grouped {grouping}" for (scheme, grouping), _ in lines])
    for panel, ((_, grouping), rows) in enumerate(lines):
        ratios, colour = rows.groupby("gamma")[value], grouping_colour(grouping)
        mean = ratios.mean()
        x, y = axis.place(mean.index), mean.to_numpy()
        low, high = (ratios.quantile(share, "nearest") for share in (0.1, 0.9))
        area = band(x, low, high, faded(colour, 0.16))
        panels.add(panel, area | {"showlegend": False})
        hover = f"%{{customdata[0]}}<br><b>%{{y:.3f}}</b> over {tasks:,} tasks<extra></extra>"
        panels.add(panel, _line(x, y, mean.index.tolist(), grouping, "solid") | {"hovertemplate": hover})
        if fewer:
            to_all = {"x": x, "y": rows.groupby("gamma").relative_to_all.mean().to_numpy(), "mode": "lines"}
            panels.add(panel, to_all | {"line": ALL_LINE}, f"relative to the {EVERYONE}")
    panels.key(f"mean of {tasks:,} tasks", line={"color": BENCHMARK, "width": 2.2})
    panels.key("middle 80% of tasks", line={"color": faded(BENCHMARK, 0.3), "width": 10})
    _add_guides(panels, len(lines), axis, FEWER if fewer else BENCHMARKS[benchmark][0], gamma)
    return panels.figure(axis.spec(), _y_axis(benchmark))


def _line(x: Floats, y: Floats, gammas: list[float], grouping: str, dash: str) -> Spec:
    colour = grouping_colour(grouping)
    return {
        "x": x,
        "y": y,
        "mode": "lines+markers",
        "line": {"color": colour, "width": 2.2, "dash": dash},
        "marker": _markers(y, colour),
        "unselected": {"marker": {"opacity": 1}},
        "customdata": [[gamma_label(own), repr(own), grouping] for own in gammas],
    }


def _y_axis(benchmark: str) -> Spec:
    return {"title": f"MSFE relative to {benchmark}", "fixedrange": True, "nticks": 6}


def _limits(table: pd.DataFrame, value: str, low: str, high: str) -> dict[str, list[float]]:
    """Each task's vertical range. A band may be far wider than the lines, or have no upper end."""
    return {
        task: range_for([rows[value], [1.0]], [rows[low], rows[high]], reach=4)
        for task, rows in table.groupby("task", sort=False)
    }


def _lines(table: pd.DataFrame) -> list[tuple[tuple[str, str, str], np.ndarray]]:
    indices = table.groupby(["task", "scheme", "grouping"], sort=False).indices
    return sorted(indices.items(), key=lambda line: line[1][0])


def _markers(values: Floats, colour: str) -> Spec:
    """Only the minimum is seen, but every point can be clicked."""
    sizes = np.zeros(len(values))
    sizes[np.argmin(np.nan_to_num(values, nan=np.inf))] = 9
    return {"size": sizes.tolist(), "symbol": "diamond", "color": colour, "opacity": 1, "line": {"width": 0}}


def _add_guides(panels: Panels, count: int, axis: GammaAxis, benchmark: str, gamma: float | None) -> None:
    panels.key("minimum, in hindsight", marker={"symbol": "diamond", "size": 9, "color": BENCHMARK})
    panels.key(benchmark, line=LEVEL_LINE)
    for panel in range(count):
        panels.rule(panel, LEVEL_LINE, y=1)
    if gamma is not None:
        panels.key(f"chosen: {gamma_label(gamma)}", line=CHOSEN_LINE)
        for panel in range(count):
            panels.rule(panel, CHOSEN_LINE, x=float(axis.place([gamma])[0]))
