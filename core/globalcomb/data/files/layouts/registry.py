"""The layouts by name. Whatever a row leaves out is done as for any wide or long table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from types import ModuleType
from typing import Any

from globalcomb.data.files.layouts import detection, general
from globalcomb.data.files.layouts.extracts import Context, Forecasts, Outcomes
from globalcomb.data.files.layouts.known import across, boe, ecb_portal, focus, hubs, philadelphia, tools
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
    columns: Mapping[str, str] = field(default_factory=dict)  # headers by role, given before `assign`
    # Forecasts of the origin's own period are usual, so that period's outcome is not yet published.
    nowcasts: bool = False
    cutoffs: bool = False  # an origin is the date of the last outcome that the model saw
    round_length: str = "auto"
    credit: str = ""


def _of(module: ModuleType, **more: Any) -> Layout:
    """A layout with a module of its own, whose functions are named after the steps that they replace."""
    steps = {step.name: getattr(module, step.name) for step in fields(Layout) if hasattr(module, step.name)}
    return Layout(**steps, **more)


def _headed(*marks: str) -> Callable[[Table], bool]:
    """Matches a table with all the headers of any one mark, as written or as `spelling.key` spells them."""
    return lambda table: any(set(mark.split()) <= {*table.keys, *table.headers} for mark in marks)


# These are told apart by their columns' roles, and not by marks of their own.
GENERAL = {"wide": Layout(), "long": Layout(), "nixtla": Layout(cutoffs=True)}
# They are tried in this order. Their titles are in `read_options`, which must load without pandas.
LAYOUTS = GENERAL | {
    "philadelphia": _of(philadelphia, nowcasts=True, credit=philadelphia.CREDIT),
    # Oracle output, a form of target data, has `output_type` too, but `oracle_value` for `value`.
    "hubverse": _of(hubs, matches=_headed("outputtype value"), nowcasts=True),
    "hub-legacy": _of(hubs, matches=hubs.is_legacy, reshape=hubs.from_legacy, nowcasts=True),
    "boe": _of(boe, nowcasts=True),
    "ecb-portal": _of(ecb_portal, credit=ecb_portal.CREDIT),
    "focus": _of(focus, matches=_headed(*focus.MARKS), round_length="month"),
    "modeltime": Layout(_headed(*tools.MODELTIME_MARKS), tools.name_models, tools.assign_modeltime),
    "fable": Layout(_headed(".model .mean"), assign=tools.assign_fable),
    "prophet": Layout(tools.is_prophet, columns={"target": "ds", "forecast": "yhat"}, cutoffs=True),
    "autogluon": Layout(tools.is_autogluon, assign=tools.assign_autogluon),
    "by-horizon": Layout(tools.is_by_horizon, tools.from_horizons),
    "across": _of(across),
}


def recognised(table: Table, context: Context) -> Table:
    """The table with its layout's name, reshaped as that layout needs. The name is "" for a general one."""
    name = context.options.layout
    if name == "auto":
        name = next((name for name, layout in LAYOUTS.items() if layout.matches(table)), "")
    elif not LAYOUTS[name].matches(table):  # its `assign` will say what is missing
        return replace(table, layout=name)
    return replace(LAYOUTS[name].reshape(table, context), layout=name) if name else table
