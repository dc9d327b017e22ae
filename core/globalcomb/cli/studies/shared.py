"""What the experiments' commands have in common."""

from collections.abc import Sequence
from typing import Annotated

from typer import Option

from globalcomb.studies.catalogue import FITTED_SCHEMES, checked_schemes

Schemes = Annotated[
    list[str] | None,
    Option("--scheme", metavar="NAME", help=f"{', '.join(FITTED_SCHEMES)}. Repeatable.", show_default=False),
]


def items(texts: Sequence[str] | None) -> list[str]:
    """The values of an option that may be repeated or separated by commas."""
    return list(dict.fromkeys(part.strip() for text in texts or () for part in text.split(",")))


def schemes_of(texts: Sequence[str] | None) -> tuple[str, ...]:
    return checked_schemes(items(texts) or FITTED_SCHEMES)
