"""The parameters that the array functions have in common, documented once."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRIES = {
    "errors": """errors : list or dict of (periods, forecasters) arrays or DataFrames
        One table of forecast errors a task. NaN is "no answer", and lengths may differ. DataFrames are
        matched by column name.""",
    "covariances": """covariances : list or dict of (forecasters, forecasters) arrays, optional
        Each task's second moments Σₖ, in place of `errors`.""",
    "scheme": """scheme : {"optimal", "optimal-convex", "optimal-equal", "equal"}, default "optimal"
        Which weights are allowed: any that sum to one, none negative, equal on the best subset, or equal.""",
    "gamma": """gamma : float, default 1.0
        Sharing. 0 fits each task alone, infinity gives a group one vector, and the rest lies between.""",
    "groups": """groups : sequence, mapping or Series of shape (tasks,), optional
        One label a task, in order or by the task's name. Only tasks with the same label share. By default
        all do.""",
    "q": """q : {2, 1}, default 2
        The power of both penalties: squared or absolute.""",
    "solving": """scale : bool, default True
        Divide each task's loss by its own optimum τₖ, so that no task dominates.
    solver : {"auto", "builtin", "gurobi"}, default "auto"
        "auto" is the built-in one.
    repair : bool, default True
        Make each Σₖ positive definite with `near_pd`.
    budget : int, default 10000
        Branch-and-bound nodes for one built-in "optimal-equal" fit. More proves more.
    time_limit : float, default 300
        Seconds for one Gurobi fit.""",
}


def with_shared_parameters(function: Function) -> Function:
    """Put the entries in place of the docstring's lines that read <name>."""
    if function.__doc__:
        # From Python 3.13 a docstring has lost its indentation by now.
        def entry(match: re.Match[str]) -> str:
            return match[1] + _ENTRIES[match[2]].replace("\n    ", f"\n{match[1]}")

        function.__doc__ = re.sub(r"^( *)<(\w+)>$", entry, function.__doc__, flags=re.MULTILINE)
    return function
