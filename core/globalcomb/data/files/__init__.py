"""Users' own files, in several layouts and as people save them, turned into one Panel.

opening/ gives Tables; roles, layouts/ and cells/ turn them into records; building/ makes the Panel.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from globalcomb.data.files.reading import Reading, column_names, read, read_panel

__all__ = ["Reading", "column_names", "read", "read_panel"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line can import `options` without pandas.
    if name in __all__:
        return getattr(import_module(f"{__name__}.reading"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
