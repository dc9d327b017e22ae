"""What the name of a file or sheet stands for where no column says: a task, or a forecaster."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.assembly.task_names import LONE_TASK
from globalcomb.data.files.layouts import evidence
from globalcomb.data.files.layouts.extracts import constant
from globalcomb.data.files.layouts.roles import QUESTION, Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.dates import DAY, parse_date
from globalcomb.data.files.spelling import key, quote, words
from globalcomb.errors import setting

_STAGE = re.compile(
    r"[-_ .]*(?<![a-z])(cv|cross.?validation|backtests?|future|forecasts?|predict(ions?)?|fc)"
    r"(?![a-z])[-_ .]*",
    re.IGNORECASE,
)
_STAMP = re.compile(r"(?<!\d)\d{4}(-\d\d(-\d\d)?|-?[Qq][1-4])(?!\d)")
_SPREAD = re.compile(r"\w*?(lo|hi|lower|upper|lwr|upr)(bound|ci|limit)?\d*|\w*?(se|sd|std|stderr)|[pq]\d+")
_MOST_COMPARED = 9


def name_tables(assigned: list[Roles], outcomes: Sequence[Table]) -> None:
    """Sets each table's `own_task` and `own_forecaster`."""
    undated, several = _date_by_files(assigned), len(assigned) > 1
    if several:
        _without_intervals(assigned)
        _without_side_columns(assigned)
        _take_columns_as_series(assigned, outcomes)
    future = _with_their_future(assigned)
    one_task = future or (several and _share_a_task(assigned))
    if one_task and not future:
        _name_after_files(assigned)
    tasks, forecasters = undated or _own_names(assigned), undated or _forecasters(assigned)
    for roles, task, forecaster in zip(assigned, tasks, forecasters, strict=True):
        roles.own_task, roles.own_forecaster = LONE_TASK if one_task else task, forecaster
    if several and not undated:
        _split_names(assigned)
        if not future:
            _join_continuations(assigned)


def _split_names(assigned: list[Roles]) -> None:
    """Of 'ets_north' and 'arima_north', the part that files with the same outcomes share is their task."""
    parts = [re.split(r"[-_ /]", roles.table.stem) for roles in assigned]
    lone = all(
        "actual" in roles and "forecast" in roles and not roles.all("forecaster", "task", "variable")
        for roles in assigned
    )
    if min(map(len, parts)) < 2 or not lone or _outcomes_agree(assigned):
        return
    for names in ([(own[-1], own[:-1]) for own in parts], [(own[0], own[1:]) for own in parts]):
        groups: dict[str, list[Roles]] = {}
        for roles, (task, _) in zip(assigned, names, strict=True):
            groups.setdefault(task, []).append(roles)
        if all(map(_outcomes_agree, groups.values())):
            for roles, (task, model) in zip(assigned, names, strict=True):
                roles.own_task, roles.own_forecaster = task, "_".join(model)
            return


def _date_by_files(assigned: list[Roles]) -> list[str]:
    """Files that are named after the rounds before their targets get those origins. Their names without."""
    stamps = [_STAMP.search(roles.table.stem) for roles in assigned]
    if not all(stamps) or any(roles.all("origin", "horizon", "fold") for roles in assigned):
        return []
    dates = [stamp[0] for stamp in stamps if stamp]
    names = [_STAMP.sub("", roles.table.stem).strip("-_ /") or roles.table.folder for roles in assigned]
    if len(set(names)) > len(names) / 2 or not all(map(_precedes_targets, dates, assigned)):
        return []
    for roles, date in zip(assigned, dates, strict=True):
        roles.add("origin", len(roles.table.columns))
        roles.table = roles.table.put("(the file's name)", constant(date, len(roles.table.rows)))
    assigned[0].assumed.append(
        "The date in each file's name was taken as when its forecasts were made. If it is not, add a column "
        "'origin'."
    )
    return names


def _precedes_targets(date: str, roles: Roles) -> bool:
    made, targets = parse_date(date, True), roles.trial(roles.all("target"))
    if made is None or targets is None:
        return False
    return bool(made.tick + made.grain * 28 * DAY <= targets.ticks.min() > made.tick)


