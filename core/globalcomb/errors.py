"""The errors, warnings and notes that are meant for the user's eyes.

A message never spells an option itself. It holds `setting("lag", 1)`, and each front end spells that in its
own way: as a keyword in the library, a flag on the command line, or a control in the dashboard.
"""

import json
from collections.abc import Callable
from typing import Any, NamedTuple, Self

# Unicode sets these two aside for a program's own use, so no file's text should hold them.
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"


class Mention(NamedTuple):
    """An option that a message names, with the value that it proposes, if any."""

    name: str
    value: Any = None


Speller = Callable[[Mention], str]


def setting(name: str, value: Any = None) -> str:
    """Stands for an option in the text of an error or an `Advice`. The value must fit in JSON."""
    return f"{_OPEN}{json.dumps([name, value])}{_CLOSE}"


def as_keyword(mention: Mention) -> str:
    return mention.name if mention.value is None else f"{mention.name}={mention.value!r}"


class Advice(str):
    """A text that names options. As a string it spells them as keywords."""

    parts: tuple[str | Mention, ...]

    def __new__(cls, text: object) -> Self:
        parts = text.parts if isinstance(text, Advice) else _parts(str(text))
        advice = super().__new__(cls, _joined(parts, as_keyword))
        advice.parts = parts
        return advice

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Advice, (nested(self),)

    @property
    def mentions(self) -> tuple[Mention, ...]:
        return tuple(part for part in self.parts if isinstance(part, Mention))


def spelled(message: object, speller: Speller) -> str:
    """An error, a warning or a note, with the options that it names in one front end's words."""
    return _joined(advice_in(message).parts, speller)


def nested(message: object) -> str:
    """An error or a note as part of a longer one, which then names the same options."""
    return spelled(message, lambda mention: setting(*mention))


def advice_in(message: object) -> Advice:
    return message.advice if isinstance(message, _Message) else Advice(message)


def _parts(text: str) -> tuple[str | Mention, ...]:
    first, *rest = text.split(_OPEN)
    parts: list[str | Mention] = [first]
    for piece in rest:
        mention, _, after = piece.partition(_CLOSE)
        try:
            name, value = json.loads(mention)
            parts += [Mention(str(name), value), after]
        except (TypeError, ValueError):
            parts.append(piece)
    return tuple(parts)


def _joined(parts: tuple[str | Mention, ...], speller: Speller) -> str:
    return "".join(speller(part) if isinstance(part, Mention) else part for part in parts)


class _Message(Exception):
    def __init__(self, message: object = "", *more: object) -> None:
        self.advice = message if isinstance(message, Advice) else Advice(message)  # a Note stays one
        super().__init__(self.advice, *more)


class GlobalcombError(_Message):
    """A failure whose message names the cause and the remedy; shown without a traceback."""


class InputError(GlobalcombError, ValueError):
    """A file, array or setting that cannot be used as given."""


class SourceError(GlobalcombError):
    """A download failed, or the stored data is missing or unreadable."""


class SolverError(GlobalcombError, RuntimeError):
    """A solver is not installed, not licensed for the model, or did not finish."""


class GlobalcombWarning(_Message, UserWarning):
    """The result stands, but something about its input deserves a look."""
