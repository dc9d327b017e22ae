"""Which files of a folder or an archive are read: all its tables, or the two parts of a hub that matter."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from globalcomb.data.files.opening.hub_config import describes_hub
from globalcomb.data.files.opening.raw_table import Table, relabel
from globalcomb.data.files.spelling import key
from globalcomb.errors import InputError

Parts = tuple[str, ...]

TABLE_ENDINGS = ("csv", "tsv", "xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "gz")
_SUBMISSIONS = ("modeloutput", "modeloutputs", "dataprocessed", "dataforecasts")
_OUTCOMES = ("targetdata", "datatruth", "truthdata")
_OTHER_SIGNS = ("hubconfig", "modelmetadata")
_STANDARD_OUTCOMES = ("timeseries", "oracleoutput")
_SUPERSEDED = re.compile(r"snapshot|archiv|deprecated|backup|(?<![a-z])(old|raw)(?![a-z])", re.IGNORECASE)
_STAMP = re.compile(r"\d{4}[-_]?\d\d[-_]?\d\d")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


class Member(NamedTuple):
    """One file to open, and what its place says about it."""

    parts: Parts = ()
    name: str = ""
    partitions: tuple[tuple[str, str], ...] = ()  # the columns that folders called NAME=VALUE stand for
    in_hub: bool = False
    outcomes: bool = False
    describes: bool = False  # no table, but what a hub says about itself

    def placed(self, table: Table) -> Table:
        for header, value in self.partitions:
            if key(header) not in table.keys:
                table = table.put(header, relabel(np.zeros(len(table.rows), dtype=np.int64), [value]))
        return replace(
            table,
            folder=table.folder or "".join(self.parts[-2:-1]),
            in_hub=table.in_hub or self.in_hub,
            outcomes=table.outcomes or self.outcomes,
        )


def members_at(path: Path) -> list[Member]:
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        return [Member(path.parts)]
    found = sorted(_walk(path))
    is_outcomes = key(path.resolve().name) in _OUTCOMES
    members = _outcome_members(found, ()) if is_outcomes else members_among(found)
    if not members:
        raise InputError(f"The folder {path} holds no CSV, Excel or Parquet file.")
    return [member._replace(parts=(*path.parts, *member.parts)) for member in members]


def members_among(paths: Sequence[Parts]) -> list[Member]:
    """A hub's root is the folder itself, or one folder down, as in an archive of a repository."""
    for depth in (0, 1):
        folders = {parts[: depth + 1] for parts in paths if len(parts) > depth + 1}
        for submissions in sorted(folder for folder in folders if key(folder[-1]) in _SUBMISSIONS):
            beside = {key(folder[-1]): folder for folder in folders if folder[:-1] == submissions[:-1]}
            if beside.keys() & {*_OUTCOMES, *_OTHER_SIGNS}:
                outcomes = [beside[name] for name in _OUTCOMES if name in beside][:1]
                inside = (parts for parts in paths if parts[:depth] == submissions[:depth] and parts[depth:])
                about = [parts for parts in inside if describes_hub(parts[depth:])]
                return [
                    *(Member(parts, in_hub=True, describes=True) for parts in about),
                    *(_member(parts)._replace(in_hub=True) for parts in _tables_under(paths, submissions)),
                    *(member for folder in outcomes for member in _outcome_members(paths, folder)),
                ]
    return [_member(parts) for parts in _tables_under(paths, ())]


def with_short_names(members: Sequence[Member]) -> list[Member]:
    """File names, with the folder where two files share one, and with the folders that stand for columns."""
    counts = Counter(member.parts[-1:] for member in members)

    def name(member: Member) -> str:
        folders = len(member.partitions) + 1 if member.partitions else counts[member.parts[-1:]] > 1
        return "/".join(member.parts[-1 - folders :])

    return [member._replace(name=name(member)) for member in members]


def _walk(root: Path) -> Iterator[Parts]:
    for folder, inner, files in os.walk(root):
        inner[:] = [name for name in inner if not name.startswith(".")]
        yield from ((*Path(folder).relative_to(root).parts, file) for file in files)


def _tables_under(paths: Sequence[Parts], folder: Parts) -> list[Parts]:
    return [
        parts
        for parts in paths
        if parts[: len(folder)] == folder
        and parts[-1].rpartition(".")[2].lower() in TABLE_ENDINGS
        and not any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
    ]


def _member(parts: Parts) -> Member:
    pairs = [unquote(part).split("=", 1) for part in parts[:-1] if "=" in part]
    return Member(parts, partitions=tuple((name, value.replace(_NO_VALUE, "")) for name, value in pairs))


def _outcome_members(paths: Sequence[Parts], folder: Parts) -> list[Member]:
    current = _current([parts[len(folder) :] for parts in _tables_under(paths, folder)])
    return [_member((*folder, *parts))._replace(in_hub=True, outcomes=True) for parts in current]


def _current(paths: list[Parts]) -> list[Parts]:
    """Hubverse's own files if the hub has them, and otherwise the newest of the files nearest the top."""
    for name in _STANDARD_OUTCOMES:
        if standard := [parts for parts in paths if key(parts[0].partition(".")[0]) == name]:
            return standard
    paths = [parts for parts in paths if not _SUPERSEDED.search("/".join(parts))] or paths
    undated = [parts for parts in paths if not any(_STAMP.search(one) for one in parts if "=" not in one)]
    paths = undated or list({_STAMP.sub("", "/".join(parts)): parts for parts in sorted(paths)}.values())
    top = {parts[-1] for parts in paths if len(parts) == 1}
    return [parts for parts in paths if len(parts) == 1 or parts[-1] not in top]
