"""Uploads that a visitor chose to keep, each a ZIP file of their own files and their reading options.

They stand on a shelf that only its token opens. The folder is named after the token's hash, so
the disk does not give tokens away, and nothing here lists shelves.
"""

import hashlib
import json
import re
import secrets
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from globalcomb.data.files.opening.opener import NamedBytes
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.errors import InputError, SourceError
from globalcomb.runtime.home import data_locked, home

VERSION = 2  # which added the additions
MAX_UPLOADS = 50  # on one shelf
MAX_BYTES = 2_000_000_000  # on all shelves together

_TOKEN = re.compile(r"[0-9a-f]{32}")
_MANIFEST = "manifest.json"
_DAMAGE = (zipfile.BadZipFile, EOFError, OSError, KeyError, TypeError, ValueError, RuntimeError, zlib.error)


@dataclass(frozen=True)
class Upload:
    """Files as they were given, and how to read them."""

    forecasts: tuple[NamedBytes, ...]
    actuals: tuple[NamedBytes, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    additions: tuple[tuple[NamedBytes, ...], ...] = ()  # later files, oldest first, a tuple for each visit

    def by_folder(self) -> dict[str, tuple[NamedBytes, ...]]:
        """The files as they stand in the archive."""
        later = {f"additions/{number}": files for number, files in enumerate(self.additions)}
        return {"forecasts": self.forecasts, "actuals": self.actuals, **later}


@dataclass(frozen=True)
class Entry:
    """One saved upload. If it cannot be opened, `problem` says why; it can still be deleted."""

    key: str
    title: str
    saved_at: str  # ISO 8601, in UTC
    problem: str = ""

    @property
    def mark(self) -> str:
        """Tells it from the others on its shelf. It opens nothing without the token, so a URL may hold it."""
        return self.key[:8]


def new_token() -> str:
    return secrets.token_hex(16)


@dataclass(frozen=True)
class Shelf:
    """The uploads saved under one token. Nothing is written until the first `save`."""

    token: str

    def __post_init__(self) -> None:
        if not _TOKEN.fullmatch(self.token):
            raise InputError("This link to saved files is incomplete. Copy the whole link again.")

    def entries(self) -> list[Entry]:
        """Newest first."""
        found = [self._entry(path.stem) for path in self._folder.glob("*.zip") if _TOKEN.fullmatch(path.stem)]
        return sorted(found, key=lambda entry: entry.saved_at, reverse=True)

    def save(self, upload: Upload, title: str, key: str = "") -> Entry:
        """A new entry, or new content for the one with this `key`, which a failure leaves as it was."""
        self._check_room(upload, self._path(key) if key else None)
        entry, folders = Entry(key or new_token(), title, datetime.now(UTC).isoformat()), upload.by_folder()
        manifest: dict[str, Any] = {"version": VERSION, "title": title, "saved_at": entry.saved_at}
        manifest |= {"options": asdict(upload.options), "additions": len(upload.additions)}
        manifest |= {folder: [file.name for file in files] for folder, files in folders.items()}
        draft = self._path(new_token()).with_suffix(".tmp")
        with _changing("saved"):
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            try:
                with zipfile.ZipFile(draft, "x", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    archive.writestr(_MANIFEST, json.dumps(manifest))
                    for folder, files in folders.items():
                        for number, file in enumerate(files):
                            archive.writestr(f"{folder}/{number}", file.data)
                draft.replace(self._path(entry.key))
            finally:
                draft.unlink(missing_ok=True)
        return entry

    def open(self, key: str) -> Upload:
        with self._opened(key) as (manifest, archive):

            def files(folder: str) -> tuple[NamedBytes, ...]:
                names = enumerate(manifest[folder])
                return tuple(NamedBytes(name, archive.read(f"{folder}/{number}")) for number, name in names)

            later = tuple(files(f"additions/{number}") for number in range(manifest.get("additions", 0)))
            return Upload(files("forecasts"), files("actuals"), ReadOptions(**manifest["options"]), later)

    def delete(self, key: str) -> None:
        """Allowed even when data is locked: people may always take back their own files."""
        with _changing("deleted"):
            self._path(key).unlink(missing_ok=True)
        with suppress(OSError):  # other uploads remain
            self._folder.rmdir()

    @property
    def _folder(self) -> Path:
        return _root() / hashlib.sha256(self.token.encode()).hexdigest()

    def _path(self, key: str) -> Path:
        if not _TOKEN.fullmatch(key):
            raise InputError("There is no such saved upload. Choose one from the list.")
        return self._folder / f"{key}.zip"

    def _entry(self, key: str) -> Entry:
        try:
            with self._opened(key) as (manifest, _):
                saved_at = datetime.fromisoformat(manifest["saved_at"]).isoformat()
                return Entry(key, str(manifest["title"]), saved_at)
        except SourceError as error:
            return Entry(key, "Unreadable upload", "", str(error))

    def _check_room(self, upload: Upload, replaced: Path | None) -> None:
        if data_locked():
            raise InputError("Saving files is switched off on this server. Keep them on your own computer.")
        if not replaced and len(self.entries()) >= MAX_UPLOADS:
            raise InputError(f"You have saved {MAX_UPLOADS} uploads, which is the limit. Delete one first.")
        used = sum(len(file.data) for files in upload.by_folder().values() for file in files)
        for path in _root().glob("*/*"):
            with suppress(OSError):  # deleted by its owner just now
                used += 0 if path == replaced else path.stat().st_size
        if used > MAX_BYTES:
            raise InputError(
                "The server's room for saved files is full. Delete an upload that you no longer need."
            )

    @contextmanager
    def _opened(self, key: str) -> Iterator[tuple[dict[str, Any], zipfile.ZipFile]]:
        path = self._path(key)
        try:
            with zipfile.ZipFile(path) as archive:
                manifest = json.loads(archive.read(_MANIFEST))
                if manifest["version"] not in range(1, VERSION + 1):
                    raise SourceError(
                        f"This upload was saved in format {manifest['version']}, and this globalcomb reads "
                        f"up to {VERSION}. Upgrade globalcomb."
                    )
                yield manifest, archive
        except FileNotFoundError:
            raise SourceError("This upload has been deleted. Upload the files again.") from None
        except _DAMAGE:
            raise SourceError("This saved upload is damaged. Delete it and upload the files again.") from None


@contextmanager
def _changing(done: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SourceError(
            f"The files could not be {done}: {error.strerror}. Check the cache folder."
        ) from None


def _root() -> Path:
    return home() / "uploads"
