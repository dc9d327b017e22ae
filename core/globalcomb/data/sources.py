"""What the library's functions accept as their data."""

from typing import TYPE_CHECKING, TypeAlias

from globalcomb.data import files
from globalcomb.data.panel import Panel

if TYPE_CHECKING:
    from globalcomb.data.files.opening.opener import Sources

PanelLike: TypeAlias = "Panel | Sources"


def as_panel(source: PanelLike) -> Panel:
    return source if isinstance(source, Panel) else files.read_panel(source)
