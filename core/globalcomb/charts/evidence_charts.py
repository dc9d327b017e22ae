"""How methods compare with equal weights, and when a gain was earned."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.canvas import Panels, Spec, axis_title, figure, period_axis, plain
from globalcomb.charts.palette import BENCHMARK, COMBINED, DASHES, LEVEL_LINE, grouping_colour
from globalcomb.charts.recipes import titled
from globalcomb.text.path_text import BENCHMARKS
from globalcomb.text.phrases import method_label

_LABELS = ["scheme", "grouping", "combination"]
_RATIO_TICKS = (0.01, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 100, 1000)


def by_method(table: pd.DataFrame, *within: str) -> pd.DataFrame:
    """A table of `evaluate` with a `method` column, less the local rows that repeat for each grouping."""
    methods = [method_label(*labels) for labels in table[_LABELS].to_numpy()]
    return table.assign(method=methods).drop_duplicates(["method", *within])


@titled(
    "Methods ranked by forecast error",
    "mean squared forecast error (MSFE) relative to equal weights; lower is better",
)
def ranking_chart(table: pd.DataFrame) -> Figure:
    """A row a method, best first: each task's MSFE relative to equal weights, and their mean."""
    methods = sorted(by_method(table, "task").groupby("method"), key=lambda own: own[1].relative_msfe.mean())
    traces: list[Spec] = []
    for place, (name, rows) in enumerate(methods):
        ratios, colour = rows.relative_msfe.to_numpy(), _colour(rows)
        tasks = {
            "x": ratios,
            "y": np.full(len(rows), place),
            "marker": {"color": colour, "size": 7, "opacity": 0.45},
            "hovertext": [f"{plain(task)}, n = {n}" for task, n in zip(rows.task, rows.n, strict=True)],
        }
        marker = {"color": colour, "size": 12, "symbol": "square"}
        mean = {"x": [ratios.mean()], "y": [place], "marker": marker, "hovertext": "mean over tasks"}
        hover = f"{plain(name)}<br>%{{hovertext}}: <b>%{{x:.3f}}</b><extra></extra>"
        shared = {"type": "scatter", "mode": "markers", "showlegend": False, "hovertemplate": hover}
        traces += [shared | tasks, shared | mean]
    names = [plain(name, 48) for name, _ in methods]
    rows_axis = {"tickvals": list(range(len(names))), "ticktext": names, "range": [len(names) - 0.4, -0.6]}
    level = {"type": "line", "x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1, "line": LEVEL_LINE}
    return figure(
        traces,
        80 + 22 * max(len(names), 4),
        xaxis=_ratio_axis(table.relative_msfe),
        yaxis=rows_axis | {"automargin": True, "fixedrange": True},
        shapes=[level],
        margin={"l": 8, "r": 16, "t": 12, "b": 56},
    )


@titled(
    "When the gain was earned", "squared error saved so far against {benchmark} weights; higher is better"
)
def gain_chart(detail: pd.DataFrame, benchmark: str = "equal") -> Figure:
    """A panel a task and a line a method: the squared error saved so far against one of BENCHMARKS."""
    detail = by_method(detail, "task", "origin").dropna(subset=f"gain_over_{benchmark}")
    tasks, methods = list(detail.task.unique()), detail.drop_duplicates("method")
    colours = {row.method: _colour(methods[methods.method == row.method]) for row in methods.itertuples()}
    panels = Panels(tasks, 150)
    for (method, task), rows in detail.groupby(["method", "task"], sort=False):
        twins = [other for other, colour in colours.items() if colour == colours[method]]
        dash = DASHES[twins.index(method) % len(DASHES)]
        line = {
            "x": rows.target.tolist(),
            "y": rows[f"gain_over_{benchmark}"].to_numpy(),
            "mode": "lines" if len(rows) > 1 else "markers",
            "line": {"color": colours[method], "width": 2.2, "dash": dash},
            "hovertemplate": "%{y:.3g}",
        }
        panels.add(tasks.index(task), line, plain(method, 44))
    for panel in range(len(tasks)):
        panels.rule(panel, LEVEL_LINE, y=0)
    y_axis = {"title": f"gain over {BENCHMARKS[benchmark][0].split()[0]}", "nticks": 6}
    return panels.figure(period_axis("target"), y_axis, hovermode="x unified")


def _colour(rows: pd.DataFrame) -> str:
    """Of one method's rows."""
    combination, grouping = rows.combination.iloc[0], rows.grouping.iloc[0]
    if combination in ("soft", "hard"):
        return grouping_colour(grouping)
    return COMBINED if combination == "recommended" else BENCHMARK


def _ratio_axis(ratios: pd.Series) -> Spec:
    axis = {
        "title": axis_title("MSFE relative to equal weights; left of the line is better"),
        "showgrid": True,
    }
    if ratios.min() > 0 and ratios.max() > 3 * ratios.min():
        return axis | {"type": "log", "tickvals": list(_RATIO_TICKS)}
    return axis
