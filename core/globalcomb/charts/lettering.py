"""How wide a text will be. Only a browser knows exactly, so these are the widths of a wide typeface."""

import unicodedata


def ems(text: str) -> float:
    """The width, in multiples of the size of the type."""
    return sum(map(_em, text))


def _em(letter: str) -> float:
    if letter in " .,:;'ijlftr()|/-":
        return 0.36
    if letter in "mwMW%@…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.76 if letter.isupper() or not letter.isalnum() else 0.63
