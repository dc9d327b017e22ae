"""Users' own files, in several layouts and as people save them, turned into one Panel.

In the order of the work: opening/ gives tables of cells, parsing/ reads their numbers and dates, layouts/
finds the forecasts and outcomes in them, assembly/ makes the Panel, and checks/ judges it by its values.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from globalcomb.data.files.reader import Reading, read, read_panel

__all__ = ["Reading", "read", "read_panel"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line can import `read_options` without pandas.
    if name in __all__:
        return getattr(import_module(f"{__name__}.reader"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
