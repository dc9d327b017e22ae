"""What the experiments' commands have in common."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Option

from globalcomb.errors import InputError
from globalcomb.studies.schemes import FITTED_SCHEMES, checked_schemes

Schemes = Annotated[
    list[str] | None,
    Option("--scheme", metavar="NAME", help=f"{', '.join(FITTED_SCHEMES)}. Repeatable.", show_default=False),
]


def items(texts: Sequence[str] | None) -> list[str]:
    """The values of an option that may be repeated or separated by commas."""
    return list(dict.fromkeys(part.strip() for text in texts or () for part in text.split(",")))


def schemes_of(texts: Sequence[str] | None) -> tuple[str, ...]:
    return checked_schemes(items(texts) or FITTED_SCHEMES)


def check_destination(path: Path, source: Path | None = None) -> None:
    """Refuse before a long run what would fail, or destroy its input, after it."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path} cannot be written. Name a file in a folder that exists.")
    if source and path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"{path} is the input. Name another file for --output.")


def save(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Name another file.") from None
