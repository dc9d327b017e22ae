"""The globalisation path: a panel a task, a line a grouping."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats
from globalcomb.charts.benchmark_lines import ALL_LINE, EVERYONE, FEWER, averages_fewer
from globalcomb.charts.canvas import MSFE, Chart, Panels, plain, range_for, titled
from globalcomb.charts.palette import BENCHMARK, CHOSEN_LINE, LEVEL_LINE, dash, faded, grouping_colour
from globalcomb.charts.traces import Spec, band, line, marked_line
from globalcomb.text.path_text import BENCHMARKS
from globalcomb.text.phrases import gamma_label, round_to_text

_MEASURE = MSFE + " relative to {benchmark}; lower is better"
_MARGIN = {"l": 66, "r": 20, "t": 34, "b": 62}
BEST = {"symbol": "diamond", "opacity": 1, "line": {"width": 0}}  # marks the best point of a path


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

    def path(self, rows: pd.DataFrame, column: str, name: str = "", lowest: bool = True) -> Spec:
        """One grouping's line. Only its lowest point is seen, or its highest, but each can be clicked."""
        grouping, values = rows.grouping.iloc[0], rows[column].to_numpy()
        colour, sizes = grouping_colour(grouping), np.zeros(len(rows))
        sizes[np.argmin(np.nan_to_num(values if lowest else -values, nan=np.inf))] = 9
        style, marker = {"color": colour, "width": 2.2}, BEST | {"size": sizes, "color": colour}
        hover = f"{name}, %{{customdata[0]}}<br><b>%{{y:.3f}}</b> on {rows.n.iloc[0]} forecasts"
        return marked_line(self.place(rows.gamma), values, style, marker, f"{hover}<extra></extra>") | {
            "unselected": {"marker": {"opacity": 1}},
            "customdata": [[gamma_label(gamma), repr(gamma), grouping] for gamma in rows.gamma],
        }

    def band(self, rows: pd.DataFrame, low: pd.Series, high: pd.Series) -> Spec:
        colour = faded(grouping_colour(rows.grouping.iloc[0]), 0.13)
        return band(self.place(rows.gamma), low, high, colour) | {"showlegend": False}

    def add_levels(self, panels: Panels, tasks: pd.Series, levels: pd.Series, legend: str) -> None:
        """A line right across each task's panel, at the first of its levels."""
        for panel, level in enumerate(levels.groupby(tasks, sort=False).first()):
            panels.add(panel, line(self.place([0, math.inf]), [level] * 2, ALL_LINE, "%{y:.3f}"), legend)

    def figure(self, panels: Panels, measure: str) -> Chart:
        # With margins that are fixed and wide enough, a browser draws the chart once instead of twice.
        x, y = self._spec() | {"automargin": False}, {"title": measure, "automargin": False}
        return panels.figure(x, y | {"fixedrange": True, "nticks": 6}, margin=_MARGIN)

    def _spec(self) -> Spec:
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
    table: pd.DataFrame,
    benchmark: str = "local",
    gamma: float | None = None,
    bands: bool = False,
    chosen: str = "",
) -> Chart:
    """A table of `globalisation_path` against one of BENCHMARKS, with each minimum and this γ marked.

    Every point's custom data is its γ's label, its γ and its grouping, for a page to read. The line of
    the `chosen` grouping stands out.
    """
    _, value, low, high = BENCHMARKS[benchmark]
    axis, several_schemes = GammaAxis(table.gamma.unique()), table.scheme.nunique() > 1
    tasks, schemes = list(table.task.unique()), list(table.scheme.unique())
    panels = Panels(tasks)
    for (task, scheme, grouping), rows in table.groupby(["task", "scheme", "grouping"], sort=False):
        panel, legend = tasks.index(task), plain(f"{scheme}, {grouping}" if several_schemes else grouping, 40)
        if bands:  # which may be far wider than the task's lines, or have no upper end
            own = table[table.task == task]
            limits = range_for([own[value], [1.0]], [own[low], own[high]], reach=4)
            panels.axes(panel, y={"range": limits})
            panels.add(panel, axis.band(rows, rows[low].clip(*limits), rows[high].clip(*limits)), legend)
        trace = axis.path(rows, value, legend)
        trace["line"]["dash"] = dash(schemes.index(scheme))
        if chosen:
            trace["line"]["width"] = 3 if grouping == chosen else 1.5
        panels.add(panel, trace, legend)
    if fewer := benchmark == "equal" and averages_fewer(table, value):
        # On this scale, the mean of all respondents is a level of each task's own.
        axis.add_levels(panels, table.task, table[value] / table.relative_to_all, EVERYONE)
    return _figure(panels, axis, benchmark, fewer, gamma)


@titled("Forecast error over all tasks, as they share their weights more", _MEASURE)
def path_summary_chart(table: pd.DataFrame, benchmark: str = "local", gamma: float | None = None) -> Chart:
    """As `path_chart`, for any number of tasks: a panel a grouping, with the mean and the spread of tasks."""
    value, axis = BENCHMARKS[benchmark][1], GammaAxis(table.gamma.unique())
    lines, tasks = list(table.groupby(["scheme", "grouping"], sort=False)), table.task.nunique()
    fewer = benchmark == "equal" and averages_fewer(table, value)
    panels = Panels([f"{scheme}, grouped {grouping}" for (scheme, grouping), _ in lines])
    for panel, ((_, grouping), rows) in enumerate(lines):
        ratios = rows.groupby("gamma")[value]
        mean, x = ratios.mean(), axis.place(ratios.groups)
        low, high = (ratios.quantile(share, "nearest") for share in (0.1, 0.9))
        panels.add(panel, band(x, low, high, faded(grouping_colour(grouping), 0.16)))
        hover = f"%{{customdata[0]}}<br><b>%{{y:.3f}}</b> over {tasks:,} tasks<extra></extra>"
        means = mean.reset_index().assign(grouping=grouping, n=tasks)
        panels.add(panel, axis.path(means, value) | {"hovertemplate": hover})
        if fewer:
            to_all = line(x, rows.groupby("gamma").relative_to_all.mean(), ALL_LINE)
            panels.add(panel, to_all, f"relative to the {EVERYONE}")
    panels.key(f"mean of {tasks:,} tasks", line={"color": BENCHMARK, "width": 2.2})
    panels.key("middle 80% of tasks", line={"color": faded(BENCHMARK, 0.3), "width": 10})
    return _figure(panels, axis, benchmark, fewer, gamma)


def _figure(panels: Panels, axis: GammaAxis, benchmark: str, fewer: bool, gamma: float | None) -> Chart:
    panels.key("minimum, in hindsight", marker=BEST | {"size": 9, "color": BENCHMARK})
    panels.rules(LEVEL_LINE, FEWER if fewer else BENCHMARKS[benchmark][0], y=1)
    if gamma is not None:
        panels.rules(CHOSEN_LINE, f"chosen: {gamma_label(gamma)}", x=float(axis.place([gamma])[0]))
    return axis.figure(panels, f"MSFE relative to {benchmark}")
