"""Which tasks share information with which."""

from collections.abc import Sequence

from globalcomb.combination.grid_fits import Groups
from globalcomb.data.panel import Task
from globalcomb.errors import InputError
from globalcomb.settings import GROUPINGS, TUNED_GROUPING


def groups_of(grouping: str, tasks: Sequence[Task]) -> Groups:
    """The partition that a standard name, or a custom grouping such as "a+b|c+d", stands for."""
    labels: Sequence[object]
    if grouping == "variables":
        labels = [task.horizon for task in tasks]
    elif grouping == "horizons":
        labels = [task.variable for task in tasks]
    elif grouping == "all":
        labels = [0] * len(tasks)
    else:
        labels = _custom_labels(grouping, [task.name for task in tasks])
    groups: dict[object, list[int]] = {}
    for place, label in enumerate(labels):
        groups.setdefault(label, []).append(place)
    return tuple(map(tuple, groups.values()))


def distinct_groupings(tasks: Sequence[Task]) -> tuple[str, ...]:
    """The standard groupings that share anything and differ from each other on these tasks."""
    by_groups = {groups_of(name, tasks): name for name in GROUPINGS}
    kept = {name for groups, name in by_groups.items() if len(groups) < len(tasks)} | {"all"}
    return tuple(name for name in GROUPINGS if name in kept)


def spell_grouping(groups: Sequence[Sequence[str]]) -> str:
    """The custom grouping in which each list of task names shares."""
    return "|".join("+".join(group) for group in groups if group)


def _custom_labels(grouping: str, names: list[str]) -> list[object]:
    """A label a task. Tasks that the grouping does not mention stay alone."""
    label_of: dict[str, int] = {}
    label, rest = 0, grouping.strip()
    longest_first = sorted(names, key=len, reverse=True)
    while rest or not label_of:
        # Matched against the names rather than split, since a name may itself hold + or |.
        name = next((name for name in longest_first if _starts_with(rest, name)), None)
        if name is None:
            raise InputError(_unknown(grouping, rest, names))
        if name in label_of:
            raise InputError(f"The grouping '{grouping}' lists '{name}' twice. Put each task in one group.")
        label_of[name] = label
        rest = rest[len(name) :].lstrip()
        label += rest.startswith("|")
        rest = rest[1:].lstrip()
    return [label_of.get(name, name) for name in names]


def _starts_with(text: str, name: str) -> bool:
    return text.startswith(name) and text[len(name) :].lstrip()[:1] in {"", "+", "|"}


def _unknown(grouping: str, rest: str, names: list[str]) -> str:
    place = f" (no selected task matches at '{rest}')" if rest != grouping.strip() else ""
    return (
        f"There is no grouping '{grouping}'{place}. Choose {', '.join(GROUPINGS)} or {TUNED_GROUPING}, "
        f"or join selected tasks with + and separate groups with |, as in '{'+'.join(names[:2])}'."
    )
