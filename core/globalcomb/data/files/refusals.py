"""Ranks other readings of files that fail as they stand. A clear winner is taken, or the user is asked."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from globalcomb.data.files.layouts import evidence
from globalcomb.data.files.layouts.roles import NoColumnError, Roles
from globalcomb.data.files.layouts.time_roles import has_lone_date
from globalcomb.data.files.layouts.understood import Understood
from globalcomb.data.files.read_options import READ_OPTIONS, ROLE_WORDS, ReadOptions, remedies
from globalcomb.data.files.spelling import listing, quote, quoted
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, Mention, nested, setting
from globalcomb.notes import Note, is_warning, note

_MOST_TRIES, _MOST_OFFERED = 16, 3
Trial = Callable[[ReadOptions], Panel | None]  # reads the files, or the first rows of large ones


class Suggestion(NamedTuple):
    """Another way to read the files."""

    words: str
    remedy: Mention
    options: ReadOptions  # the user's own, with the remedy


class UnclearError(InputError):
    """Files that cannot be read as they stand, with what a front end needs to ask about them."""

    def __init__(
        self, message: Note, suggestions: tuple[Suggestion, ...] = (), tables: tuple[Understood, ...] = ()
    ) -> None:
        super().__init__(message)
        self.problem, self.question = message.text, message.remedy
        self.suggestions, self.tables = suggestions, tables  # the likeliest suggestion is first


def winner(error: InputError, seen: Sequence[Roles], trial: Trial) -> tuple[Mention, Note] | None:
    """The correction that the values leave no doubt about, and the note that says so."""
    for role, name, reason in _evident(error, seen, trial):
        if role not in dict(seen[0].options.columns):
            text = f"{quote(name)} was taken as {ROLE_WORDS[role]}, since {reason}."
            remedy = f"If it is not, name the right column with {setting('columns')}."
            return Mention("columns", {role: name}), note(text, "chosen", remedy)
    return None


def question(error: InputError, seen: Sequence[Roles], options: ReadOptions, trial: Trial) -> UnclearError:
    """The refusal, with the readings that were found to work in place of its general advice."""
    tables, advice = tuple(map(Understood.of, seen)), error.advice
    # A bad cell is corrected in the file, and a remedy that is spelled out needs no other.
    offered, asked = remedies(advice.mentions), ""
    if seen and not offered and {"columns", "ignore"} & {one.name for one in advice.mentions}:
        offered = _working(error, seen, trial)
        asked = _asked(error, offered)
    problem, remedy = (advice.text, advice.remedy) if isinstance(advice, Note) else (advice, "")
    if isinstance(error, NoColumnError) and remedy and not offered:
        asked = f"Its header is {quoted(error.roles.table.headers)}. {nested(remedy)}"
    suggestions = tuple(Suggestion(in_words(one), one, options.following(one)) for one in offered)
    return UnclearError(note(problem, remedy=asked or nested(remedy)), suggestions, tables)


def _evident(error: InputError, seen: Sequence[Roles], trial: Trial) -> Iterator[tuple[str, str, str]]:
    """(role, header, reason)."""
    if isinstance(error, NoColumnError):
        unscored = not any("actual" in roles or roles.outcome_keys for roles in seen)
        for role in ("actual", "forecast") if error.role in {"actual", "forecast"} else ():
            if (role == "actual") == unscored and (ranking := _ranking(role, error, seen)).reason:
                yield role, ranking.headers[0], ranking.reason
    elif seen and Mention("columns") in error.advice.mentions and has_lone_date(roles := seen[0]):
        date = roles.heading("target")
        swapped = roles.options.following(Mention("columns", {"origin": date}))
        if "actual" in roles and not _labels(roles) and _is_sound(trial(swapped)):
            yield "origin", date, "the rows contradict each other if it is the period forecast"


def _ranking(role: str, error: NoColumnError, seen: Sequence[Roles]) -> evidence.Ranking:
    dated = [roles for roles in seen if roles.all("target", "origin") and roles.layout != "outcomes"]
    if role == "actual" and dated and error.roles in dated:
        return evidence.outcomes(dated)
    roles = error.roles
    if role == "forecast":
        return evidence.forecasts(roles)
    spare = [at for at in _spare(roles) if roles.is_numeric(at) or roles.is_dated(at)]
    return evidence.Ranking([roles.table.headers[at] for at in spare])


def _working(error: InputError, seen: Sequence[Roles], trial: Trial) -> list[Mention]:
    """Likeliest first. Large files are tried on their first rows, which tell nothing unless they fail too."""
    options = seen[0].options
    if isinstance(error, NoColumnError):
        headers = _ranking(error.role, error, seen).headers
        tries = (Mention("columns", {error.role: name}) for name in headers)
        working = (one for one in islice(tries, _MOST_TRIES) if trial(options.following(one)))
    else:
        tables = {roles.table.keys: roles for roles in reversed(seen)}  # the first of those headed alike
        tries = (one for roles in reversed(tables.values()) for one in _rearranged(roles))
        most = 0 if trial(options) else _MOST_TRIES
        working = (one for one in islice(tries, most) if _is_sound(trial(options.following(one))))
    return list(islice(working, _MOST_OFFERED))


def _is_sound(panel: Panel | None) -> bool:
    if panel is None or any(map(is_warning, panel.provenance.notes)) or np.isnan(panel.actuals).all():
        return False
    return bool((panel.answered.sum(axis=2) > 1).any())


def _rearranged(roles: Roles) -> Iterator[Mention]:
    """Other dates as origin and target, and unused labels as what tells rows apart."""
    headers, origin, target = roles.table.headers, roles.heading("origin"), roles.heading("target")
    for name in (headers[at] for at in _spare(roles) if roles.is_dated(at)):
        yield Mention("columns", {"origin": target, "target": name} if target else {"target": name})
        yield Mention("columns", {"origin": name})
    if target and (origin or "horizon" in roles):
        yield Mention("columns", {"origin": target} | ({"target": origin} if origin else {}))
    for name in (headers[at] for at in _labels(roles)):
        yield from (Mention("columns", {own: name}) for own in ("forecaster", "horizon") if own not in roles)
        yield Mention("columns", {"task": "+".join(filter(None, [roles.heading("task"), name]))})
    if "horizon" in roles and origin and target:
        yield Mention("ignore", [roles.heading("horizon")])


def _labels(roles: Roles) -> list[int]:
    columns = [at for at in (*_spare(roles), *roles.all("forecasts")) if roles.is_label(at)]
    return [at for at in columns if 1 < len(roles.table.distinct(at)[1]) <= len(roles.table.rows) / 2]


def _spare(roles: Roles) -> list[int]:
    return [at for at in roles.free() if roles.table.headers[at] and roles.is_filled(at)]


def _asked(error: InputError, offered: list[Mention]) -> str:
    if not offered:
        return ""
    first, *others = (setting(*one) for one in offered)
    if not isinstance(error, NoColumnError):
        also = f" It also reads with {' or '.join(others)}." if others else ""
        return f"It reads with {in_words(offered[0])}: set {first}.{also}"
    apart = f" If they are in another file, give it with {setting('actuals')}."
    return f"Which is it? It may be {' or '.join([first, *others])}.{apart if error.role == 'actual' else ''}"


def in_words(remedy: Mention) -> str:
    if remedy.name == "columns":
        return listing(f"{quote(name)} as {ROLE_WORDS[role]}" for role, name in remedy.value.items())
    if remedy.name == "ignore":
        return f"{quoted(remedy.value)} left out"
    option = READ_OPTIONS[remedy.name]
    return f"{option.label}: {option.described(option.checked(remedy.value))}"
