"""Caveats: what was left out, filled in, assumed or set aside in making a Record, and what looks stale."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from globalcomb.arrays import Floats, Ints, Mask
from globalcomb.backtest.design import Design, origins_of
from globalcomb.backtest.record import Record
from globalcomb.backtest.training import Training
from globalcomb.data import periods
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, setting
from globalcomb.methods.recommendation import ABSURD, FAILED, WINSORISED
from globalcomb.notes import note, warning
from globalcomb.text.phrases import capital, counted, listed

_ANSWERS_NAMED = 3
_DORMANT_PERIODS = 4  # of nothing but zeros
_NEAR_ZERO = 0.02  # of the earlier outcomes' mean
_ROUNDS_SEEN = 13
_GRACE = 0.75  # of the usual gap between rounds: the next one is published some way into its period


def notes_on(record: Record, wanted: Mask, used: Mask | None = None) -> tuple[str, ...]:
    """Caveats for results on the `used` rows, which are the `wanted` ones at which anyone is combined."""
    design, used = record.design, record.rows if used is None else used
    notes = [*_on_preset(design), *record.notes]
    if lost := int((wanted & ~used).sum()):
        where = listed([design.panel.origins[origin] for origin in origins_of(wanted & ~used)])
        text = f"{lost} targets are left out: nobody can be combined at {where}."
        notes.append(note(text, "left-out", design.remedy_for_nobody))
    fitted = any(label.combination != "recommended" for label in record.labels)
    if fitted or design.settings.rules.recommends_fitted_scheme:
        notes += _on_training(design, origins_of(used))
    notes += [*_on_filter(design, origins_of(used)[-1]), *_on_tuning(record, used), *_on_outliers(record)]
    notes += [*_on_failures(record, used[record.rows]), *_on_dormant(record)]
    return (*design.panel.provenance.notes, *map(note, dict.fromkeys(notes)))


def notes_on_scores(record: Record) -> tuple[str, ...]:
    """Caveats for results on the test window."""
    design = record.design
    notes = (note(f"{capital(scored(record))}.", "scope"), *notes_on(record, design.in_test))
    if who := who_is_combined(record):
        text = f"Equal weights average only {who}."
        notes += (note(text, "benchmark", "Ratios to the plain average are given too, as relative_to_all."),)
    if names := [design.panel.task_names[k] for k in np.flatnonzero(~design.in_test.any(axis=1))]:
        text = f"Not scored, for lack of an outcome in the test window: {listed(names)}."
        notes += (note(text, "left-out", "Start it earlier."),)
    return notes


def scored(record: Record) -> str:
    """How many of how many targets are scored, and which."""
    design = record.design
    first, last = design.target_range(record.rows)
    every = int((design.has_outcome & design.asked).sum())
    return f"scored {len(record.tasks):,} of {counted(every, 'target')} with an outcome, {first} to {last}"


def who_is_combined(record: Record, places: Mask | slice = slice(None)) -> str:
    """Whom equal weights average on these of the record's rows, or "" if that is all respondents."""
    if not record.design.filters:
        return ""
    members, respondents = (who[places].sum(axis=1) for who in (record.members, record.respondents))
    if (members == respondents).all():
        return ""
    if round(members.mean()) == round(respondents.mean()):
        return "those who pass the filter, which leaves out a few answers"
    return f"those who are combined, about {members.mean():.0f} of {respondents.mean():.0f} respondents"


def _on_preset(design: Design) -> Iterator[str]:
    if design.settings.preset != "paper":
        return
    survey = design.panel.provenance.kind == "survey"
    if design.filters:
        replies = "up to 2019, where training ends" if survey else "in the whole file"
        yield f"Preset paper looks ahead: it picks forecasters by their replies {replies}."
    elif survey:
        yield "Under the preset paper, training ends at 2019."


def _on_filter(design: Design, origin: int) -> Iterator[str]:
    if not design.filters:
        return
    panel, threshold = design.panel, design.settings.min_responses
    answered, respondents = panel.answered[:, origin], design.respondents(origin)
    needed = "too short a record" if threshold is None else f"fewer than {threshold} responses"
    reasons = {
        "did not answer every task": answered & ~respondents,
        f"have {needed}": respondents & ~design.members(origin),
    }
    for reason, dropped in reasons.items():
        if names := [panel.forecasters[j] for j in np.flatnonzero(dropped.any(axis=0))]:
            scope = " of at least one task" if design.by_task and len(panel.tasks) > 1 else ""
            yield f"At {panel.origins[origin]}, those who {reason} are left out{scope}: {listed(names)}."


def _on_training(design: Design, origins: list[int]) -> Iterator[str]:
    training = Training(design)
    pairs = [] if design.fills else [training.by_row(origin).sample.filled_pairs() for origin in origins]
    if any(pairs):
        yield (
            f"{sum(pairs)} pairs of forecasters, over {np.count_nonzero(pairs)} of {len(origins)} rounds, "
            "had no training period in common and were given their task's mean correlation."
        )
    short = [design.members(own).any(axis=1) & (design.training(own).sum(axis=1) < 2) for own in origins]
    if untrained := int(np.any(short, axis=1).sum()):
        yield (
            f"At {untrained} of {len(origins)} rounds a task had fewer than two known outcomes to learn "
            "from, so its weights say little."
        )


def _on_tuning(record: Record, used: Mask) -> Iterator[str]:
    if count := int((record.detail("unvalidated").any(axis=0) & used[record.rows]).sum()):
        settings = record.design.settings
        longer = "" if settings.window is None else f" a longer {setting('window')},"
        other = f"{setting('tuning', 'forward')} or " if settings.tuning == "loo" else ""
        yield (
            f"For {count:,} of {counted(int(used.sum()), 'forecast')}, tuning had nothing to validate on: "
            f"no fold and no past forecast. Its γ and λ there are not chosen on their merits. Try{longer} "
            f"{other}a fixed {setting('gamma')}."
        )


