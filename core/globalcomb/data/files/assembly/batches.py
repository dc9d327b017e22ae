"""Forecasts that were made several at a time, in a file that does not say when."""

from dataclasses import replace

import numpy as np

from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.read_options import ASSUMPTION
from globalcomb.data.panel import Panel
from globalcomb.errors import setting
from globalcomb.notes import note


def cautiously(panel: Panel, context: Context) -> tuple[Panel, int]:
    """The panel as a backtest may use it, and the periods ahead that it takes each forecast to look.

    The targets after the last outcome were all forecast without a later one. If earlier forecasts were made
    in such batches too, then learning from the period just before would use what their makers did not know.
    """
    options, rounds = context.options, np.arange(len(panel.origins))
    first_open = np.where(np.isnan(panel.actuals), -1, rounds).max(axis=1) + 1
    open_rows = panel.asked & (rounds >= first_open[:, None])
    waiting = (first_open > 0) & open_rows.any(axis=1)
    if options.steps is not None or not waiting.any():
        return panel, options.first_step
    # By the median, since a product whose outcomes have stopped says nothing of the others.
    size = int(np.quantile(open_rows[waiting].sum(axis=1), 0.5, method="higher"))
    if size <= 1 + options.lag:
        return panel, 1
    text = f"The last {size} periods have forecasts but no outcomes, so forecasts seem to come in batches."
    context.assumptions.append(
        note(
            f"{text} The backtest cautiously lets none use the outcomes of the {size - 1} periods before it.",
            ASSUMPTION,
            f"If each was made one period ahead, set {setting('steps', 1)}.",
        )
    )
    # The open batch itself may use every outcome that there is.
    latest = np.where(rounds < first_open[:, None], first_open[:, None], len(rounds))
    latest = np.where(waiting[:, None], latest, len(rounds))
    known_from = np.maximum(panel.known_from, np.minimum(rounds + size, latest))
    quantiles = panel.quantiles and replace(panel.quantiles, known_from=known_from)
    earlier = panel.earlier_reading or replace(panel, quantiles=None)
    return replace(
        panel, known_from=known_from, quantiles=quantiles, earlier_reading=earlier
    ), size - options.lag
