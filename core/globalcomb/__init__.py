"""Forecast combinations that share information across related tasks.

The names below are the whole public interface. Each is loaded when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from globalcomb.api import combine, combine_path, cross_validate
    from globalcomb.api.densities import pool_densities
    from globalcomb.data.files import read_panel
    from globalcomb.data.panel import Panel
    from globalcomb.data.survey_panel import survey_panel
    from globalcomb.errors import GlobalcombError, GlobalcombWarning, InputError, SolverError, SourceError
    from globalcomb.estimation.repair import near_pd
    from globalcomb.evaluation.forecasts import forecast
    from globalcomb.evaluation.paths import globalisation_path
    from globalcomb.evaluation.settings import Settings
    from globalcomb.evaluation.tables import evaluate
    from globalcomb.evaluation.weights import fitted_weights

__version__ = "0.1.0"

_MODULE_OF = {
    "combine": "api",
    "combine_path": "api",
    "cross_validate": "api",
    "pool_densities": "api.densities",
    "near_pd": "estimation.repair",
    "Panel": "data.panel",
    "read_panel": "data.files",
    "survey_panel": "data.survey_panel",
    "Settings": "evaluation.settings",
    "globalisation_path": "evaluation.paths",
    "evaluate": "evaluation.tables",
    "fitted_weights": "evaluation.weights",
    "forecast": "evaluation.forecasts",
    "GlobalcombError": "errors",
    "GlobalcombWarning": "errors",
    "InputError": "errors",
    "SolverError": "errors",
    "SourceError": "errors",
}
__all__ = [
    "GlobalcombError", "GlobalcombWarning", "InputError", "Panel", "Settings", "SolverError", "SourceError",
    "combine", "combine_path", "cross_validate", "evaluate", "fitted_weights", "forecast",
    "globalisation_path", "near_pd", "pool_densities", "read_panel", "survey_panel",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'globalcomb' has no attribute '{name}'")
    return getattr(import_module(f"globalcomb.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
