"""Fitted weights: at a round, along γ and over time. Each chart takes one scheme and one grouping."""

from collections.abc import Sequence

import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.canvas import Panels, Spec, band, in_order, period_axis, plain
from globalcomb.charts.heatmap import cells, heatmap
from globalcomb.charts.palette import (
    BENCHMARK,
    CHOSEN_LINE,
    COMBINED,
    LEVEL_LINE,
    NEGATIVE,
    diverging,
    faded,
    tint,
)
from globalcomb.charts.path_charts import GammaAxis
from globalcomb.charts.recipes import SHARE, titled
from globalcomb.charts.summary_charts import named_bars
from globalcomb.text.phrases import forecaster_label, gamma_label

_MOST_PRINTED, _PRINTED_ON_A_PHONE = 30, 7  # columns whose weights fit into their cells
_HEAVIEST = 10
_SYMBOLS = ("circle", "circle-open", "square", "square-open", "triangle-up", "triangle-up-open", "x", "cross")


@titled("The weight of each forecaster", SHARE)
def weights_chart(table: pd.DataFrame) -> Figure:
    """Task by forecaster, from a table of `fitted_weights` with one origin a task."""
    grid = _grid(table, "task", "forecaster").rename_axis(index=None)
    chart = _weights_grid(grid, _MOST_PRINTED, 42 if len(grid) <= 12 else 18, {})
    chart._upright = lambda: _upright_grid(grid.T)
    return chart


def _upright_grid(grid: pd.DataFrame) -> Figure:
    chart = _weights_grid(
        grid, _PRINTED_ON_A_PHONE, 20, {"showscale": len(grid.columns) > _PRINTED_ON_A_PHONE}
    )
    return chart.update_layout(xaxis_tickangle=-90, height=chart.layout.height + 70)


def _weights_grid(grid: pd.DataFrame, most_printed: int, row_height: int, more: Spec) -> Figure:
    trace = cells(grid, "weight") | {"xgap": 2, "ygap": 2} | more
    if len(grid.columns) <= most_printed:
        trace |= {"text": grid.map(_printed).to_numpy().tolist(), "texttemplate": "%{text}"}
        # Pale, opaque cells, so that dark text stands out on each, in either theme.
        font = {"size": 12 if len(grid.columns) < 0.7 * most_printed else 10, "color": "#111111"}
        pale = diverging(lambda colour, strength: tint(colour, 0.8 * strength))
        trace |= {"colorscale": pale, "textfont": font}
    return heatmap(grid, trace, row_height, most_columns=64)


@titled("The heaviest forecasters over all tasks", "mean weight over tasks")
def mean_weights_chart(table: pd.DataFrame) -> Figure:
    """In place of `weights_chart`, for any number of tasks."""
    tasks = table.task.nunique()
    means = (table.groupby("forecaster", sort=False).weight.sum() / tasks).nlargest(_HEAVIEST)
    panels, values = Panels([f"Mean over {tasks:,} tasks"], 34 * len(means)), means.to_numpy()
    colours = [NEGATIVE if value < 0 else COMBINED for value in values]
    named_bars(
        panels, 0, list(map(forecaster_label, means.index)), values, list(map(_printed, values)), colours
    )
    return panels.figure({"title": "weight"})


@titled("How the tasks' weights merge with more sharing", SHARE)
def mean_weights_path_chart(table: pd.DataFrame) -> Figure:
    """In place of `merging_chart`, for any number of tasks: their mean weight, and the middle 80%."""
    axis, forecasters = GammaAxis(table.gamma.unique()), most_disputed(table)
    panels = Panels(list(map(forecaster_label, forecasters)), 150)
    for panel, name in enumerate(forecasters):
        weights = table[table.forecaster == name].groupby("gamma").weight
        x, line = axis.place(weights.mean().index), {"mode": "lines", "line": {"color": COMBINED}}
        spread = band(x, weights.quantile(0.1), weights.quantile(0.9), faded(COMBINED, 0.2))
        panels.add(panel, spread, "middle 80% of tasks")
        panels.add(panel, {"x": x, "y": weights.mean().to_numpy(), **line}, "mean over tasks")
    return panels.figure(axis.spec(), {"title": "weight", "nticks": 6})


