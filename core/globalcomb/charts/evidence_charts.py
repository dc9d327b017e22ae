"""How methods compare with equal weights, and when a gain was earned."""

from typing import Any

import numpy as np
import pandas as pd

from globalcomb.charts.benchmark_lines import ALL_LINE, EVERYONE, FEWER, averages_fewer
from globalcomb.charts.canvas import MSFE, Chart, Panels, axis_title, figure, message_chart, plain, titled
from globalcomb.charts.palette import BENCHMARK, COMBINED, LEVEL_LINE, NEGATIVE, dash, faded, grouping_colour
from globalcomb.charts.traces import Spec, apart, dots, line, over_time
from globalcomb.text.phrases import method_label

_LABELS = ["scheme", "grouping", "combination"]
_RATIO_TICKS = (0.01, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 100, 1000)
_MOST_DOTS = 30  # tasks that get a dot, or a row, of their own
_GAIN_OVER = {"equal": "equal", "local": "local", "all": "the plain average"}


def by_method(table: pd.DataFrame, *within: str) -> pd.DataFrame:
    """A table of `evaluate` with a `method` column, less the local rows that repeat for each grouping."""
    methods = [method_label(*labels) for labels in table[_LABELS].to_numpy()]
    return table.assign(method=methods).drop_duplicates(["method", *within])


@titled("Methods ranked by forecast error", f"{MSFE} relative to equal weights; lower is better")
def ranking_chart(table: pd.DataFrame) -> Chart:
    """A row a method, best first: the tasks' MSFEs relative to equal weights, and their mean."""
    methods = sorted(by_method(table, "task").groupby("method"), key=lambda own: own[1].relative_msfe.mean())
    many, fewer = table.task.nunique() > _MOST_DOTS, averages_fewer(table, "relative_msfe")
    traces = [_tasks_of(name, rows, place, many) for place, (name, rows) in enumerate(methods)]
    traces.append(_means(methods, "relative_msfe", "square", "mean over tasks"))
    if fewer:
        traces.append(_means(methods, "relative_to_all", "diamond-open", "against the plain average"))
    benchmark = FEWER if fewer else "equal weights"
    return _rows_figure(traces, [name for name, _ in methods], _ratio_axis(traces, benchmark), 1)


@titled("When the gain was earned", "squared error saved so far; higher is better")
def gain_chart(detail: pd.DataFrame, benchmark: str = "equal") -> Chart:
    """A panel a task and a line a method: the squared error saved so far against equal, local or all."""
    detail = by_method(detail, "task", "origin").dropna(subset=f"gain_over_{benchmark}")
    tasks, methods = list(detail.task.unique()), detail.drop_duplicates("method")
    colours = {row.method: _colour(methods[methods.method == row.method]) for row in methods.itertuples()}
    panels = Panels(tasks, 150)
    for (method, task), rows in detail.groupby(["method", "task"], sort=False):
        twins = [other for other, colour in colours.items() if colour == colours[method]]
        style = {"color": colours[method], "width": 2.2, "dash": dash(twins.index(method))}
        gains = over_time(rows.target, rows[f"gain_over_{benchmark}"], style, "%{y:.3g}")
        panels.add(tasks.index(task), gains, plain(method, 44))
    fewer = benchmark == "equal" and not np.allclose(detail.equal, detail.all_respondents, 1e-9, 0)
    if fewer:
        for task, rows in detail.drop_duplicates(["task", "origin"]).groupby("task", sort=False):
            gains = over_time(rows.target, rows.gain_over_equal - rows.gain_over_all, ALL_LINE, "%{y:.3g}")
            panels.add(tasks.index(task), gains, EVERYONE)
    panels.rules(LEVEL_LINE, FEWER if fewer else "", y=0)
    return panels.over_time("target", {"title": f"gain over {_GAIN_OVER[benchmark]}", "nticks": 6})


@titled("Two methods side by side", f"{MSFE} relative to the plain average; lower is better")
def compare_chart(table: pd.DataFrame, names: tuple[str, str]) -> Chart:
    """A row a task, from the table of `compare`. Of many tasks, those that differ most either way."""
    rows = _both_ends(table, "relative_msfe")
    places, pairs = np.arange(len(rows)), rows[["first_to_all", "second_to_all"]].to_numpy(dtype=float)
    links = line(apart(pairs), np.repeat(places, 3), {"color": faded(BENCHMARK, 0.5)}, hoverinfo="skip")
    markers = {"color": BENCHMARK, "size": 13, "symbol": "circle-open"}, {"color": COMBINED, "size": 9}
    sides = [
        _dots(x, places, own, f"{side}: {plain(name, 44)}")
        for x, own, side, name in zip(pairs.T, markers, ("first", "second"), _told_apart(names), strict=True)
    ]
    traces = [links | {"showlegend": False}, *sides]
    return _rows_figure(traces, list(rows.task), _ratio_axis(sides, "the plain average"), 1, len(table))


