"""Many tasks at a glance: no chart here grows with their number."""

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats
from globalcomb.charts.canvas import Chart, Panels, message_chart, plain, range_for, titled
from globalcomb.charts.palette import COMBINED, LEVEL_LINE, NEGATIVE, faded
from globalcomb.charts.traces import Spec, bars
from globalcomb.text.phrases import decimals_for, fixed

BAR = 34  # pixels for a bar with its name
_NAMED, _BINS = 7, 24


@titled("The spread over tasks", "{label}")
def spread_chart(
    table: pd.DataFrame,
    column: str = "relative_msfe",
    label: str = "MSFE relative to equal weights",
    level: float = 1.0,
    ends: tuple[str, str] | None = None,
) -> Chart:
    """A histogram of a table with a row a task, and the best and worst, or other `ends`, lowest first."""
    rows = table[table[column].notna()].sort_values(column, kind="stable")
    if rows.empty:
        return message_chart("No task has a figure to show.")
    named = min(_NAMED, max(len(rows) // 2, 1))
    headings = [f"{end} {named}" for end in ends or ("Best", "Worst")]
    panels = Panels([f"All {len(rows):,} tasks", *headings], 300)
    histogram, beyond = _histogram(rows[column].to_numpy(dtype=float), level)
    panels.add(0, histogram)
    across = {"title": f"{label}<br>(end bars hold {beyond:,} beyond them)"} if beyond else {}
    panels.axes(0, across, {"title": "tasks", "rangemode": "tozero"})
    for place, own in ((1, rows.head(named)), (2, rows.tail(named)[::-1])):
        values = own[column].to_numpy(dtype=float)
        colours = [COMBINED if (value <= level) == (ends is None) else NEGATIVE for value in values]
        texts = [fixed(value, 3 if level else decimals_for(values), signed=not level) for value in values]
        named_bars(panels, place, list(own.task), values, texts, colours, level)
    panels.rule(0, LEVEL_LINE, x=level)
    return panels.figure({"title": label, "nticks": 6}, bargap=0.05)


@titled("How the forecasts moved since the round before", "change, in {unit}")
def moves_chart(moves: pd.DataFrame, unit: str) -> Chart:
    """From a row a task with its `move`."""
    return spread_chart(moves, "move", f"change, in {unit}", 0.0, ("Lowest", "Highest"))


def named_bars(
    panels: Panels,
    place: int,
    names: list[str],
    values: Floats,
    texts: list[str],
    colours: list[str],
    level: float = 0.0,
    ends: list[float] | None = None,
) -> None:
    """Bars from the level, each under its name and figure. That leaves a narrow panel all its width."""
    ends = ends or range_for([np.append(values, level)])
    rows = np.arange(len(names))
    labels = [f"{plain(name, 28)}: <b>{text}</b>" for name, text in zip(names, texts, strict=True)]
    lengths, hover = np.clip(values, ends[0], ends[1]) - level, "%{hovertext}<extra></extra>"
    trace = bars(lengths, rows + 0.42, colours, hover, orientation="h", base=level, width=0.32)
    panels.add(place, trace | {"hovertext": [plain(name, 120) for name in names]})
    words = {"mode": "text", "text": labels, "textposition": "middle right", "hoverinfo": "skip"}
    panels.add(place, {"x": [ends[0]] * len(rows), "y": rows, **words})
    down = {"range": [max(len(rows), 3) - 0.2, -0.4], "visible": False, "fixedrange": True}
    panels.axes(place, {"range": ends, "showgrid": False}, down)


def _histogram(values: Floats, level: float) -> tuple[Spec, int]:
    """With the number of far outliers. They join the end bins, or one would squeeze the rest into a bar."""
    quartiles = np.quantile(values, [0.25, 0.75], method="nearest")
    low, high = range_for([np.append(quartiles, level)], [values], reach=4, padding=0)
    counts, edges = np.histogram(np.clip(values, low, high), _BINS, (low, high))
    centres, hover = (edges[:-1] + edges[1:]) / 2, "<b>%{y}</b> tasks near %{x:.3g}<extra></extra>"
    return bars(centres, counts, faded(COMBINED, 0.7), hover), int(((values < low) | (values > high)).sum())
