"""Why a forecast moved since the round before, who moved it, and whom it trusts."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.canvas import MOST_PANELS, Panels, Spec, message_chart, plain, range_for
from globalcomb.charts.palette import BENCHMARK, COMBINED, LEVEL_LINE, NEGATIVE, faded
from globalcomb.charts.recipes import titled
from globalcomb.charts.summary_charts import named_bars
from globalcomb.text.decimals import decimals_by_task, fixed
from globalcomb.text.phrases import forecaster_label

_PARTS = {"answers": "Revised answers", "membership": "Who joined or left", "weights": "Changed weights"}
_MOVERS, _NAMED = 4, 3
_BAR = 34  # pixels for a bar with its name
_RATIO_TICKS = (0.01, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 10, 30, 100, 1000)
_RATIO_LIMITS = (0.005, 2000)


@titled("Why the forecast moved since the round before")
def changes_chart(table: pd.DataFrame) -> Figure:
    """A panel a task, from the table of `changes`: the three parts, and the change that they add up to."""
    panels, parts = Panels(list(table.task), 4 * _BAR), table[list(_PARTS)].to_numpy(dtype=float)
    values, levels = (
        np.column_stack([parts, parts.sum(axis=1)]),
        table[["previous", "forecast"]].to_numpy(float),
    )
    decimals, sizes = decimals_by_task(levels, list(table.task)), np.abs(levels).max(axis=1)
    for place, (task, own) in enumerate(zip(table.task, values, strict=True)):
        texts = [fixed(value, decimals[task], signed=True) for value in own]
        # Tasks of like size share a scale, so that a small change looks small.
        ends = range_for([values.ravel() if sizes.max() <= 10 * sizes.min() else own, [0.0]])
        named_bars(
            panels,
            place,
            [*_PARTS.values(), "Change"],
            own,
            texts,
            [*_colours(own[:-1]), BENCHMARK],
            ends=ends,
        )
    return panels.figure({"title": "effect on the forecast", "nticks": 5})


@titled("The forecasters who moved the forecast most")
def movers_chart(movers: pd.DataFrame) -> Figure:
    """A panel a task, from `Changes.movers`."""
    panels = Panels(list(movers.task.unique()), _MOVERS * _BAR)
    decimals = decimals_by_task(movers[["previous_answer", "answer"]].to_numpy(float), list(movers.task))
    for place, (task, every) in enumerate(movers.groupby("task", sort=False)):
        rows = every.loc[every.total.abs().nlargest(_MOVERS).index]
        names = [
            forecaster_label(name) + f" ({status})" * (status != "stayed")
            for name, status in zip(rows.forecaster, rows.status, strict=True)
        ]
        values = rows.total.to_numpy(dtype=float)
        texts = [fixed(value, decimals[str(task)] + 1, signed=True) for value in values]
        named_bars(panels, place, names, values, texts, _colours(values))
    return panels.figure({"title": "effect on the forecast", "nticks": 5})


@titled(
    "Each forecaster's weight against their record",
    "weight, and mean squared forecast error (MSFE) relative to the mean of all respondents",
)
def forecasters_chart(table: pd.DataFrame) -> Figure:
    """A panel a task and a dot a forecaster, from the table of `forecasters`. Many tasks share one panel."""
    rows = table[table.answer.notna() & (table.n > 0)]
    if rows.empty:
        return message_chart("Nobody who answered this round has a record yet.")
    if (tasks := table.task.nunique()) > MOST_PANELS:
        overall = over_tasks(table).assign(task=f"Mean weight and median MSFE over {tasks:,} tasks")
        rows = overall[overall.forecaster.isin(rows.forecaster)].dropna()
    panels = Panels(list(rows.task.unique()))
    for place, (_, own) in enumerate(rows.groupby("task", sort=False)):
        panels.add(place, _forecaster_dots(own))
        panels.rule(place, LEVEL_LINE, x=1)
    panels.key("a forecaster; larger with a longer record", marker={"size": 9, "color": COMBINED})
    panels.key("as accurate as the mean", line=LEVEL_LINE)
    x = {"title": "relative MSFE; left is better", "type": "log", "tickvals": _ticks(rows), "tickangle": 0}
    return panels.figure(x, {"title": "weight", "tickformat": ".1~%", "nticks": 5, "rangemode": "tozero"})


def over_tasks(table: pd.DataFrame) -> pd.DataFrame:
    """A row a forecaster from the table of `forecasters`, heaviest first."""
    rows = table.groupby("forecaster", sort=False, as_index=False).agg(
        weight=("weight", "sum"),
        relative_msfe=("relative_msfe", "median"),
        participation=("participation", "mean"),
        n=("n", "sum"),
    )
    rows["weight"] /= table.task.nunique()
    return rows.sort_values("weight", ascending=False, kind="stable")


def _colours(values: np.ndarray) -> list[str]:
    return [NEGATIVE if value < 0 else COMBINED for value in values]


def _forecaster_dots(rows: pd.DataFrame) -> Spec:
    named = _named(rows)
    return {
        "x": rows.relative_msfe.clip(*_RATIO_LIMITS).to_numpy(),
        "y": rows.weight.to_numpy(),
        "mode": "markers+text",
        "text": np.where(named, [plain(forecaster_label(name), 14) for name in rows.forecaster], "").tolist(),
        "textposition": "middle right",
        "textfont": {"size": 11},
        "cliponaxis": False,
        "marker": {
            "size": (5 + 6 * np.sqrt(rows.n / rows.n.max())).tolist(),
            "color": [faded(colour, 0.75) for colour in _colours(rows.weight.to_numpy())],
            "line": {"width": 0},
            "opacity": 1,
        },
        "hovertext": [
            f"{plain(forecaster_label(row.forecaster))}<br>MSFE {row.relative_msfe:.3g} on {row.n} forecasts"
            for row in rows.itertuples()
        ],
        "hovertemplate": "%{hovertext}<br>weight <b>%{y:.1%}</b><extra></extra>",
    }


def _named(rows: pd.DataFrame) -> np.ndarray:
    """The heaviest few, unless a name would run into that of a heavier one."""
    weights, named = rows.weight.to_numpy(), np.zeros(len(rows), dtype=bool)
    line = 0.12 * np.ptp(np.append(weights, 0))
    for place in np.argsort(-weights, kind="stable")[:_NAMED]:
        named[place] = (weights[named] - weights[place] > line).all()
    return named


def _ticks(rows: pd.DataFrame) -> list[float]:
    ratios = rows.relative_msfe.clip(*_RATIO_LIMITS)
    if ratios.max() < 3 * ratios.min():
        return [0.5, 0.8, 1, 1.2, 1.5, 2, 3, 5, 10]
    return list(_RATIO_TICKS) if ratios.max() < 20 * ratios.min() else [0.01, 0.1, 0.3, 1, 3, 10, 100, 1000]
