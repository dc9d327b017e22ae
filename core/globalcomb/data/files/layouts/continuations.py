"""A file that takes up where another stops, as new forecasts do after a backtest, is of the same series."""

from typing import NamedTuple

import numpy as np

from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.spelling import key, words


class _Span(NamedTuple):
    roles: Roles
    first: int
    last: int  # the last date with an outcome, or of all where there are none
    step: int  # the longest between two dates
    scored: bool


def join(assigned: list[Roles]) -> None:
    """Where several files could be continued, the one whose name is most alike is."""
    lone = [roles for roles in assigned if not roles.all("task", "variable", "series") and "target" in roles]
    spans = sorted(map(_span, lone), key=lambda span: span.first) if len(lone) > 1 else []
    earliest_end = min((span.last for span in spans), default=0)
    for later in (span for span in spans if span.first > earliest_end):
        name = set(words(later.roles.table.name))
        before = [span for span in spans if _continues(later, span)]
        alike = [len(name & set(words(span.roles.table.name))) for span in before]
        best = [span for span, count in zip(before, alike, strict=True) if count == max(alike)]
        if len({(span.roles.own_task, *_own_forecaster(span.roles)) for span in best}) != 1:
            continue
        roles, earlier = later.roles, best[0].roles
        if best[0].scored and not later.scored:
            roles.own_forecaster = earlier.own_forecaster
        if roles.own_task != earlier.own_task:
            roles.own_task = earlier.own_task
            roles.assumed.append(
                f"{roles.table.name} was taken to continue the series in {earlier.table.name}. If it is of "
                "another, give the files a column 'task'."
            )


def _span(roles: Roles) -> _Span:
    ticks = roles.ticks()
    scored = ticks[~np.isnan(roles.numbers(roles["actual"]))] if "actual" in roles else ticks[:0]
    last, step = (scored if len(scored) else ticks).max(), np.diff(np.unique(ticks)).max(initial=0)
    return _Span(roles, ticks.min(), last, step, len(scored) > 0)


def _continues(later: _Span, earlier: _Span) -> bool:
    """Forecasts of the future may start after a pause. Any other file must follow at once."""
    adjacent = later.first - earlier.last <= 1.2 * earlier.step
    follows = later.first > earlier.last and (adjacent or (earlier.scored and not later.scored))
    return follows and not _forecasters(later.roles).isdisjoint(_forecasters(earlier.roles))


def _forecasters(roles: Roles) -> set[str]:
    if "forecaster" in roles:
        return set(map(key, roles.table.labels(roles["forecaster"]).categories))
    return {roles.table.keys[at] for at in roles.all("forecasts", "forecast")}


def _own_forecaster(roles: Roles) -> list[str]:
    return [] if roles.all("forecaster", "forecasts") else [roles.own_forecaster]
