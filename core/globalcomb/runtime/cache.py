"""Solved grid points, kept in SQLite as checksummed batches of floats under a digest of their inputs.

SQLite's transactions make concurrent writers and a kill in mid-write safe. The cache is only ever a
shortcut: when it cannot be read or written, work is redone or kept in memory, and nothing fails.
"""

import hashlib
import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from functools import cache
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import numpy as np

from globalcomb.arrays import Floats
from globalcomb.errors import InputError
from globalcomb.runtime.home import home

# Raise this whenever a change to the moments, the repair or a solver can alter a result.
ENGINE_VERSION = 2
FORMAT_VERSION = 1
_MEGABYTE = 2**20
_DISK_MEGABYTES, _MEMORY_MEGABYTES = 1024, 128
_TOUCH_AFTER_SECONDS = 600
_SCHEMA = """
CREATE TABLE IF NOT EXISTS batches (
    key TEXT, used REAL, count INTEGER, axes INTEGER, checksum INTEGER, floats BLOB);
CREATE INDEX IF NOT EXISTS by_key ON batches (key);
CREATE INDEX IF NOT EXISTS by_use ON batches (used);
"""


def content_key(*parts: object) -> str:
    """A digest of arrays, numbers, text, dataclasses and sequences of them, and of the engine's version."""
    return hashlib.sha256(_as_bytes((ENGINE_VERSION, *parts))).hexdigest()[:40]


def _as_bytes(part: object) -> bytes:
    if part is None or isinstance(part, str | bool):
        return repr(part).encode()
    if isinstance(part, Real):
        # 1 and 1.0 are the same setting; a seed too large for a float is not its neighbour.
        return repr(float(part) if float(part) == part else part).encode()
    if isinstance(part, np.ndarray):
        # NaN has many bit patterns.
        values = np.where(np.isnan(part), np.nan, part) if part.dtype.kind == "f" else part
        return f"{part.dtype}{part.shape}{hashlib.sha256(values.tobytes()).hexdigest()}".encode()
    if isinstance(part, tuple | list):
        return b"(" + b",".join(map(_as_bytes, part)) + b")"
    if is_dataclass(part):
        return type(part).__name__.encode() + _as_bytes([getattr(part, field.name) for field in fields(part)])
    raise TypeError(f"A {type(part).__name__} cannot be part of a cache key.")


class SolvedPoints(NamedTuple):
    """Some grid points of one problem, and what was found at each."""

    points: Floats  # (n, axes)
    values: Floats  # (n, width)


class ResultCache:
    """Solved points by key, in a file or (without a path) in memory; the least recently used go first."""

    def __init__(self, path: Path | None = None, limit: int = _MEMORY_MEGABYTES * _MEGABYTE) -> None:
        self._path, self._limit = path, limit
        self._lock = threading.Lock()
        self._connection: sqlite3.Connection | None = None
        self._overflow = ResultCache() if path else None  # takes what a full or read-only disk refuses

    def read(self, key: str) -> list[SolvedPoints]:
        """Every sound batch under the key. Damaged ones are dropped, so they get solved again."""
        batches = self._overflow.read(key) if self._overflow else []
        with suppress(sqlite3.Error, OSError), self._database() as database:
            query = "SELECT rowid, used, count, axes, checksum, floats FROM batches WHERE key = ?"
            rows = database.execute(query, (key,)).fetchall()
            decoded = [_decode(key, *row[2:]) for row in rows]
            batches += [batch for batch in decoded if batch]
            now = time.time()
            for (rowid, used, *_), batch in zip(rows, decoded, strict=True):
                if batch is None:
                    database.execute("DELETE FROM batches WHERE rowid = ?", (rowid,))
                elif not isinstance(used, float) or used < now - _TOUCH_AFTER_SECONDS:
                    database.execute("UPDATE batches SET used = ? WHERE rowid = ?", (now, rowid))
        return batches

    def write(self, entries: Sequence[tuple[str, SolvedPoints]]) -> None:
        """Add the batches, all or none."""
        rows = [(key, time.time(), *_encode(key, batch)) for key, batch in entries]
        try:
            with self._database() as database:
                database.executemany("INSERT INTO batches VALUES (?, ?, ?, ?, ?, ?)", rows)
                self._evict(database)
        except (sqlite3.Error, OSError):
            if self._overflow:
                self._overflow.write(entries)

    def _evict(self, database: sqlite3.Connection) -> None:
        oldest = (
            "DELETE FROM batches WHERE rowid IN (SELECT rowid FROM batches ORDER BY used"
            " LIMIT (SELECT count(*) / 8 + 1 FROM batches))"
        )
        while _bytes_in_use(database) > self._limit and database.execute(oldest).rowcount:
            pass

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """One transaction. A file that is no longer a sound database is removed, to be made anew."""
        with self._lock:
            try:
                self._connection = self._connection or _connect(self._path)
                with self._connection:
                    yield self._connection
            except sqlite3.DatabaseError as error:
                if _is_damage(error):
                    self._discard()
                raise

    def _discard(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None
        for ending in ("", "-wal", "-shm") if self._path else ():
            Path(f"{self._path}{ending}").unlink(missing_ok=True)


def disk_cache() -> ResultCache:
    """The cache that pages, commands and restarts share. GLOBALCOMB_CACHE_MB sets its size."""
    megabytes = os.environ.get("GLOBALCOMB_CACHE_MB", "").strip() or str(_DISK_MEGABYTES)
    if not megabytes.isdecimal():
        raise InputError(f"GLOBALCOMB_CACHE_MB is '{megabytes}'. Set it to a whole number of megabytes.")
    return _cache_at(home().absolute() / "results" / f"v{FORMAT_VERSION}.sqlite", int(megabytes) * _MEGABYTE)


@cache
def _cache_at(path: Path, limit: int) -> ResultCache:
    return ResultCache(path, limit)


def _connect(path: Path | None) -> sqlite3.Connection:
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
    connection = sqlite3.connect(path or ":memory:", timeout=10, check_same_thread=False)
    try:
        # auto_vacuum lets the file shrink when the limit is lowered; it must be set first.
        connection.executescript(
            "PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
            "PRAGMA journal_size_limit = 4194304; PRAGMA temp_store = MEMORY;" + _SCHEMA
        )
    except sqlite3.Error:
        connection.close()
        if path is None or not path.exists() or os.access(path.parent, os.W_OK):
            raise
        # A write-ahead log needs a writable folder, even to read.
        return sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True, check_same_thread=False)
    return connection


def _is_damage(error: sqlite3.DatabaseError) -> bool:
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return primary_code in {sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR}


def _bytes_in_use(database: sqlite3.Connection) -> int:
    pages, free, size = (
        database.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    return (pages - free) * size


def _encode(key: str, batch: SolvedPoints) -> tuple[int, int, int, bytes]:
    count, axes = batch.points.shape
    floats = np.hstack(batch).astype("<f8").tobytes()
    return count, axes, _checksum(key, count, axes, floats), floats


def _decode(key: str, count: int, axes: int, checksum: int, floats: object) -> SolvedPoints | None:
    if not isinstance(floats, bytes) or checksum != _checksum(key, count, axes, floats):
        return None
    table = np.frombuffer(floats, dtype="<f8").reshape(count, -1)
    return SolvedPoints(table[:, :axes], table[:, axes:])


def _checksum(key: str, count: int, axes: int, floats: bytes) -> int:
    return zlib.crc32(floats, zlib.crc32(f"{key} {count} {axes}".encode()))
