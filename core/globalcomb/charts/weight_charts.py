"""Fitted weights: at a round, along γ and over time. Each chart takes one scheme and one grouping."""

from collections.abc import Sequence

import pandas as pd

from globalcomb.charts import palette
from globalcomb.charts.canvas import SHARE, Chart, Panels, in_order, plain, titled
from globalcomb.charts.heatmap import cells, heatmap
from globalcomb.charts.palette import BENCHMARK, CHOSEN_LINE, COMBINED, LEVEL_LINE, NEGATIVE, PALE, faded
from globalcomb.charts.path_charts import GammaAxis
from globalcomb.charts.summary_charts import BAR, named_bars
from globalcomb.charts.traces import Spec, band, line, marked_line, over_time
from globalcomb.text.phrases import forecaster_label, gamma_label

_MOST_PRINTED, _PRINTED_ON_A_PHONE = 30, 7  # columns whose weights fit into their cells
_HEAVIEST, _DISPUTED = 10, 6  # forecasters drawn
_SYMBOLS = ("circle", "circle-open", "square", "square-open", "triangle-up", "triangle-up-open", "x", "cross")


@titled("The weight of each forecaster", SHARE)
def weights_chart(table: pd.DataFrame) -> Chart:
    """Task by forecaster, from a table of `fitted_weights` with one origin a task."""
    grid = _grid(table, "task", "forecaster").rename_axis(index=None)
    chart = _weights_grid(grid, _MOST_PRINTED, 42 if len(grid) <= 12 else 18, {})
    chart._narrow = lambda: _upright_grid(grid.T)
    return chart


def _upright_grid(grid: pd.DataFrame) -> Chart:
    chart = _weights_grid(grid, _PRINTED_ON_A_PHONE, 20, {"showscale": grid.shape[1] > _PRINTED_ON_A_PHONE})
    return chart.update_layout(xaxis_tickangle=-90, height=chart.layout.height + 70)


def _weights_grid(grid: pd.DataFrame, most_printed: int, row_height: int, more: Spec) -> Chart:
    trace = cells(grid, "weight") | {"xgap": 2, "ygap": 2} | more
    if len(grid.columns) <= most_printed:
        trace |= {"text": grid.map(_printed).to_numpy().tolist(), "texttemplate": "%{text}"}
        font = {"size": 12 if len(grid.columns) < 0.7 * most_printed else 10, "color": "#111111"}
        trace |= {"colorscale": PALE, "textfont": font}
    return heatmap(grid, trace, row_height, most_columns=64)


@titled("The heaviest forecasters over all tasks", "mean weight over tasks")
def mean_weights_chart(table: pd.DataFrame) -> Chart:
    """In place of `weights_chart`, for any number of tasks."""
    tasks = table.task.nunique()
    means = (table.groupby("forecaster", sort=False).weight.sum() / tasks).nlargest(_HEAVIEST)
    panels, values = Panels([f"Mean over {tasks:,} tasks"], BAR * len(means)), means.to_numpy()
    names = list(map(forecaster_label, means.index))
    named_bars(panels, 0, names, values, list(map(_printed, values)), palette.sign_colours(values))
    return panels.figure({"title": "weight"})


@titled("How the tasks' weights merge with more sharing", SHARE)
def mean_weights_path_chart(table: pd.DataFrame) -> Chart:
    """In place of `merging_chart`, for any number of tasks: their mean weight, and the middle 80%."""
    axis, forecasters = GammaAxis(table.gamma.unique()), most_disputed(table)
    panels = Panels(map(forecaster_label, forecasters), 150)
    for panel, name in enumerate(forecasters):
        weights = table[table.forecaster == name].groupby("gamma").weight
        x = axis.place(weights.groups)
        spread = band(x, weights.quantile(0.1), weights.quantile(0.9), faded(COMBINED, 0.2))
        panels.add(panel, spread, "middle 80% of tasks")
        panels.add(panel, line(x, weights.mean(), {"color": COMBINED}), "mean over tasks")
    return axis.figure(panels, "weight")


