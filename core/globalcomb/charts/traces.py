"""The marks that charts are made of. Further keywords are Plotly's own properties of a trace."""

from collections.abc import Sequence
from typing import Any

import numpy as np

Spec = dict[str, Any]

AMOUNT = "%{y:,.4~r}"  # a value in the data's own units, as the pointer shows it


def line(x: Any, y: Any, style: Spec, hover: str | None = None, **more: Any) -> Spec:
    return {"x": x, "y": y, "mode": "lines", "line": style, "hovertemplate": hover, **more}


def dots(x: Any, y: Any, marker: Spec, hover: str | None = None, **more: Any) -> Spec:
    return {"x": x, "y": y, "mode": "markers", "marker": marker, "hovertemplate": hover, **more}


def bars(x: Any, y: Any, colour: str | list[str], hover: str | None = None, **more: Any) -> Spec:
    return {"type": "bar", "x": x, "y": y, "marker": {"color": colour}, "hovertemplate": hover, **more}


def marked_line(x: Any, y: Any, style: Spec, marker: Spec, hover: str | None = None, **more: Any) -> Spec:
    return line(x, y, style, hover, mode="lines+markers", marker=marker, **more)


def over_time(periods: Any, values: Any, style: Spec, hover: str = AMOUNT) -> Spec:
    """A line, or a dot if there is only one period."""
    return line(periods, values, style, hover, mode="lines" if len(periods) > 1 else "markers")


def apart(pairs: Any) -> list[Any]:
    """The ends of many short lines, with the gaps that let one trace draw them all."""
    return [end for pair in np.asarray(pairs, dtype=float).tolist() for end in (*pair, None)]


def band(x: Any, low: Any, high: Any, colour: str, limits: Sequence[float] = (-np.inf, np.inf)) -> Spec:
    """A trace that fills between two curves, wherever both are known. An infinite end is cut at `limits`."""
    low, high = (np.clip(np.asarray(end, dtype=float), limits[0], limits[1]) for end in (low, high))
    known = np.isfinite(low) & np.isfinite(high)
    there = np.asarray(x)[known].tolist()
    outline = {"x": there + there[::-1], "y": np.concatenate([low[known], high[known][::-1]])}
    return outline | {"fill": "toself", "fillcolor": colour, "mode": "none", "hoverinfo": "skip"}
