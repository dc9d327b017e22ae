"""A part's tidy rows laid out for reading, as text cells."""

import numpy as np
import pandas as pd

from globalcomb.studies.layout import spread

_FEWER = (
    " As in the paper, equal weights average only the forecasters who are combined, and “to all” is "
    "relative to the plain average."
)
_RELATIVE = (
    "MSFE relative to equal weights, over the six tasks: their mean, unless a row says otherwise." + _FEWER
)
CAPTIONS = {
    "breaks": "p-values for a change in the mean and in the variance of the average forecast error.",
    "paths": "The least MSFE on each path, relative to local, and its γ. Targets 2015Q1 to 2019Q4, λ = 0.1.",
    "tuned": _RELATIVE,
    "gamma": "MSFE relative to equal weights, and mean of ln γ. 2017Q1 to 2019Q4, all tasks grouped."
    + _FEWER,
    "chosen-gamma": "The share of rounds that chose each γ. Targets 2017Q1 to 2019Q4, all tasks grouped.",
    "tuned-lam": _RELATIVE,
    "since": _RELATIVE,
}
_HEADINGS = {
    "t_test": "t test, p",
    "f_test": "F test, p",
    "msfe_full": "MSFE, full information",
    "msfe_cv": "MSFE, cross-validated",
    "msfe_full_all": "full information, to all",
    "msfe_cv_all": "cross-validated, to all",
    "log_gamma_full": "log γ, full information",
    "log_gamma_cv": "log γ, cross-validated",
    "log_gamma_cv_se": "its standard error",
}


def view(part: str, table: pd.DataFrame) -> pd.DataFrame:
    if table.empty:
        return table
    if part == "paths":
        best = table.loc[table.groupby(["scheme", "grouping", "task"], sort=False).ours.idxmin()]
        cells = [f"{row.ours:.3f} at {row.gamma:.3g}" for row in best.itertuples()]
        return spread(best.assign(cell=cells), ["scheme", "grouping"], "task")
    if part == "chosen-gamma":
        shares = table.assign(cell=table.ours.map("{:.0%}".format), gamma=table.gamma.map("{:.4g}".format))
        return spread(shares.replace({"cell": {"0%": ""}}), ["scheme", "task"], "gamma")
    table = table.assign(cell=list(map(_cell, table.ours, table.published, table.difference)))
    to_all = table[table.relative_to_all.notna()]
    to_all = to_all.assign(cell=to_all.relative_to_all.map("{:.3f}".format))
    renamed = (
        {"statistic": to_all.statistic + "_all"}
        if part == "gamma"
        else {"combination": to_all.combination + ", to all"}
    )
    table = pd.concat([table, to_all.assign(**renamed)])
    if part in ("breaks", "gamma"):
        rows = ["task"] if part == "breaks" else ["scheme", "task"]
        return spread(table, rows, "statistic").rename(columns=_HEADINGS)
    first = "preset" if part == "since" else "window"
    return spread(table, [first, "scheme", "grouping", "statistic"], "combination")


def _cell(ours: float, published: str, difference: float) -> str:
    own = "<0.001" if 0 < ours < 0.0005 and published.startswith("<") else f"{round(ours, 3) + 0.0:.3f}"
    if not published:
        return own
    return f"{own} ({published}" + (")" if np.isnan(difference) else f", {round(difference, 3) + 0.0:+.3f})")
