"""Fitted weights: at a round, along γ and over time. Each chart takes one scheme and one grouping."""

from collections.abc import Sequence

import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.canvas import Panels, in_order, period_axis, plain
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
from globalcomb.text.phrases import gamma_label

_MOST_PRINTED = 30  # forecasters whose weights fit into their cells
_SYMBOLS = ("circle", "circle-open", "square", "square-open", "triangle-up", "triangle-up-open", "x", "cross")


@titled("The weight of each forecaster", SHARE)
def weights_chart(table: pd.DataFrame) -> Figure:
    """Task by forecaster, from a table of `fitted_weights` with one origin a task."""
    grid = _grid(table, "task", "forecaster").rename_axis(index=None)
    trace = cells(grid, "weight") | {"xgap": 2, "ygap": 2}
    if len(grid.columns) <= _MOST_PRINTED:
        trace |= {"text": grid.map(_printed).to_numpy().tolist(), "texttemplate": "%{text}"}
        # Pale, opaque cells, so that dark text stands out on each, in either theme.
        font = {"size": 12 if len(grid.columns) < 22 else 10, "color": "#111111"}
        trace |= {
            "colorscale": diverging(lambda colour, strength: tint(colour, 0.8 * strength)),
            "textfont": font,
        }
    return heatmap(grid, trace, 42 if len(grid) <= 12 else 18, most_columns=50)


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
    panels = Panels([f"Forecaster {name}" if name.isdecimal() else name for name in forecasters], 150)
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
