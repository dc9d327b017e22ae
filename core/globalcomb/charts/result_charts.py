"""The chart that suits a table's size: a panel a task for a few tasks, and a summary for many."""

import pandas as pd

from globalcomb.charts.canvas import MOST_PANELS, Chart, message_chart
from globalcomb.charts.change_charts import changes_chart
from globalcomb.charts.outlook_charts import outlook_chart
from globalcomb.charts.path_charts import path_chart, path_summary_chart
from globalcomb.charts.quantile_charts import fan_chart
from globalcomb.charts.summary_charts import moves_chart
from globalcomb.data.panel import Panel

_FIRST_SERIES = 6


def of_forecasts(rows: pd.DataFrame, panel: Panel, quantiles: pd.DataFrame) -> Chart:
    """From one forecast a task. Of many series the first are drawn, as fans where there are `quantiles`."""
    if rows.variable.nunique() > MOST_PANELS:
        rows = rows[rows.variable.isin(rows.variable.unique()[:_FIRST_SERIES])]
    if len(quantiles) and len(fanned := rows[rows.task.isin(quantiles.merge(rows[["task", "origin"]]).task)]):
        return fan_chart(fanned, quantiles, panel)
    chart = outlook_chart(rows, panel)  # horizons get panels of their own if their outcomes differ
    return chart if len(chart.layout.annotations) <= MOST_PANELS else outlook_chart(rows[:MOST_PANELS], panel)


def of_changes(table: pd.DataFrame) -> Chart:
    if table.empty:
        return message_chart("There is no change to show.")
    if len(table) <= MOST_PANELS:
        return changes_chart(table)
    moves, levels = table.forecast - table.previous, table[["previous", "forecast"]]
    if (levels < 0).to_numpy().any():  # per cent puts all units on one scale, but fails across zero
        return moves_chart(table.assign(move=moves), "the data's units")
    return moves_chart(table.assign(move=100 * moves / table.previous.where(table.previous > 0)), "per cent")


def of_path(table: pd.DataFrame, gamma: float | None = None) -> Chart:
    many = table.task.nunique() > MOST_PANELS
    return path_summary_chart(table, gamma=gamma) if many else path_chart(table, gamma=gamma)
