"""What a reader should be told beside a result. Code goes by a note's kind and severity, never its words."""

from typing import Any, Literal

from globalcomb.errors import Advice, nested

Severity = Literal["note", "warning"]


class Note(Advice):
    """As a string it is the whole sentence: "Warning: " if it is one, the `text`, and then the `remedy`."""

    text: Advice
    kind: str
    severity: Severity
    remedy: Advice

    def __new__(
        cls, text: object, kind: str = "", severity: Severity = "note", remedy: object = ""
    ) -> "Note":
        words = ("Warning:" if severity == "warning" else "", nested(text), nested(remedy))
        self = super().__new__(cls, " ".join(filter(None, words)))
        self.text, self.kind, self.severity, self.remedy = Advice(text), kind, severity, Advice(remedy)
        return self

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Note, (self.text, self.kind, self.severity, self.remedy)


def note(text: object, kind: str = "", remedy: object = "") -> Note:
    """Something that was assumed, dropped or filled in. A `Note` is returned as it is."""
    return text if isinstance(text, Note) else Note(text, kind, "note", remedy)


def warning(text: object, kind: str = "", remedy: object = "") -> Note:
    """A note that stands above the results, and is never folded away."""
    return Note(text, kind, "warning", remedy)


def is_warning(text: str) -> bool:
    return isinstance(text, Note) and text.severity == "warning"


def kind_of(text: str) -> str:
    return text.kind if isinstance(text, Note) else ""
