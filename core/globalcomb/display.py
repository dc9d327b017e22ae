"""How panels and results show themselves. The drawing is in `notebook`, which loads only when asked for."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Displayed:
    """A short text in a terminal, a table in a notebook, and a chart on request."""

    def __repr__(self) -> str:
        return _notebook().summary(self)

    def _repr_html_(self) -> str:
        return _notebook().summary_html(self)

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
        return _notebook().figure(self, **options)


def _notebook() -> Any:
    from globalcomb import notebook

    return notebook
