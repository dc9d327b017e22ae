"""How panels and results show themselves. The drawing is in `notebook`, far above their layers."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Displayed:
    """A short text in a terminal, a table in a notebook, and a chart on request."""

    _renderer: ClassVar[Callable[[], Any]]  # loads that module; the package's root supplies it

    def __repr__(self) -> str:
        return Displayed._renderer().summary(self)

    def _repr_html_(self) -> str:
        return Displayed._renderer().summary_html(self)

    def plot(self, **options: Any) -> "Figure":
        """Draw the chart that says most about this object.

        Parameters
        ----------
        **options
            ``tasks``, the names of the tasks to draw. By default a few are drawn and many are summarised.

        Returns
        -------
        plotly.graph_objects.Figure
        """
        return Displayed._renderer().figure(self, **options)