@titled("Weights from round to round", SHARE)
def history_chart(table: pd.DataFrame) -> Figure:
    """Forecaster by round, from one task's rows of `fitted_weights`."""
    grid = _grid(table, "forecaster", "origin").rename_axis(columns="round")
    return heatmap(grid, cells(grid, "weight") | {"xgap": 1, "ygap": 1}, 14, most_columns=10)


def most_disputed(table: pd.DataFrame, count: int = 6) -> list[str]:
    """The forecasters on whose local weight the tasks disagree most, in a table of `weights_along_path`."""
    local = table[table.gamma == table.gamma.min()].groupby("forecaster", sort=False).weight
    return list((local.max() - local.min()).nlargest(count).index)


@titled("How the tasks' weights merge with more sharing", SHARE)
def merging_chart(table: pd.DataFrame, forecasters: Sequence[str], gamma: float | None = None) -> Figure:
    """A panel a forecaster and a line a task, from a table of `weights_along_path` at one round."""
    axis, tasks = GammaAxis(table.gamma.unique()), list(table.task.unique())
    panels = Panels(list(map(forecaster_label, forecasters)), 150)
    shown = table[table.forecaster.isin(forecasters)]
    for (forecaster, task), rows in shown.groupby(["forecaster", "task"], sort=False):
        colour = NEGATIVE if rows.weight.iloc[0] < -1e-9 else COMBINED
        symbol = _SYMBOLS[tasks.index(task) % len(_SYMBOLS)]
        line = {
            "x": axis.place(rows.gamma),
            "y": rows.weight.to_numpy(),
            "mode": "lines+markers",
            "line": {"color": faded(colour, 0.8), "width": 1.6},
            "marker": {"symbol": symbol, "color": colour, "size": [9] + [0] * (len(rows) - 1), "opacity": 1},
            "customdata": [gamma_label(own) for own in rows.gamma],
            "hovertemplate": f"{plain(task)}, %{{customdata}}<br>weight <b>%{{y:.3f}}</b><extra></extra>",
        }
        panels.add(list(forecasters).index(forecaster), line)
    for task, symbol in zip(tasks if len(tasks) <= len(_SYMBOLS) else (), _SYMBOLS, strict=False):
        panels.key(plain(task, 20), marker={"symbol": symbol, "size": 8, "color": BENCHMARK})
    for panel in range(len(forecasters)):
        panels.rule(panel, LEVEL_LINE, y=0)
        if gamma is not None:
            panels.rule(panel, CHOSEN_LINE, x=float(axis.place([gamma])[0]))
    return panels.figure(axis.spec(), {"title": "weight", "fixedrange": True, "nticks": 6})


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
def effective_chart(counts: pd.DataFrame) -> Figure:
    """A panel a task, from `effective_counts` over several rounds."""
    panels = Panels(list(counts.task.unique()), 150)
    lines = {
        "forecasters": ("forecasters combined", {"color": BENCHMARK, "width": 1.4}),
        "effective_forecasters": ("effective number", {"color": COMBINED, "width": 2.2}),
    }
    for panel, (_, rows) in enumerate(counts.groupby("task", sort=False)):
        for column, (legend, line) in lines.items():
            mode = "lines" if len(rows) > 1 else "markers"
            trace = {"x": rows.origin.tolist(), "y": rows[column].to_numpy(), "mode": mode, "line": line}
            panels.add(panel, trace | {"hovertemplate": "%{y:.1f}"}, legend)
    y_axis = {"title": "forecasters", "rangemode": "tozero"}
    return panels.figure(period_axis("round"), y_axis, hovermode="x unified")


def _grid(table: pd.DataFrame, rows: str, columns: str) -> pd.DataFrame:
    grid = table.pivot_table(index=rows, columns=columns, values="weight", aggfunc="first")
    return grid.reindex(index=_order(table, rows), columns=_order(table, columns))


def _order(table: pd.DataFrame, column: str) -> list[str]:
    labels = list(table[column].unique())
    return in_order(labels) if column == "forecaster" else labels


def _printed(weight: float) -> str:
    if pd.isna(weight):
        return ""
    return "0" if abs(weight) < 0.005 else f"{weight:.2f}".replace("-", "−")
