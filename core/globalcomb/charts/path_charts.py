"""The globalisation path: a panel a task, a line a grouping."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.arrays import Floats
from globalcomb.charts.canvas import Panels, Spec, band, plain
from globalcomb.charts.palette import BENCHMARK, CHOSEN_LINE, DASHES, LEVEL_LINE, faded, grouping_colour
from globalcomb.charts.recipes import titled
from globalcomb.text.findings import BENCHMARKS, gamma_label, round_to_text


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


@titled(
    "Forecast error as tasks share their weights more",
    "mean squared forecast error (MSFE) relative to {benchmark}; lower is better",
)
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
    panels = Panels(tasks)
    for (task, scheme, grouping), rows in _lines(table):
        panel, colour = tasks.index(task), grouping_colour(grouping)
        gammas, y = columns["gamma"][rows], columns[value][rows]
        x, legend = axis.place(gammas), plain(f"{scheme}, {grouping}" if several_schemes else grouping, 40)
        if bands:
            area = band(x, columns[low][rows], columns[high][rows], faded(colour, 0.13))
            panels.add(panel, area | {"showlegend": False}, legend)
        line = {
            "x": x,
            "y": y,
            "mode": "lines+markers",
            "line": {"color": colour, "width": 2.2, "dash": DASHES[schemes.index(scheme)]},
            "marker": _markers(y, colour),
            "unselected": {"marker": {"opacity": 1}},
            "customdata": [[gamma_label(own), repr(own), grouping] for own in gammas.tolist()],
            "hovertemplate": f"{legend}, %{{customdata[0]}}<br><b>%{{y:.3f}}</b> on "
            f"{columns['n'][rows[0]]} forecasts<extra></extra>",
        }
        panels.add(panel, line, legend)
    _add_guides(panels, len(tasks), axis, benchmark, gamma)
    y_axis = {"title": f"MSFE relative to {benchmark}", "fixedrange": True, "nticks": 6}
    return panels.figure(axis.spec(), y_axis)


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
    panels.key(BENCHMARKS[benchmark][0], line=LEVEL_LINE)
    for panel in range(count):
        panels.rule(panel, LEVEL_LINE, y=1)
    if gamma is not None:
        panels.key(f"chosen: {gamma_label(gamma)}", line=CHOSEN_LINE)
        for panel in range(count):
            panels.rule(panel, CHOSEN_LINE, x=float(axis.place([gamma])[0]))
