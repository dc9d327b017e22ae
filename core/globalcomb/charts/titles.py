"""What a chart shows, in words, and how to draw it again for some of its tasks."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

import pandas as pd
from plotly.graph_objects import Figure

from globalcomb.charts.canvas import in_order

Draw = TypeVar("Draw", bound=Callable[..., Figure])

MSFE = "mean squared forecast error (MSFE)"
SHARE = "weight; each task's weights add up to 1"


@dataclass(frozen=True, eq=False)
class ChartCall:
    """One call of a chart function."""

    title: str
    measure: str
    draw: Callable[..., Figure]
    arguments: dict[str, Any]

    @property
    def unit(self) -> str:
        """What the values measure, or "" if they are in the tasks' own units."""
        return self.measure.format_map(self.arguments)

    @property
    def tasks(self) -> list[str]:
        return self._labels("task")

    @property
    def rounds(self) -> list[str]:
        return in_order(self._labels("origin"))

    def only(self, tasks: Collection[str]) -> Figure:
        """The same chart from these tasks' rows."""
        arguments = {
            name: value[value.task.isin(tasks)] if _has(value, "task") else value
            for name, value in self.arguments.items()
        }
        return self.draw(**arguments)

    def _labels(self, column: str) -> list[str]:
        table = next(iter(self.arguments.values()))
        return [str(label) for label in table[column].unique()] if _has(table, column) else []


def titled(title: str, measure: str = "") -> Callable[[Draw], Draw]:
    """Gives a chart function the words for its slide. `measure` may name the function's {arguments}."""

    def decorate(draw: Draw) -> Draw:
        signature = inspect.signature(draw)

        @wraps(draw)
        def drawn(*args: Any, **kwargs: Any) -> Figure:
            call = signature.bind(*args, **kwargs)
            call.apply_defaults()
            chart = draw(*args, **kwargs)
            chart._call = ChartCall(title, measure, drawn, dict(call.arguments))
            return chart

        return cast(Draw, drawn)

    return decorate


def call_of(chart: Figure) -> ChartCall | None:
    return getattr(chart, "_call", None)


def _has(value: object, column: str) -> bool:
    return isinstance(value, pd.DataFrame) and column in value
