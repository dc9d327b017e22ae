"""What a layout may say about itself. Whatever it leaves out is done as for any wide or long table."""

from collections.abc import Callable
from dataclasses import dataclass

from globalcomb.data.files.layouts import detection, general
from globalcomb.data.files.layouts.extracts import Context, Forecasts, Outcomes
from globalcomb.data.files.layouts.roles import Roles
from globalcomb.data.files.opening.raw_table import Table


@dataclass(frozen=True)
class Layout:
    """The steps are in the order in which they run."""

    matches: Callable[[Table], bool] = lambda table: False
    reshape: Callable[[Table, Context], Table] = lambda table, context: table
    assign: Callable[[Roles], None] = detection.assign  # gives the columns their roles
    extract: Callable[[Roles, Context], Forecasts] = general.extract
    # Puts outcomes into the forecasts' own terms.
    adapt: Callable[[Outcomes, Forecasts, Context], Outcomes] = lambda outcomes, forecasts, context: outcomes
    # Forecasts of the origin's own period are usual, so that period's outcome is not yet published.
    nowcasts: bool = False
    cutoffs: bool = False  # an origin is the date of the last outcome that the model saw
    round_length: str = "auto"
    credit: str = ""
