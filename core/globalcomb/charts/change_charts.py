"""Why a forecast moved since the round before, who moved it, and whom it trusts."""

import numpy as np
import pandas as pd

from globalcomb.analyses.overviews import mean_weights
from globalcomb.charts.canvas import MOST_PANELS, Chart, Panels, message_chart, plain, range_for
from globalcomb.charts.palette import BENCHMARK, COMBINED, LEVEL_LINE, faded, sign_colours
from globalcomb.charts.summary_charts import BAR, named_bars
from globalcomb.charts.titles import MSFE, titled
from globalcomb.charts.traces import Spec, dots
from globalcomb.text.phrases import decimals_by_task, fixed, forecaster_label

_PARTS = {"answers": "Changed answers", "membership": "Who joined or left", "weights": "Changed weights"}
_MOVERS, _NAMED = 4, 3
_RATIO_TICKS = (0.01, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 5, 10, 30, 100, 1000)
_RATIO_LIMITS = (0.005, 2000)
_RECORD = f"weight, and {MSFE} relative to the plain average"


@titled("Why the forecast moved since the round before")
def changes_chart(table: pd.DataFrame) -> Chart:
    """A panel a task, from the table of `changes`: the three parts, and the change that they add up to."""
    panels, parts = Panels(table.task, 4 * BAR), table[list(_PARTS)].to_numpy(dtype=float)
    values = np.column_stack([parts, parts.sum(axis=1)])
    levels, names = table[["previous", "forecast"]].to_numpy(float), [*_PARTS.values(), "Change"]
    decimals, sizes = decimals_by_task(levels, list(table.task)), np.abs(levels).max(axis=1)
    for place, (task, own) in enumerate(zip(table.task, values, strict=True)):
        texts = [fixed(value, decimals[task], signed=True) for value in own]
        # Tasks of like size share a scale, so that a small change looks small.
        ends = range_for([values.ravel() if sizes.max() <= 10 * sizes.min() else own, [0.0]])
        named_bars(panels, place, names, own, texts, [*sign_colours(own[:-1]), BENCHMARK], ends=ends)
    return panels.figure({"title": "effect on the forecast", "nticks": 5})


@titled("The forecasters who moved the forecast most")
def movers_chart(movers: pd.DataFrame) -> Chart:
    """A panel a task, from `Changes.movers`."""
    panels = Panels(movers.task.unique(), _MOVERS * BAR)
    decimals = decimals_by_task(movers[["previous_answer", "answer"]].to_numpy(float), list(movers.task))
    for place, (task, every) in enumerate(movers.groupby("task", sort=False)):
        rows = every.loc[every.total.abs().nlargest(_MOVERS).index]
        names = [
            forecaster_label(name) if status == "stayed" else f"{forecaster_label(name)} ({status})"
            for name, status in zip(rows.forecaster, rows.status, strict=True)
        ]
        values = rows.total.to_numpy(dtype=float)
        texts = [fixed(value, decimals[str(task)] + 1, signed=True) for value in values]
        named_bars(panels, place, names, values, texts, sign_colours(values))
    return panels.figure({"title": "effect on the forecast", "nticks": 5})


@titled("Each forecaster's weight against their record", _RECORD)
def forecasters_chart(table: pd.DataFrame) -> Chart:
    """A panel a task and a dot a forecaster, from the table of `forecasters`. Many tasks share one panel."""
    rows = table[table.answer.notna() & (table.n > 0)]
    if rows.empty:
        return message_chart("Nobody who answered this round has a record yet.")
    if (tasks := table.task.nunique()) > MOST_PANELS:
        overall = table.groupby("forecaster").agg({"relative_msfe": "median", "n": "sum"})
        overall = overall.assign(
            weight=mean_weights(table), task=f"Mean weight, median ratio of {tasks:,} tasks"
        )
        rows = overall.loc[rows.forecaster.unique()].dropna().reset_index()
    panels = Panels(rows.task.unique())
    for place, (_, own) in enumerate(rows.groupby("task", sort=False)):
        panels.add(place, _forecaster_dots(own))
    panels.key("a forecaster; larger with a longer record", marker={"size": 9, "color": COMBINED})
    panels.rules(LEVEL_LINE, "as accurate as the plain average", x=1)
    x = {"title": "relative MSFE; left is better", "type": "log", "tickvals": _ticks(rows), "tickangle": 0}
    return panels.figure(x, {"title": "weight", "tickformat": ".1~%", "nticks": 5, "rangemode": "tozero"})


def _forecaster_dots(rows: pd.DataFrame) -> Spec:
    colours = [faded(colour, 0.75) for colour in sign_colours(rows.weight)]
    marker = {"size": 5 + 6 * np.sqrt(rows.n / rows.n.max()), "color": colours, "line_width": 0, "opacity": 1}
    names = rows.forecaster.map(forecaster_label)
    records = [f"<br>MSFE {row.relative_msfe:.3g} on {row.n} forecasts" for row in rows.itertuples()]
    hover = "%{hovertext}<br>weight <b>%{y:.1%}</b><extra></extra>"
    return dots(rows.relative_msfe.clip(*_RATIO_LIMITS), rows.weight, marker, hover, cliponaxis=False) | {
        "mode": "markers+text",
        "text": np.where(_named(rows), [plain(name, 14) for name in names], ""),
        "textposition": "middle right",
        "textfont": {"size": 11},
        "hovertext": names.map(plain) + records,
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
