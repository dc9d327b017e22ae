"""Forecast combinations that share information across related tasks.

The names below are the whole public interface. Each is loaded when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from globalcomb.display import Displayed

if TYPE_CHECKING:
    from globalcomb.analyses.evaluation import evaluate
    from globalcomb.analyses.globalisation import globalisation_path
    from globalcomb.analyses.outlook import forecast
    from globalcomb.analyses.revisions import changes
    from globalcomb.analyses.side_by_side import compare
    from globalcomb.analyses.standings import forecasters
    from globalcomb.analyses.weighting import fitted_weights
    from globalcomb.combination.pooling import pool_densities
    from globalcomb.combination.repair import near_pd
    from globalcomb.combination.weights import combine, combine_path, cross_validate
    from globalcomb.data.files import read_panel
    from globalcomb.data.panel import Panel
    from globalcomb.data.survey_panel import survey_panel
    from globalcomb.errors import GlobalcombError, GlobalcombWarning, InputError, SolverError, SourceError
    from globalcomb.settings import Settings

__version__ = "0.3.0"

_MODULE_OF = {
    "combine": "combination.weights",
    "combine_path": "combination.weights",
    "cross_validate": "combination.weights",
    "pool_densities": "combination.pooling",
    "near_pd": "combination.repair",
    "Panel": "data.panel",
    "read_panel": "data.files",
    "survey_panel": "data.survey_panel",
    "Settings": "settings",
    "globalisation_path": "analyses.globalisation",
    "evaluate": "analyses.evaluation",
    "fitted_weights": "analyses.weighting",
    "forecast": "analyses.outlook",
    "changes": "analyses.revisions",
    "forecasters": "analyses.standings",
    "compare": "analyses.side_by_side",
    "GlobalcombError": "errors",
    "GlobalcombWarning": "errors",
    "InputError": "errors",
    "SolverError": "errors",
    "SourceError": "errors",
}
__all__ = [
    "GlobalcombError", "GlobalcombWarning", "InputError", "Panel", "Settings", "SolverError", "SourceError",
    "changes", "combine", "combine_path", "compare", "cross_validate", "evaluate", "fitted_weights",
    "forecast", "forecasters", "globalisation_path", "near_pd", "pool_densities", "read_panel",
    "survey_panel",
]  # fmt: skip

Displayed._renderer = lambda: import_module("globalcomb.notebook")


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'globalcomb' has no attribute '{name}'")
    return getattr(import_module(f"globalcomb.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