def _without_intervals(assigned: list[Roles]) -> None:
    """A forecast beside its own bounds and standard error is one forecaster."""
    for roles in assigned:
        points = [at for at in roles.all("forecasts") if not _SPREAD.fullmatch(roles.table.keys[at])]
        if len(points) == 1 and roles.table.keys[points[0]] in synonyms.ANY_FORECAST:
            roles.columns["forecasts"] = points


def _without_side_columns(assigned: list[Roles]) -> None:
    """Files that are headed alike and hold the same outcomes are one model each, with one forecast each."""
    first, names = assigned[0], assigned[0].heading("forecasts")
    if len(first.all("forecasts")) < 2 or any(roles.heading("forecasts") != names for roles in assigned):
        return
    agreements = (_agreement(first, other) for other in assigned[1:_MOST_COMPARED])
    same = next((own for own in agreements if len(own) and own.get(first.heading("actual"), 1) > 0.95), None)
    if same is None or not (differing := list(same.index[same < 0.5])):
        return
    named = [name for name in differing if key(name) in synonyms.ANY_FORECAST]
    # Without outcomes or a column of tasks, the files may as well be series with several forecasters.
    plain = len(named) == 1 and (len(differing) == 1 or first.all("task", "variable"))
    if "actual" not in first and not plain:
        return
    ranking = evidence.forecasts(first, without=list(same.index[same >= 0.5]))
    if len(named) != 1 and not ranking.reason:
        raise first.missing("this one model's forecasts", "forecast")
    header = named[0] if len(named) == 1 else ranking.headers[0]
    for roles in assigned:
        roles.columns |= {"forecasts": [], "forecast": [roles.table.headers.index(header)]}
    first.assumed.append(
        f"Each file was taken as one model, and {quote(header)} as its forecast. If it is not, name the "
        f"forecast with {setting('columns')}."
    )


def _agreement(one: Roles, other: Roles) -> pd.Series:
    """For each column, the share of the tables' common rows in which they agree. Empty if too few tell."""
    frames = []
    for roles in (one, other):
        rows = pd.DataFrame({at: roles.table.labels(at) for at in roles.all(*QUESTION)})
        numbers = {roles.table.headers[at]: roles.numbers(at) for at in roles.all("actual", "forecasts")}
        frame = pd.DataFrame(numbers, index=pd.util.hash_pandas_object(rows, index=False).to_numpy())
        frames.append(frame[~frame.index.duplicated()])
    left, right = frames[0].align(frames[1], join="inner")
    outcomes = left.get(one.heading("actual"))
    if len(left) < 4 or (outcomes is not None and np.count_nonzero(outcomes.fillna(0).diff().fillna(0)) < 3):
        return pd.Series()
    return ((left == right) | left.isna() | right.isna()).mean()


def _own_names(assigned: list[Roles]) -> list[str]:
    """A table's sheet, its file, or both."""
    tables = [roles.table for roles in assigned]
    sheets = Counter(table.file for table in tables)
    if len(sheets) == 1 < len(tables):
        return [table.sheet for table in tables]
    return [table.stem if sheets[table.file] == 1 else f"{table.stem} {table.sheet}" for table in tables]


def _forecasters(assigned: list[Roles]) -> list[str]:
    names = [roles.table.sheet or roles.table.stem for roles in assigned]
    if len(set(names)) < len(names):  # every workbook has its 'Sheet1'
        names = _own_names(assigned)
    if len({name.partition("/")[2] or name for name in names}) == 1:  # each folder has its 'predictions'
        names = [name.partition("/")[0] for name in names]
    names = [re.sub(r"^\d{4}-\d\d-\d\d[-_ ](?=.)", "", name) for name in names]
    return [_STAGE.sub("", name) or "model" for name in names] if _with_their_future(assigned) else names


def _with_their_future(assigned: list[Roles]) -> bool:
    """A cross-validation, and forecasts of the future that name no origin."""
    return len({bool(roles.all("origin", "fold")) for roles in assigned}) > 1


