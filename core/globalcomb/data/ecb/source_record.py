"""What is recorded about each source of the survey: where it came from, when, and what it held."""

import hashlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

from globalcomb.data.ecb import calendar

ROUNDS = "rounds"


@dataclass(frozen=True)
class SourceRecord:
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
    return SourceRecord(
        source=source,
        key=key,
        location=location,
        retrieved=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        first=calendar.label(min(months), quarterly),
        last=calendar.label(max(months), quarterly),
        periods=len(months),
        digest=hashlib.sha256(b"".join(contents)).hexdigest(),
    )