def _on_failures(record: Record, used: Mask) -> Iterator[str]:
    """Those of the latest round, or still without an outcome, are a warning. Earlier ones are history."""
    places, who = np.nonzero(record.marks[FAILED] & used[:, None])
    if len(places):
        panel, origins = record.design.panel, record.origins[places]
        live = (origins == record.origins[used].max()).any() or np.isnan(record.actuals[places]).any()
        text = (
            f"{listed([panel.forecasters[j] for j in np.unique(who)])} seems to have failed: a 0 that fits "
            "neither the other answers nor its own record. The recommended method set aside "
            f"{_named(panel, record.tasks[places], origins, who)}."
        )
        remedy = "If the 0 is meant, the forecast is too far from it."
        yield (warning if live else note)(text, "failed", remedy)


def _on_outliers(record: Record) -> Iterator[str]:
    panel, (places, who) = record.design.panel, np.nonzero(record.marks[ABSURD])
    if len(places):
        yield (
            f"The recommended method set aside {counted(len(places), 'answer')} as absurdly far from the "
            f"others: {_named(panel, record.tasks[places], record.origins[places], who)}. The plain average "
            "does not."
        )
    far = _far_out(panel.forecasts[:, : record.origins.max() + 1])
    if any(label.scheme != "recommended" for label in record.labels):
        harm = "the paper's schemes take every answer as it is, and one that is far out can ruin them"
    else:
        taken_whole = np.zeros_like(panel.answered)
        taken_whole[record.rows] = record.members & ~record.marks[WINSORISED]
        far &= taken_whole[:, : far.shape[1]]
        harm = "an answer is far out, and the others of its round give no ground to set it aside"
    if far.any():
        yield warning(f"{harm}: {_named(panel, *np.nonzero(far))}.", "outlier", "Correct or clear it.")


def _far_out(answers: Floats) -> Mask:
    """The answers that lie a thousand times further from their task's median than nearly all others do."""
    count = (~np.isnan(answers)).sum(axis=(1, 2))

    def quantile(values: Floats, share: float) -> Floats:
        ordered = np.sort(values.reshape(len(values), -1), axis=1)
        return ordered[np.arange(len(values)), (share * (count - 1)).astype(int), None, None]

    distances = np.abs(answers - quantile(answers, 0.5))
    usual = quantile(distances, 0.95)
    return (usual > 0) & (distances / 1000 > usual)


def _named(panel: Panel, tasks: Ints, origins: Ints, who: Ints) -> str:
    """The latest few of these answers."""
    named = [
        f"{panel.forecasts[task, origin, j]:g} from {panel.forecasters[j]} for {panel.tasks[task].name} "
        f"at {panel.origins[origin]}"
        for origin, task, j in sorted(zip(origins, tasks, who, strict=True), reverse=True)
    ]
    return listed(named, _ANSWERS_NAMED)


def _on_dormant(record: Record) -> Iterator[str]:
    """Series that have stopped, such as a product that no longer sells, but are still forecast.

    The latest zeros must be over twice all earlier ones, so nights and slow sellers do not count.
    """
    panel, shown = record.design.panel, record.weighed[record.rows]
    if not shown.any() or not (panel.actuals == 0).any():
        return
    known = (panel.known_from <= record.origins[shown].max()) & ~np.isnan(panel.actuals)
    series, ticks, sizes = panel.series[np.nonzero(known)[0]], panel.target_ticks[known], panel.actuals[known]
    sold, count = sizes != 0, panel.series.max() + 1
    last_sale, forecast = np.full(count, periods.EARLIEST), np.zeros(count)
    np.maximum.at(last_sale, series[sold], ticks[sold])
    np.maximum.at(forecast, panel.series[record.tasks[shown]], np.abs(record.forecasts[0][shown]))
    since = ticks > last_sale[series]
    zeros, recent, sales = (np.bincount(series, own, count) for own in (~sold, since, sold))
    total = np.bincount(series, abs(sizes), count)
    near_zero = np.where(sales > 0, _NEAR_ZERO * total / np.maximum(sales, 1), 1.0)
    since &= ((recent > 2 * (zeros - recent)) & (forecast > near_zero))[series]
    lengths = np.bincount(np.unique([series[since], ticks[since]], axis=1)[0], minlength=count)
    tasks = np.unique(panel.series, return_index=True)[1]
    if named := [
        f"{panel.tasks[tasks[each]].variable} ({lengths[each]} periods)"
        for each in np.flatnonzero(lengths >= _DORMANT_PERIODS)
    ]:
        text = f"The latest outcomes are all 0, but the forecast is well above 0, for {listed(named)}."
        yield warning(text, "dormant", "If that has ended for good, use 0 instead.")


def overdue(panel: Panel, now: datetime | None = None) -> str:
    """A warning if a later round is due by now, else "". Synthetic and undated data never age."""
    if panel.provenance.synthetic or panel.frequency == periods.INDEX or len(panel.origins) < 2:
        return ""
    try:
        starts = [periods.span(label)[0] for label in panel.origins[-_ROUNDS_SEEN:]]
    except InputError:
        return ""
    # The longest recent gap, so that a weekend or a holiday raises no alarm.
    due = starts[-1] + (1 + _GRACE) * np.diff(starts).max()
    if (now or datetime.now(UTC)).timestamp() <= due:
        return ""
    remedy = "Refresh the survey" if panel.provenance.kind == "survey" else "Add the later rounds to the file"
    text = f"the latest round in this data is {panel.origins[-1]}, and a later one is due by now."
    return warning(text, "overdue", f"{remedy} before you quote this outlook as current.")
