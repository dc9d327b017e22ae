"""Let the standard streams take any text. Redirected on Windows they are cp1252, which has no γ."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "globalcomb-spell"
_PLAIN = {
    **{"λ": "lambda", "∞": "inf", "≤": "<=", "≥": ">=", "±": "+/-", "×": "x", "→": "->", "…": "..."},
    **{"−": "-", "–": "-", "—": "-", "·": "-", "‘": "'", "’": "'", "“": '"', "”": '"'},
}


def spell_out_what_cannot_be_encoded() -> None:
    codecs.register_error(_HANDLER, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    """A symbol's usual stand-in or a Greek letter's name. Anything else is escaped, and so not lost."""
    _, greek, letter = unicodedata.name(character, "").partition("GREEK SMALL LETTER ")
    named = letter.lower() if greek and letter.isalpha() else ""
    return _PLAIN.get(character) or named or character.encode("ascii", "backslashreplace").decode()
