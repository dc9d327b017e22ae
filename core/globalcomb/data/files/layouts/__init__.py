"""The layouts that are understood: how each is recognised, and what it says about publication."""

from collections.abc import Callable
from dataclasses import dataclass

from globalcomb.data.files.layouts import boe, detection, general, hubverse, philadelphia
from globalcomb.data.files.layouts.extracts import Context, Forecasts
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table


@dataclass(frozen=True)
class Layout:
    title: str
    assign: Callable[[Roles], None]  # gives the columns their roles
    extract: Callable[[Roles, str, Context], Forecasts]  # the second argument names the table's own task
    # Forecasts of the origin's own period are usual, so that period's outcome is not yet published.
    nowcasts: bool = False
    credit: str = ""


LAYOUTS = {
    "wide": Layout("wide", detection.assign, general.extract),
    "long": Layout("long", detection.assign, general.extract),
    "nixtla": Layout("Nixtla cross-validation", detection.assign, general.extract),
    "boe": Layout("Bank of England", boe.assign, boe.extract, nowcasts=True),
    "hubverse": Layout("Hubverse", hubverse.assign, hubverse.extract, nowcasts=True),
    "philadelphia": Layout(
        "Philadelphia Fed survey", philadelphia.assign, philadelphia.extract, True, philadelphia.CREDIT
    ),
}


def recognise(table: Table) -> str:
    """A layout that its column names give away, or "" for the general ones, which their roles tell apart."""
    marked = {"philadelphia": philadelphia.matches, "hubverse": hubverse.matches, "boe": boe.matches}
    return next((name for name, matches in marked.items() if matches(table)), "")
