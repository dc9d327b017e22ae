"""Tells wide, long and Nixtla tables apart, and gives their columns their roles."""

import re

import numpy as np

from globalcomb.data.files import limits, synonyms
from globalcomb.data.files.layouts import evidence
from globalcomb.data.files.layouts.extracts import labelled
from globalcomb.data.files.layouts.roles import QUESTION, NoTableError, Roles
from globalcomb.data.files.layouts.time_roles import assign_times
from globalcomb.data.files.parsing.numbers import numeric_share
from globalcomb.data.files.spelling import key, words

# What Nixtla and others append to a model's name for its intervals, quantiles and parameters.
_INTERVAL = re.compile(r"(.+?)[-_ ]((lo|hi|lower|upper)([-_ ]?[\d.]+%?)?|(ql|q[- ])[\d.]+)", re.IGNORECASE)
_COMPANION = re.compile(
    r"(.+?)([-_ ])(median|loc|scale|mu|sigma|df|log_mu|total_count|logits)", re.IGNORECASE
)
_WIDE = ("wide", "nixtla", "across")


def assign(roles: Roles) -> None:
    """Sets an open layout to wide, long or nixtla, and any to "outcomes" if there are no forecasts."""
    assign_times(roles)
    roles.take("task", synonyms.TASK, roles.is_filled)
    roles.take("variable", synonyms.VARIABLE, lambda at: _names_series(roles, at))
    if "task" not in roles:
        roles.take("variable", ["target"], roles.is_text)
    _assign_outcome(roles)
    _take_outcome_rows(roles)
    if roles.layout == "long" or (roles.layout not in _WIDE and _is_long(roles)):
        _assign_long(roles)
    else:
        _assign_wide(roles)
    evidence.take_forecaster_among_tasks(roles)


def _names_series(roles: Roles, column: int) -> bool:
    """Series may be numbered, but numbers under VAR are a model's forecasts."""
    return roles.is_text(column) or (roles.is_whole(column) and roles.table.keys[column] != "var")


def _assign_outcome(roles: Roles) -> None:
    """'Actual GDP' or 'outcome (%)' is the outcome if nothing else is, and is never a forecaster."""
    keys, headers, corrected = roles.table.keys, roles.table.headers, "actual" in roles

    def is_outcome(at: int) -> bool:
        return keys[at] == "actual" or not (roles.is_text(at) or (keys[at] == "obs" and roles.is_counter(at)))

    roles.take("actual", synonyms.ACTUAL, is_outcome)
    named = [at for at in roles.free() if synonyms.OUTCOME_WORDS & set(words(headers[at].lower()))]
    worded = list(filter(roles.is_numeric, named))
    rivals = [] if corrected else [at for at in worded if keys[at] in synonyms.OUTCOME_WORDS]
    if worded and "actual" not in roles:
        roles.add("actual", worded.pop(0))
        rivals = worded
    roles.set_aside("actual", rivals)
    roles.columns["ignored"] += worded


def _take_outcome_rows(roles: Roles) -> None:
    """Without a column of outcomes, some rows may be labelled as such, in a column of any name."""
    if "actual" in roles or roles.layout in _WIDE:
        return
    labels = {at: roles.table.labels(at) for at in roles.free() if roles.is_text(at) and roles.is_filled(at)}
    varied = {at: set(map(key, own.categories)) for at, own in labels.items() if len(own.categories) > 1}
    if not (marking := [at for at, names in varied.items() if names & synonyms.OUTCOME_NAMES]):
        return
    marking.sort(key=lambda at: -len(labels[at].categories))
    if len(labels[marking[0]].categories) > 2:
        roles.give(forecaster=roles.table.headers[marking[0]])
    roles.take("forecaster", synonyms.FORECASTER + synonyms.SOURCE)
    if "forecaster" not in roles or roles["forecaster"] not in marking:
        roles.add("kind of row", marking[0])
    roles.columns["ignored"] += [at for at in marking if at in roles.free()]
    outcomes = roles.table.keep(
        labelled(labels[marking[0]], lambda name: key(name) in synonyms.OUTCOME_NAMES)
    )
    varying = [at for at in roles.value_columns() if len(outcomes.distinct(at)[1]) > 1]
    filled = [at for at in varying if numeric_share(outcomes, at) > 0.5]
    if not roles.take("forecast", synonyms.ANY_FORECAST, roles.is_numeric) and len(filled) == 1:
        roles.add("forecast", filled[0])


