"""Signed values in a grid of labelled rows and columns."""

import math

import numpy as np
import pandas as pd

from globalcomb.charts.canvas import Chart, axis_title, figure, plain
from globalcomb.charts.palette import DIVERGING
from globalcomb.charts.traces import Spec

_MOST_HOVER_CELLS = 40_000
_COLUMNS_ON_A_PHONE = 3  # that get a label


def cells(grid: pd.DataFrame, name: str, limit: float | None = None) -> Spec:
    """A heatmap trace centred on zero. Cells sit at 0, 1, ..., since shortened labels may coincide."""
    values = grid.to_numpy(dtype=float)
    limit = limit or float(np.nanmax(np.abs(values), initial=1e-12))
    trace: Spec = {
        "type": "heatmap",
        "z": values,
        "zmin": -limit,
        "zmax": limit,
        "colorscale": DIVERGING,
        "colorbar": {"title": {"text": name}, "thickness": 10, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": f"{name} <b>%{{z:.3f}}</b><extra></extra>",
    }
    if values.size <= _MOST_HOVER_CELLS:
        rows, columns = ([plain(str(label)) for label in labels] for labels in grid.axes)
        trace["hovertext"] = [[f"{row} · {column}" for column in columns] for row in rows]
        trace["hovertemplate"] = "%{hovertext}<br>" + trace["hovertemplate"]
    return trace


def label_axis(labels: pd.Index, most: int, title: str = "", downwards: bool = False) -> Spec:
    """An axis for values 0, 1, ... that stand for these labels, of which at most `most` are shown."""
    ends = [-0.5, len(labels) - 0.5]
    places = list(range(0, len(labels), max(1, math.ceil(len(labels) / most))))
    texts = [plain(str(label), 40 if downwards else 24) for label in labels[places]]
    look = {"showgrid": False, "showline": False, "automargin": True, "title": axis_title(title)}
    return look | {"tickvals": places, "ticktext": texts, "range": ends[::-1] if downwards else ends}


def heatmap(grid: pd.DataFrame, trace: Spec, row_height: int, most_columns: int) -> Chart:
    """The trace with the grid's labels, and its index's and columns' names as the axes' titles."""
    inner = min(max(len(grid) * row_height, 130), 900)
    chart = figure(
        [trace],
        inner + 80,
        xaxis=label_axis(grid.columns, most_columns, str(grid.columns.name or "")),
        yaxis=label_axis(grid.index, inner // 13, str(grid.index.name or ""), downwards=True),
        margin={"l": 8, "r": 16, "t": 12, "b": 68},
    )
    if most_columns > _COLUMNS_ON_A_PHONE:
        chart._narrow = lambda: heatmap(grid, trace | {"xgap": 0}, row_height, _COLUMNS_ON_A_PHONE)
    return chart