def _told_apart(names: tuple[str, str]) -> list[str]:
    """A legend has no room for a method's whole name, so it gets the first parts that the other's lacks."""
    first, second = (name.split(", ") for name in names)
    return [
        ", ".join(([part for part in own if part not in other] or own)[:3])
        for own, other in ((first, second), (second, first))
    ]


@titled("How often the intervals held the outcome", "share of past outcomes inside the {level:.0%} interval")
def coverage_chart(evidence: pd.DataFrame, level: float) -> Chart:
    """A row a task, from one method's `Forecast.evidence`. Of many tasks, the lowest and the highest."""
    checked = evidence[evidence.coverage_n > 0].drop_duplicates("task") if len(evidence) else evidence
    if checked.empty:
        return message_chart("No past interval can be checked yet.")
    rows = _both_ends(checked, "coverage")
    traces = [
        _dots(own.coverage, own.index, {"color": NEGATIVE if short else COMBINED, "size": 11}, legend, ".0%")
        for short, legend in ((False, "coverage"), (True, "falls short by more than chance"))
        if len(own := rows[rows.falls_short == short])
    ]
    aim = line([None], [None], LEVEL_LINE, showlegend=True, name=f"aim: {level:.0%}")
    axis: Spec = {"title": axis_title("outcomes inside the interval"), "tickformat": ".0%"}
    axis |= {"range": [min(rows.coverage.min(), level, 0.55) - 0.05, 1.02]}
    names = [f"{task} (n = {count})" for task, count in zip(rows.task, rows.coverage_n, strict=True)]
    return _rows_figure([*traces, aim], names, axis, level, len(checked))


def _both_ends(table: pd.DataFrame, column: str) -> pd.DataFrame:
    if len(table) > _MOST_DOTS:
        ordered = table.sort_values(column, kind="stable")
        table = pd.concat([ordered.head(_MOST_DOTS // 3), ordered.tail(_MOST_DOTS // 3)])
    return table.reset_index(drop=True)


def _rows_figure(traces: list[Spec], names: list[str], x_axis: Spec, level: float, of: int = 0) -> Chart:
    """A labelled row for each name. They may be a selection `of` more tasks."""
    labels = [plain(name, 44) for name in names]
    rows: Spec = {"tickvals": list(range(len(names))), "ticktext": labels, "range": [len(names) - 0.4, -0.6]}
    if of > len(names):
        rows["title"] = axis_title(f"the {len(names) // 2} at each end of {of:,} tasks")
    across = x_axis | {"showgrid": True, "automargin": True}
    down = rows | {"automargin": True, "fixedrange": True}
    rule = {"type": "line", "x0": level, "x1": level, "yref": "paper", "y0": 0, "y1": 1, "line": LEVEL_LINE}
    return figure(traces, 110 + 22 * max(len(names), 4), xaxis=across, yaxis=down, shapes=[rule])


def _dots(x: Any, y: Any, marker: Spec, legend: str, format: str = ".3f") -> Spec:
    hover = f"{legend}: <b>%{{x:{format}}}</b><extra></extra>"
    return dots(np.asarray(x, dtype=float), np.asarray(y), marker, hover, name=legend, showlegend=True)


def _tasks_of(name: str, rows: pd.DataFrame, place: int, many: bool) -> Spec:
    colour = _colour(rows)
    if many:
        stroke = {"mode": "lines", "line": {"color": faded(colour, 0.35), "width": 8}}
        ends = rows.relative_msfe.quantile([0.1, 0.9], interpolation="nearest")
        return _dots(ends, [place] * 2, {}, "middle 80% of tasks") | stroke | {"showlegend": not place}
    marker = {"color": colour, "size": 7, "opacity": 0.45}
    return _dots(rows.relative_msfe, [place] * len(rows), marker, "one task") | {
        "hovertext": [f"{plain(task)}, n = {n}" for task, n in zip(rows.task, rows.n, strict=True)],
        "hovertemplate": f"{plain(name)}<br>%{{hovertext}}: <b>%{{x:.3f}}</b><extra></extra>",
        "showlegend": not place,
    }


def _means(methods: list[tuple[Any, pd.DataFrame]], column: str, symbol: str, legend: str) -> Spec:
    marker = {"color": [_colour(rows) for _, rows in methods], "size": 12, "symbol": symbol}
    return _dots([rows[column].mean() for _, rows in methods], range(len(methods)), marker, legend)


def _colour(rows: pd.DataFrame) -> str:
    """Of one method's rows."""
    combination, grouping = rows.combination.iloc[0], rows.grouping.iloc[0]
    if combination in ("soft", "hard", "tuned"):
        return grouping_colour(grouping)
    return COMBINED if combination == "recommended" else BENCHMARK


def _ratio_axis(traces: list[Spec], benchmark: str) -> Spec:
    axis: Spec = {"title": axis_title(f"MSFE relative to {benchmark}")}
    ratios = pd.Series(np.concatenate([trace["x"] for trace in traces]))
    if ratios.min() > 0 and ratios.max() > 3 * ratios.min():
        axis |= {"type": "log", "tickvals": _RATIO_TICKS if ratios.max() < 30 * ratios.min() else None}
    return axis