def _share_a_task(assigned: list[Roles]) -> bool:
    """Whether the tables differ in who forecasts, and not in what is forecast."""
    if all(map(_has_one_forecaster, assigned)):
        return all("forecasts" not in roles for roles in assigned) or _outcomes_agree(assigned) is not False
    headers = [roles.table.keys[at] for roles in assigned for at in roles.all("forecasts")]
    wide = all("forecaster" not in roles for roles in assigned)
    return wide and len(set(headers)) == len(headers) and _outcomes_agree(assigned) is True


def _has_one_forecaster(roles: Roles) -> bool:
    if "forecasts" in roles:
        return len(roles.all("forecasts")) == 1
    return "forecaster" not in roles or len(roles.table.distinct(roles["forecaster"])[1]) == 1


def _outcomes_agree(assigned: list[Roles]) -> bool | None:
    """None unless two of the tables hold outcomes."""
    columns = (roles.numbers(roles["actual"]) for roles in assigned if "actual" in roles)
    values = [np.unique(own[~np.isnan(own)]) for own in columns]
    if len(values) < 2:
        return None
    return all(np.isin(own, values[0]).sum() > 0.8 * min(len(own), len(values[0])) for own in values[1:])


def _name_after_files(assigned: list[Roles]) -> None:
    """A lone column that several files call the same, such as 'value', names no forecaster."""
    headers = Counter(roles.table.keys[at] for roles in assigned for at in roles.all("forecasts"))
    for roles in assigned:
        if "forecasts" in roles and headers[roles.table.keys[roles["forecasts"]]] > 1:
            roles.columns["forecast"] = roles.columns.pop("forecasts")


def _take_columns_as_series(assigned: list[Roles], outcomes: Sequence[Table]) -> None:
    """Columns of forecasts are series if they are headed as the outcomes' columns are."""
    observed = {name for table in outcomes for name in table.keys}
    alike = all(roles.table.keys[at] in observed for roles in assigned for at in roles.all("forecasts"))
    bare = not any(roles.all("actual", "task", "variable") for roles in assigned)
    if alike and bare and all(len(roles.all("forecasts")) > 1 for roles in assigned):
        for roles in assigned:
            roles.columns["series"] = roles.columns.pop("forecasts")


class _Span(NamedTuple):
    roles: Roles
    first: int
    last: int  # the last date with an outcome, or of all where there are none
    step: int  # the longest between two dates
    scored: bool
    model: str  # the file's name, where no column names the forecaster


def _join_continuations(assigned: list[Roles]) -> None:
    """A file that takes up where another stops is of its series. Of several, the name most alike wins."""
    lone = [roles for roles in assigned if not roles.all("task", "variable", "series") and "target" in roles]
    spans = sorted(map(_span, lone), key=lambda span: span.first) if len(lone) > 1 else []
    earliest_end = min((span.last for span in spans), default=0)
    for later in (span for span in spans if span.first > earliest_end):
        name = set(words(later.roles.table.name))
        before = [span for span in spans if _continues(later, span)]
        alike = [len(name & set(words(span.roles.table.name))) for span in before]
        best = [span for span, count in zip(before, alike, strict=True) if count == max(alike)]
        if len({(span.roles.own_task, span.model) for span in best}) != 1:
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
    model = "" if roles.all("forecaster", "forecasts") else roles.own_forecaster
    return _Span(roles, ticks.min(), last, step, len(scored) > 0, model)


def _continues(later: _Span, earlier: _Span) -> bool:
    """Forecasts of the future may start after a pause. Any other file must follow at once."""
    adjacent = later.first - earlier.last <= 1.2 * earlier.step
    follows = later.first > earlier.last and (adjacent or (earlier.scored and not later.scored))
    return follows and not _forecasters_in(later.roles).isdisjoint(_forecasters_in(earlier.roles))


def _forecasters_in(roles: Roles) -> set[str]:
    if "forecaster" in roles:
        return set(map(key, roles.table.labels(roles["forecaster"]).categories))
    return {roles.table.keys[at] for at in roles.all("forecasts", "forecast")}
