"""What the name of a file or sheet stands for where no column says: a task, or a forecaster."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.assembly.task_names import LONE_TASK
from globalcomb.data.files.layouts import continuations, evidence
from globalcomb.data.files.layouts.extracts import constant
from globalcomb.data.files.layouts.roles import QUESTION, Roles
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.parsing.dates import DAY, parse_date
from globalcomb.data.files.spelling import key, quote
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
    several = len(assigned) > 1
    undated = _date_by_files(assigned)
    for roles in assigned if several else []:
        _without_intervals(roles)
    if several:
        _without_side_columns(assigned)
    if several and _hold_series_as_columns(assigned, outcomes):
        for roles in assigned:
            roles.columns["series"] = roles.columns.pop("forecasts")
    one_task = several and (_with_their_future(assigned) or _share_a_task(assigned))
    if one_task and all(len(roles.all("forecasts")) <= 1 for roles in assigned):
        _name_after_files(assigned)
    tables = [roles.table for roles in assigned]
    tasks, forecasters = undated or _own_names(tables), undated or _forecasters(assigned)
    for roles, task, forecaster in zip(assigned, tasks, forecasters, strict=True):
        roles.own_task, roles.own_forecaster = LONE_TASK if one_task else task, forecaster
    if several and not undated:
        _split_names(assigned)
    if several and not undated and not _with_their_future(assigned):
        continuations.join(assigned)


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


def _without_intervals(roles: Roles) -> None:
    """A forecast beside its own bounds and standard error is one forecaster."""
    keys, columns = roles.table.keys, roles.all("forecasts")
    points = [at for at in columns if not _SPREAD.fullmatch(keys[at])]
    if len(points) == 1 and keys[points[0]] in synonyms.ANY_FORECAST:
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
    if "actual" not in first and (
        len(named) != 1 or (len(differing) > 1 and not first.all("task", "variable"))
    ):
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


def _own_names(tables: Sequence[Table]) -> list[str]:
    """A table's sheet, its file, or both."""
    sheets = Counter(table.file for table in tables)
    if len(sheets) == 1 < len(tables):
        return [table.sheet for table in tables]
    return [table.stem if sheets[table.file] == 1 else f"{table.stem} {table.sheet}" for table in tables]


def _forecasters(assigned: list[Roles]) -> list[str]:
    tables = [roles.table for roles in assigned]
    names = [table.sheet or table.stem for table in tables]
    if len(set(names)) < len(names):  # every workbook has its 'Sheet1'
        names = _own_names(tables)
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
    """A column that every file calls the same, such as 'value', names no forecaster."""
    wide = [roles for roles in assigned if "forecasts" in roles]
    headers = Counter(roles.table.keys[roles["forecasts"]] for roles in wide)
    for roles in wide:
        if headers[roles.table.keys[roles["forecasts"]]] > 1 and not _with_their_future(assigned):
            roles.columns["forecast"] = roles.columns.pop("forecasts")


def _hold_series_as_columns(assigned: list[Roles], outcomes: Sequence[Table]) -> bool:
    """Whether the columns of forecasts are headed as the outcomes' columns are."""
    observed = {key(header) for table in outcomes for header in table.headers}
    return all(
        len(roles.all("forecasts")) > 1
        and not roles.all("actual", "task", "variable")
        and {roles.table.keys[at] for at in roles.all("forecasts")} <= observed
        for roles in assigned
    )
