"""Where equal weights average fewer than everyone, a chart says so and draws the plain average too."""

import numpy as np
import pandas as pd

from globalcomb.charts.palette import OUTCOME

EVERYONE, FEWER = "plain average", "equal weights (only those combined)"
ALL_LINE = {"color": OUTCOME, "width": 1.5, "dash": "dashdot"}


def averages_fewer(table: pd.DataFrame, to_equal: str) -> bool:
    """Whether a table's ratios to equal weights, in this column, differ from those to all respondents."""
    return "relative_to_all" in table and not np.allclose(
        table[to_equal], table.relative_to_all, rtol=1e-9, atol=0, equal_nan=True
    )
