"""Text in whatever encoding it was saved, as UTF-8."""

import codecs
import re
from itertools import islice

import numpy as np

from globalcomb.errors import InputError, setting

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_JAPANESE_LEADS = (0x81, 0x82, 0x83, 0x88, 0x89, 0x8B, 0x8C, 0x8D, 0x8F, 0x90)
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
_IDEOGRAPHS = ["gb18030", "cp949", "cp950", "cp932", "cp1251"]


def marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares."""
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def as_utf8(name: str, data: bytes, chosen: str | None, notes: list[str]) -> bytes:
    """A byte-order mark counts first, then the user's choice. A code page that is guessed is noted."""
    encoding = marked(data) or chosen
    if encoding is None and data[:2000].count(0) > min(len(data), 2000) / 4:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[0:2000:2].count(0) else "utf-16-be"
    if encoding is None and data.isascii():
        return data.rstrip(b"\x1a\x00")
    try:
        return data.decode(encoding or "utf-8").encode()
    except UnicodeError as error:
        if encoding is not None:
            row = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(f"{name}, row {row}: the text is not {encoding}. Save it as UTF-8.") from None
    runs = [match[0] for match in islice(_HIGH_BYTES.finditer(data), 5000)]
    if sum("\ufffd" not in run.decode(errors="replace") for run in runs) > len(runs) / 2:
        notes.append(f"{name} mixes UTF-8 with cp1252. If names look wrong, save it again as UTF-8.")
        stray = re.compile("[\udc80-\udcff]")
        text = data.decode(errors="surrogateescape")
        return stray.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text).encode()
    encoding = _guess_code_page(data, runs)
    notes.append(
        f"{name} is not UTF-8 and was read as {encoding}. If names look wrong, set {setting('encoding')}."
    )
    return data.decode(encoding, errors="replace").encode()


def _guess_code_page(data: bytes, runs: list[bytes]) -> str:
    """Western text has accents here and there; other scripts fill whole words with high bytes."""
    high = np.frombuffer(b"".join(runs), dtype=np.uint8)
    if np.isin(high, _JAPANESE_LEADS).mean() > 0.2:
        pages = ["cp932"]
    elif sum(len(run) > 2 for run in runs) < len(runs) / 3:
        return "cp1252"
    else:
        pages = _ALPHABETS if (high >= 0xE0).mean() > 0.6 else _IDEOGRAPHS
    from charset_normalizer import from_bytes

    fields = dict.fromkeys(re.split(rb'[,;\t\r\n"]', data[:200_000]))
    best = from_bytes(b" ".join(field for field in fields if not field.isascii()), cp_isolation=pages).best()
    return best.encoding if best and best.encoding in pages else pages[0]