def _is_long(roles: Roles) -> bool:
    """A wide table may have a column called 'source', or a forecaster called 'forecast', all the same."""
    if "forecaster" in roles or "forecast" in roles:
        return True
    values = roles.value_columns()
    named = any(not roles.is_text(at) for at in roles.named([*synonyms.FORECAST, "value", "point"]))
    for column in roles.named(synonyms.FORECASTER + synonyms.MAYBE_FORECASTER):
        if roles.is_label(column):
            has_forecasts = named or len(set(values) - {column}) == 1
            has_forecasters = roles.table.keys[column] in synonyms.FORECASTER
            repeats = len(roles.table.distinct(column)[1]) > 1 and roles.is_repeating()
            if has_forecasts + has_forecasters + repeats >= 2:
                return True
    spread = roles.named(synonyms.QUANTILE + synonyms.SAMPLE)
    return len(set(values) - set(spread)) == 1 and bool(roles.named(synonyms.FORECAST))


def _assign_long(roles: Roles) -> None:
    roles.layout = roles.layout or "long"
    roles.take("forecaster", synonyms.FORECASTER)
    roles.take("quantile", synonyms.QUANTILE)
    roles.take("sample", synonyms.SAMPLE, lambda at: roles.is_whole(at) and not roles.is_counter(at))
    if not roles.take("forecast", synonyms.ANY_FORECAST, lambda at: not roles.is_text(at)):
        if len(values := roles.value_columns()) != 1:
            raise roles.missing("forecasts", "forecast")
        roles.add("forecast", values[0])
    roles.take("actual", synonyms.MAYBE_ACTUAL, roles.is_numeric)
    evidence.take_forecaster(roles)
    evidence.assign_tasks(roles)


def _assign_wide(roles: Roles) -> None:
    nixtla = [roles.table.keys[at] for at in roles.all("origin", "target")] == ["cutoff", "ds"]
    roles.take("actual", synonyms.MAYBE_ACTUAL, lambda at: roles.is_numeric(at) and not _is_goal(roles, at))
    groups = [at for at in roles.named(synonyms.GROUP) if roles.is_whole(at)]
    roles.split_repeats("task", roles.all(*QUESTION), groups)
    if roles.value_columns():
        evidence.assign_tasks(roles)
    values = roles.value_columns()
    limits.FORECASTERS.check(len(values), roles.table.name)
    headers, keys = roles.table.headers, set(roles.table.keys)
    roles.columns["forecasts"] = [at for at in values if at in roles.kept or _is_model(headers[at], keys)]
    if "forecasts" not in roles and "actual" not in roles:
        remedy = ", or give each forecaster a column of numbers"
        raise roles.missing("forecasts", "forecast", remedy, NoTableError)
    roles.layout = (roles.layout or ("nixtla" if nixtla else "wide")) if "forecasts" in roles else "outcomes"


def _is_goal(roles: Roles, column: int) -> bool:
    """A planner's 'Target' goes on into the open period, where the true outcome is blank."""
    if roles.table.keys[column] != "target" or not (ranking := evidence.outcomes([roles])).reason:
        return False
    ended = roles.table.headers.index(ranking.headers[0])
    return ended != column and bool(np.isnan(roles.numbers(ended)).mean() < 0.3)


def _is_model(header: str, keys: set[str]) -> bool:
    """A model's median counts only where the model has no column of its own."""
    if companion := _COMPANION.fullmatch(header):
        return key(companion[1]) not in keys and (companion[2] != "-" or companion[3].lower() == "median")
    interval = _INTERVAL.fullmatch(header)
    return not interval or not ({key(interval[1]), key(interval[1]) + "median"} & keys)