@titled("Weights from round to round", SHARE)
def history_chart(table: pd.DataFrame) -> Chart:
    """Forecaster by round, from one task's rows of `fitted_weights`."""
    grid = _grid(table, "forecaster", "origin").rename_axis(columns="round")
    return heatmap(grid, cells(grid, "weight") | {"xgap": 1, "ygap": 1}, 14, most_columns=10)


def most_disputed(table: pd.DataFrame) -> list[str]:
    """The forecasters on whose local weight the tasks disagree most, in a table of `weights_along_path`."""
    local = table[table.gamma == table.gamma.min()].groupby("forecaster", sort=False).weight
    return list((local.max() - local.min()).nlargest(_DISPUTED).index)


@titled("How the tasks' weights merge with more sharing", SHARE)
def merging_chart(table: pd.DataFrame, forecasters: Sequence[str], gamma: float | None = None) -> Chart:
    """A panel a forecaster and a line a task, from a table of `weights_along_path` at one round."""
    axis, tasks = GammaAxis(table.gamma.unique()), list(table.task.unique())
    panels = Panels(map(forecaster_label, forecasters), 150)
    shown = table[table.forecaster.isin(forecasters)]
    for (forecaster, task), rows in shown.groupby(["forecaster", "task"], sort=False):
        colour = NEGATIVE if rows.weight.iloc[0] < -1e-9 else COMBINED
        symbol = _SYMBOLS[tasks.index(task) % len(_SYMBOLS)]
        marker = {"symbol": symbol, "color": colour, "size": [9] + [0] * (len(rows) - 1), "opacity": 1}
        hover = f"{plain(task)}, %{{customdata}}<br>weight <b>%{{y:.3f}}</b><extra></extra>"
        style = {"color": faded(colour, 0.8), "width": 1.6}
        trace = marked_line(axis.place(rows.gamma), rows.weight, style, marker, hover)
        panels.add(list(forecasters).index(forecaster), trace | {"customdata": rows.gamma.map(gamma_label)})
    for task, symbol in zip(tasks if len(tasks) <= len(_SYMBOLS) else (), _SYMBOLS, strict=False):
        panels.key(plain(task, 20), marker={"symbol": symbol, "size": 8, "color": BENCHMARK})
    panels.rules(LEVEL_LINE, y=0)
    if gamma is not None:
        panels.rules(CHOSEN_LINE, x=float(axis.place([gamma])[0]))
    return axis.figure(panels, "weight")


def effective_counts(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each task and origin of `fitted_weights`: how many are combined, and how many in effect."""
    return (
        table.assign(negative=table.weight < -1e-9)
        .groupby(["task", "origin"], sort=False, as_index=False)
        .agg(
            target=("target", "first"),
            forecasters=("weight", "size"),
            effective_forecasters=("effective_forecasters", "first"),
            negative_weights=("negative", "sum"),
            gamma=("gamma", "first"),
            lam=("lam", "first"),
        )
    )


@titled("How many forecasters count in effect", "number of forecasters")
def effective_chart(counts: pd.DataFrame) -> Chart:
    """A panel a task, from `effective_counts` over several rounds."""
    panels = Panels(counts.task.unique(), 150)
    lines = {
        "forecasters": ("forecasters combined", {"color": BENCHMARK, "width": 1.4}),
        "effective_forecasters": ("effective number", {"color": COMBINED, "width": 2.2}),
    }
    for panel, (_, rows) in enumerate(counts.groupby("task", sort=False)):
        for column, (legend, style) in lines.items():
            panels.add(panel, over_time(rows.origin, rows[column], style, "%{y:.1f}"), legend)
    return panels.over_time("round", {"title": "forecasters", "rangemode": "tozero"})


def _grid(table: pd.DataFrame, rows: str, columns: str) -> pd.DataFrame:
    grid = table.pivot_table(index=rows, columns=columns, values="weight", aggfunc="first")
    order = {name: table[name].unique() for name in (rows, columns)}
    order["forecaster"] = in_order(order["forecaster"])
    return grid.reindex(index=order[rows], columns=order[columns])


def _printed(weight: float) -> str:
    if pd.isna(weight):
        return ""
    return "0" if abs(weight) < 0.005 else f"{weight:.2f}".replace("-", "−")
