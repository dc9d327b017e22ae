"""The one backtest: it asks each method for weights, applies them to the answers, and keeps the Record."""

from collections.abc import Sequence

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.bounds import bounds_notes
from globalcomb.backtest.design import Design
from globalcomb.backtest.protocol import RIVAL, Decision, Method
from globalcomb.backtest.record import DETAILS, Record
from globalcomb.runtime.runner import Runner


def backtest(
    design: Design,
    methods: Sequence[Method],
    rows: Mask,
    runner: Runner | None = None,
    weighed: Mask | None = None,
) -> Record:
    """Run the methods on the (tasks, origins) rows, at all of which somebody must be combinable.

    Weights take far more room than forecasts, so they are kept only on the `weighed` rows among those.
    """
    labels = tuple(label for method in methods for label in method.labels)
    record = Record(design, labels, rows, np.zeros_like(rows) if weighed is None else weighed)
    runner, first = runner or Runner(), 0
    for method in methods:
        own = slice(first, first := first + len(method.labels))
        for decision in method.decide(rows, runner):
            _enter(record, own, decision)
    _keep_within_bounds(record)
    return record


def combined(design: Design, weights: Floats, origins: Ints, columns: Ints) -> Floats:
    """(labels, tasks, origins, ...): the weights times the answers."""
    # A sum's order follows the layout in memory, and must not depend on which other tasks are shown.
    weights, answers = map(np.ascontiguousarray, (weights, design.answers(origins, columns)))
    return np.einsum("vmrp,mrp...->vmr...", weights, answers)


def _enter(record: Record, own: slice, decision: Decision) -> None:
    origins, columns, weights = decision.origins, decision.columns, decision.weights
    wanted, weighed = record.rows[:, origins], record.weighed[:, origins]
    places = record.places[:, origins][wanted]
    into = slice(None) if len(places) == len(record.tasks) else places  # a slice is far quicker
    forecasts = _on(wanted, combined(record.design, weights, origins, columns))
    if decision.offset is not None:
        record.offsets[own, into] = offset = _on(wanted, decision.offset)
        forecasts += offset
    record.forecasts[own, into] = forecasts
    for name, values in decision.details.items():
        chosen = _on(wanted, np.broadcast_to(values, weights.shape[:3]))
        if chosen.shape == record.forecasts.shape[:2]:
            record.details[name] = chosen
            continue
        if name not in record.details:
            record.details[name] = np.full(record.forecasts.shape[:2], DETAILS[name], dtype=values.dtype)
        record.details[name][own, into] = chosen
    record.weights[own, record.weight_places[:, origins][weighed][:, None], columns] = _on(weighed, weights)
    for name, marked in decision.marks.items():
        row, column = np.divmod(np.flatnonzero(_on(wanted, marked[None])), len(columns))
        record.marks[name][places[row], columns[column]] = True
    record.certificates += decision.certificates
    record.notes += decision.notes


def _keep_within_bounds(record: Record) -> None:
    """The offset takes up the change, so that weights and offset still add up to the forecast."""
    design = record.design
    kept = design.bounds.clip(record.forecasts, record.rows)
    moved = (kept < record.forecasts) | (kept > record.forecasts)
    moved[[label.combination == RIVAL for label in record.labels]] = False  # they are shown as they are
    record.offsets[moved] += kept[moved] - record.forecasts[moved]
    record.forecasts[moved] = kept[moved]
    if record.weighed.any() or moved.any():
        rows = record.weighed if record.weighed.any() else record.rows & np.isfinite(design.bounds.low)
        record.notes += bounds_notes(design.bounds, rows, design.panel.actuals, design.settings)


def _on(rows: Mask, values: np.ndarray) -> np.ndarray:
    """(labels, marked rows, ...) from (labels, tasks, origins, ...)."""
    flat = values.reshape(len(values), rows.size, *values.shape[3:])
    return flat if rows.all() else flat.compress(rows.ravel(), axis=1)
