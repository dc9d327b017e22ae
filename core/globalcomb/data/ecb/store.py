"""The stored survey: one file that is replaced in one step, so a reader sees the old data or the new."""

import hashlib
import json
import os
import time
import uuid
import warnings
import zipfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from globalcomb.data.ecb import calendar
from globalcomb.data.ecb.assembly import Survey, provenance, with_warnings
from globalcomb.data.histograms import Histograms
from globalcomb.data.panel import Panel, Task
from globalcomb.errors import GlobalcombWarning, SourceError, setting
from globalcomb.notes import note, warning
from globalcomb.runtime.home import home

VERSION = 1
ROUNDS = "rounds"

_PANEL_ARRAYS = ("forecasts", "actuals", "targets", "known_from")
_HISTOGRAM_ARRAYS = ("starts", "answered", "rows")
REMEDY = "Run `globalcomb data refresh` to download it, or `globalcomb data import` to read it from files."
_DAMAGE = (zipfile.BadZipFile, EOFError, OSError, KeyError, TypeError, ValueError, RuntimeError)
_WARNING_MARK = "Warning: "  # how the manifest records that a note is a warning
_ABANDONED_AFTER = 3600  # seconds


class DamagedStoreError(SourceError):
    """The stored survey cannot be read by any version."""


@dataclass(frozen=True)
class SourceRecord:
    """Where one source of the survey came from, when, and what it held."""

    source: str  # "rounds" or a variable
    key: str  # the publisher's series key, or a file's name
    location: str  # an address, or where the files were
    retrieved: str  # ISO 8601, UTC
    first: str
    last: str
    periods: int
    digest: str  # SHA-256 of the bytes that were read; for the rounds, of their files in order


def record(
    source: str, key: str, location: str, months: Collection[int], contents: Iterable[bytes]
) -> SourceRecord:
    """Describe what has just been read. `months` are the ends of its periods."""
    quarterly = source == ROUNDS or calendar.is_quarterly(source)
    first, last = (calendar.label(month, quarterly) for month in (min(months), max(months)))
    retrieved = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    digest = hashlib.sha256(b"".join(contents)).hexdigest()
    return SourceRecord(source, key, location, retrieved, first, last, len(months), digest)


def location() -> Path:
    return home() / "survey.npz"


def has_survey() -> bool:
    """Whether a survey is stored. It is not opened: `load_survey` reports any damage."""
    return bool(stamp())


def stamp() -> str:
    """A cheap token that changes whenever the stored survey does; "" when there is none."""
    try:
        state = location().stat()
    except OSError:
        return ""
    return f"{state.st_ino}-{state.st_mtime_ns}-{state.st_size}"


def load_survey() -> Survey:
    """The stored survey. SourceError gives the remedy if there is none, or it cannot be read."""
    return _load()[0]


def status() -> pd.DataFrame:
    """One row a source: source, key, location, retrieved, first, last, periods, digest. Empty if none."""
    rows = [asdict(source) for source in _load()[1]] if has_survey() else []
    return pd.DataFrame(rows, columns=[field.name for field in fields(SourceRecord)])


def replaceable_sources() -> list[SourceRecord]:
    """The sources that a write would replace. Raises if the store is of a newer version."""
    try:
        return _load()[1] if has_survey() else []
    except DamagedStoreError:
        return []


def save(survey: Survey, sources: Sequence[SourceRecord]) -> None:
    """Replace the stored survey. With several writers at once, the last one's data stands whole."""
    panel, target = survey.panel, location()
    manifest = {
        "version": VERSION,
        "tasks": [(task.name, task.variable, task.horizon) for task in panel.tasks],
        "origins": panel.origins,
        "forecasters": panel.forecasters,
        "notes": panel.provenance.notes,
        "sources": [asdict(source) for source in sources],
    }
    arrays: dict[str, Any] = {"manifest": np.frombuffer(json.dumps(manifest).encode(), dtype=np.uint8)}
    arrays |= {name: getattr(panel, name) for name in _PANEL_ARRAYS}
    arrays |= {name: getattr(survey.histograms, name) for name in _HISTOGRAM_ARRAYS}
    draft = target.with_name(f"survey.{uuid.uuid4().hex}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            np.savez(file, **arrays)
            file.flush()
            os.fsync(file.fileno())
        _set_aside_if_damaged()
        draft.replace(target)
    except OSError as error:
        raise SourceError(
            f"Cannot store the survey in {target.parent}: {error.strerror}. "
            "Point GLOBALCOMB_HOME at a folder that is writable and has room."
        ) from None
    finally:
        _remove_drafts(draft)


def _load() -> tuple[Survey, list[SourceRecord]]:
    """Every array is read, so that damage is never reported as healthy data."""
    path = location()
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            manifest = json.loads(arrays["manifest"].tobytes())
            if manifest["version"] > VERSION:
                raise SourceError(
                    f"{path} was written by a newer globalcomb (format {manifest['version']}; this one reads "
                    f"{VERSION}). Upgrade globalcomb, or point GLOBALCOMB_HOME at another folder."
                )
            return _survey(manifest, arrays), [SourceRecord(**source) for source in manifest["sources"]]
    except (FileNotFoundError, NotADirectoryError):
        raise SourceError(
            f"The ECB survey is not stored yet. {REMEDY} To try synthetic data, use {setting('demo', True)}."
        ) from None
    except PermissionError:
        raise SourceError(f"No permission to read {path}. Grant it, or move GLOBALCOMB_HOME.") from None
    except _DAMAGE:
        raise DamagedStoreError(f"The stored survey, {path}, is damaged. {REMEDY}") from None


def _survey(manifest: dict[str, Any], arrays: Mapping[str, Any]) -> Survey:
    marked = ((text, text.removeprefix(_WARNING_MARK)) for text in manifest["notes"])
    panel = Panel(
        tasks=tuple(Task(*task) for task in manifest["tasks"]),
        origins=tuple(manifest["origins"]),
        forecasters=tuple(manifest["forecasters"]),
        frequency="quarterly",
        provenance=provenance(note(text) if text == bare else warning(bare) for text, bare in marked),
        **{name: arrays[name] for name in _PANEL_ARRAYS},
    )
    # A survey that an earlier release stored was never checked for stale outcomes.
    return Survey(with_warnings(panel), Histograms(*(arrays[name] for name in _HISTOGRAM_ARRAYS)))


def _set_aside_if_damaged() -> None:
    try:
        if has_survey():
            _load()
    except DamagedStoreError:
        kept = location().with_name("survey.damaged.npz")
        with suppress(FileNotFoundError):  # another writer got there first
            location().replace(kept)
        warnings.warn(
            f"The stored survey was damaged. It is kept as {kept}.", GlobalcombWarning, stacklevel=2
        )


def _remove_drafts(own: Path) -> None:
    """Remove this writer's draft, and those left long ago by writers that were killed."""
    with suppress(OSError):
        own.unlink(missing_ok=True)
        for draft in own.parent.glob("survey.*.partial"):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                draft.unlink()
