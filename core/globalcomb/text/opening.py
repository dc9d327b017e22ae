"""The plain sentences that a report or a slide opens with."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from globalcomb.data.panel import Panel
from globalcomb.text.phrases import decimals_for, fixed, forecast_decimals, joined

_NAMED = 3  # forecasts or series in one sentence
_NO_INTERVAL = "There are too few past errors to say how sure that is."


def subject(panel: Panel, variables: Sequence[str] = ()) -> str:
    """What is forecast, and where: "euro area growth and inflation", or "60 series in sales.csv"."""
    names = list(dict.fromkeys(variables or (task.variable for task in panel.tasks)))
    what = joined(names) if len(names) <= _NAMED else f"{len(names):,} series"
    if panel.provenance.kind == "survey":
        return f"{_place(panel)}{what}"
    return f"{what} in {panel.provenance.title}"


def opening(rows: pd.DataFrame, panel: Panel) -> list[str]:
    """What is forecast, how sure that is, and what changed. `rows` hold one forecast a task."""
    places = pd.Index(panel.task_names).get_indexer(rows.task)
    rounds = pd.Index(panel.origins).get_indexer(rows.origin)
    rows = rows.reset_index(drop=True).assign(
        tick=panel.target_ticks[places, rounds],
        moved_on=panel.targets[places, rounds - 1] != panel.targets[places, rounds],
    )
    when = f"At round {panel.origins[rounds.max()]}"
    if rows.variable.nunique() > _NAMED:
        return list(_of_many(rows, panel, when))
    nearest = rows.loc[rows.groupby("variable", sort=False).tick.idxmin()]
    shown = rows if len(rows) <= _NAMED else nearest
    return list(_of_few(shown.assign(decimals=shown.task.map(forecast_decimals(rows))), panel, when))


def _place(panel: Panel) -> str:
    if panel.provenance.kind != "survey":
        return ""
    return "synthetic " if panel.provenance.synthetic else "euro area "


def _of_few(rows: pd.DataFrame, panel: Panel, when: str) -> Iterator[str]:
    def figure(row: Any, value: float) -> str:
        return fixed(value, row.decimals) + ("%" if panel.unit(row.task).startswith("%") else "")

    def name(row: Any) -> str:
        return str(row.variable if rows.variable.is_unique else row.task)

    first, *others = every = list(rows.itertuples())
    said = [f"{_place(panel)}{name(first)} is forecast at {figure(first, first.forecast)} for {first.target}"]
    said += [f"{name(row)} at {figure(row, row.forecast)} for {row.target}" for row in others]
    yield f"{when}, {joined(said)}."
    spans = [
        f"{figure(row, row.lower)} to {figure(row, row.upper)}{f' for {name(row)}' if others else ''}"
        for row in every
        if pd.notna(row.lower)
    ]
    yield f"The {first.level:.0%} interval is {joined(spans)}." if spans else _NO_INTERVAL
    moves = [f"{name(row)} is {_move(row.change, row.decimals)}" for row in every if pd.notna(row.change)]
    if moves:
        yield f"{_since(rows)}, {joined(moves)}."


def _of_many(rows: pd.DataFrame, panel: Panel, when: str) -> Iterator[str]:
    targets = " to ".join(dict.fromkeys(rows.target.iloc[[rows.tick.argmin(), rows.tick.argmax()]]))
    yield f"{when}, {subject(panel, rows.variable.unique().tolist())} are forecast for {targets}."
    reach = pd.DataFrame({"below": rows.forecast - rows.lower, "above": rows.upper - rows.forecast}).dropna()
    if reach.empty:
        yield _NO_INTERVAL
    else:
        below, above = (fixed(own, decimals_for(reach.to_numpy())) for own in reach.median())
        if (rows.forecast >= 0).all() and rows.forecast[reach.index].any():  # per cent fails across zero
            shares = reach.div(rows.forecast.where(rows.forecast > 0), axis=0).median()
            below, above = (f"{own:.0%}" for own in shares)
        level = rows.level.iloc[0]
        yield f"A typical {level:.0%} interval runs from {below} below its forecast to {above} above."
    if rows.change.notna().any():
        rose, fell = (rows.change > 0).sum(), (rows.change < 0).sum()
        yield f"{_since(rows)}, {rose:,} of {len(rows):,} forecasts rose and {fell:,} fell."


def _move(change: float, decimals: int) -> str:
    if round(change, decimals) == 0:
        return "unchanged"
    return f"{'up' if change > 0 else 'down'} {fixed(abs(change), decimals)}"


def _since(rows: pd.DataFrame) -> str:
    """A change is no news if the target has moved on."""
    return "Against the round before" + (", which looked at an earlier period" if rows.moved_on.any() else "")
