"""The sources that arrived during a download that then failed, kept so that the next one can skip them."""

import base64
import hashlib
import json
import shutil
import time
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from globalcomb.data.ecb.source_record import SourceRecord
from globalcomb.runtime.home import home

_KEPT_SECONDS = 24 * 3600


@dataclass(frozen=True)
class Arrival:
    source: SourceRecord
    content: bytes  # the archive of rounds, or a series as `period,value` text
    note: str = ""  # why the first source was passed over, if it was


def keep(arrival: Arrival, asked: list[str]) -> None:
    """`asked` are the addresses and keys in force. Failing to keep it costs no more than a download."""
    target = _file(arrival.source.source)
    draft = target.with_suffix(f".{uuid.uuid4().hex}")
    content = base64.b64encode(arrival.content).decode()
    entry = {"source": asdict(arrival.source), "note": arrival.note, "content": content}
    with suppress(OSError):
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps(entry | {"seal": _seal(arrival.content, asked)}), encoding="utf-8")
        draft.replace(target)


def kept(name: str, asked: list[str]) -> Arrival | None:
    """What arrived within the last day from the same addresses and keys, if it is still whole."""
    try:
        entry = json.loads(_file(name).read_bytes())
        arrival = Arrival(SourceRecord(**entry["source"]), base64.b64decode(entry["content"]), entry["note"])
        recent = abs(time.time() - _file(name).stat().st_mtime) < _KEPT_SECONDS
        return arrival if recent and entry["seal"] == _seal(arrival.content, asked) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def discard() -> None:
    shutil.rmtree(_folder(), ignore_errors=True)


def _seal(content: bytes, asked: list[str]) -> str:
    return hashlib.sha256(json.dumps(asked).encode() + content).hexdigest()


def _folder() -> Path:
    return home() / "survey.unfinished"


def _file(name: str) -> Path:
    return _folder() / f"{name}.json"
