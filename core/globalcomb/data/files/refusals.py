"""A refusal shows what each column was taken for, and offers corrections that were found to work."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from globalcomb.data.files import limits
from globalcomb.data.files.layouts.gather import Understood
from globalcomb.data.files.layouts.roles import NoColumnError, Roles
from globalcomb.data.files.parsing.numbers import gaps
from globalcomb.data.files.read_options import ReadOptions, remedies
from globalcomb.data.files.spelling import quoted
from globalcomb.errors import InputError, Mention, nested, setting

MOST_CELLS = 300_000  # in files that are worth reading several times over
_MOST_TRIES, _MOST_OFFERED = 16, 3


def explained(
    error: InputError, seen: Sequence[Roles], works: Callable[[ReadOptions], bool] | None
) -> InputError:
    """`works` says whether the files read with other options; None if they are too large to try."""
    if isinstance(error, limits.TooLargeError) or not seen:
        return error
    text, mentions = nested(error), error.advice.mentions
    at_fault = [roles for roles in seen if roles.table.name in error.advice]
    shown = list({roles.table.name: roles for roles in (seen[0], *at_fault[-1:])}.values())
    # A bad cell is corrected in the file, and a remedy that is spelled out needs no other.
    if works and not remedies(mentions) and {"columns", "ignore"} & {one.name for one in mentions}:
        lacking = error.role if isinstance(error, NoColumnError) else ""
        tries = (
            one for roles in shown for one in (_for_role(roles, lacking) if lacking else _rearranged(roles))
        )
        working = (one for one in islice(tries, _MOST_TRIES) if works(seen[0].options.following(one)))
        if found := [setting(*one) for one in islice(working, _MOST_OFFERED)]:
            text += f" It can be read with {' or with '.join(found)}."
    return InputError(" ".join([text, *map(_account, shown)]))


def _account(roles: Roles) -> str:
    taken = Understood.of(roles).by_role()
    parts = [f"{role}: {columns}" for role, columns in taken.items() if role != "ignored"]
    header = quoted((name for name in roles.table.headers if name), 12)
    return f"The header of {roles.table.name} is {header}" + (
        f", taken as {'; '.join(parts)}." if parts else "."
    )


def _for_role(roles: Roles, role: str) -> Iterator[Mention]:
    """Columns of numbers, those with most blanks first: outcomes end before the forecasts do."""
    table = roles.table
    numbers = [
        at for at in (*roles.all("forecasts"), *_spare(roles)) if roles.is_numeric(at) or roles.is_dated(at)
    ]
    for column in sorted(numbers, key=lambda at: -int(gaps(table.columns[at]).sum())):
        yield Mention("columns", {role: table.headers[column]})


def _rearranged(roles: Roles) -> Iterator[Mention]:
    """Other dates as origin and target, and unused labels as what tells rows apart."""
    headers, origin, target = roles.table.headers, roles.heading("origin"), roles.heading("target")
    for name in (headers[at] for at in _spare(roles) if roles.is_dated(at)):
        yield Mention("columns", {"origin": target, "target": name} if target else {"target": name})
        yield Mention("columns", {"origin": name})
    if target and (origin or "horizon" in roles):
        yield Mention("columns", {"origin": target} | ({"target": origin} if origin else {}))
    open_roles = [role for role in ("forecaster", "task") if role not in roles]
    for column in (*_spare(roles), *roles.all("forecasts")):
        if roles.is_label(column) and 1 < len(roles.table.distinct(column)[1]) <= len(roles.table.rows) / 2:
            yield from (Mention("columns", {role: headers[column]}) for role in open_roles or ["variable"])
    if "horizon" in roles and origin and target:
        yield Mention("ignore", [roles.heading("horizon")])


def _spare(roles: Roles) -> list[int]:
    return [at for at in roles.free() if roles.table.headers[at] and roles.is_filled(at)]
