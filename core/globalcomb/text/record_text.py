"""The verdict on a method's whole record, in words: against whom, how surely, and where the gain lies."""

from collections.abc import Iterator

import pandas as pd

from globalcomb.backtest.record import Record
from globalcomb.notes import Note, note, warning
from globalcomb.text.phrases import HANDFUL, VISIBLE, forecaster_label, joined, method_name
from globalcomb.text.verdicts import summed_verdict

BEST = "best-forecaster"
_WHOLLY, _MOSTLY = 0.9, 0.6  # one series' share of the gain
_GRAVE = 1.05  # a larger relative loss is warned of, whatever its test says
_HELD_OUT = "With no earlier window to learn from, each half of the series was forecast from the other half."


def record_findings(
    record: Record, summary: pd.DataFrame, by_series: pd.DataFrame, held_out: bool
) -> Iterator[Note]:
    """From a verdict's summary, whose first row is the headline, and that row's losses by series."""
    name, loss, first = _subject(record), record.design.loss, summary.iloc[0]
    if first.n <= HANDFUL:
        yield note(f"There are too few past forecasts to judge {name}.", "verdict")
        return
    yield note(f"{summed_verdict(name, first['name'], first, loss)}{_source(by_series)}", "verdict")
    named = summary[summary.n > HANDFUL].set_index("benchmark")
    names = {key: forecaster_label(own) if key == BEST else own for key, own in named["name"].items()}
    roles = names | {BEST: f"{names.get(BEST)}, the best single forecaster, picked in hindsight"}
    if others := [f"{own:.3f} against {roles[key]}" for key, own in named.relative_loss[1:].items()]:
        yield note(f"Its {loss.ratio} is {joined(others)}.", "benchmarks")
    if len(lost := named[named.relative_loss > 1 + VISIBLE]):
        by = joined([f"{names[key]} (by {own - 1:,.1%})" for key, own in lost.relative_loss.items()])
        # A forecaster who skipped rounds was no choice that the user had.
        grave = (lost.verdict == "worse") | ((lost.relative_loss > _GRAVE) & (lost.n == first.n))
        text = f"combination did worse than {by}."
        yield warning(f"the {text}", "loses") if grave.any() else note(f"The {text}", "loses")
    if held_out:
        yield note(_HELD_OUT, "benchmarks")


def _subject(record: Record) -> str:
    """Of several methods the first is judged, so that no past forecast is counted twice."""
    settings, (scheme, grouping, _) = record.design.settings, record.labels[0]
    if len(record.labels) > 1:
        return f"the first method ({scheme}, grouped {grouping})"
    return method_name(settings) if settings.recommended else "this method"


def _source(by_series: pd.DataFrame) -> str:
    """Where a gain comes from, as a sentence to append. It describes the record, and is no test."""
    gains = by_series.benchmark - by_series.own
    if len(gains) < 2 or gains.abs().sum() <= VISIBLE * by_series.benchmark.sum():
        return ""
    rest = by_series.drop(index=gains.idxmax()).sum()
    share = gains.max() / gains.sum() if gains.sum() > VISIBLE * by_series.benchmark.sum() else 0.0
    if share < max(_MOSTLY, 1.5 / len(gains)) or not rest.benchmark:
        return f" It gains on {(gains > 0).sum():,} of {len(gains):,} series."
    return (
        f" The gain comes {'almost wholly' if share >= _WHOLLY else 'mostly'} from {gains.idxmax()}: "
        f"elsewhere the ratio is {rest.own / rest.benchmark:.3f}."
    )
