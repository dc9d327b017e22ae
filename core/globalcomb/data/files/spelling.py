"""Names as they are compared, sorted and quoted in messages."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST_QUOTE = 60


def tidy(text: str) -> str:
    """One spelling of accents and spaces, without invisible characters."""
    text = re.sub("[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]", "", text)
    return " ".join(unicodedata.normalize("NFC", text).split())


def plain(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(part for part in parts if not unicodedata.combining(part))


def key(header: str) -> str:
    """'Target date', 'target_date' and 'TargetDate' are all 'targetdate'."""
    return re.sub(r"[\W_]+", "", plain(header))


def identity(name: str) -> str:
    """What two spellings of one name share: 'GDP' and 'gdp.' are one task."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".") or name


def words(name: str) -> list[str]:
    """'Stat_Error (%)' and 'statError' both hold 'stat' and 'error'."""
    return re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)))


def loosely(name: str) -> str:
    """'New_York' is 'new york', and 06 is 6, whose zero a spreadsheet drops."""
    parts = re.findall(r"[^\W_]+", plain(name)) or [name]
    return " ".join(part.lstrip("0") or "0" if part.isdigit() else part for part in parts)


def natural(name: str) -> tuple[list[str | int], str]:
    """A sort key under which 'model 2' precedes 'Model 10'."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def quote(value: object) -> str:
    text = str(value)
    return f"'{text[:_LONGEST_QUOTE]}...'" if len(text) > _LONGEST_QUOTE else f"'{text}'"


def listing(items: Iterable[object], most: int = 8) -> str:
    """'a, b and c', or 'a, b, c and 40 more'."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    return " and ".join([", ".join(texts[:-1]), texts[-1]]) if len(texts) > 1 else "".join(texts)


def quoted(items: Iterable[object], most: int = 8) -> str:
    return listing(map(quote, items), most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
