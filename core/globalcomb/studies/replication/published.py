"""Sets the paper's published figures beside ours. The only code that reads them."""

from importlib.resources import files

import numpy as np
import pandas as pd

RETRIEVED = "17 April 2022"
_KEYS = ["part", "window", "scheme", "grouping", "combination", "task", "statistic"]


def published_figures() -> pd.DataFrame:
    """The figures as printed, so as text: some are bounds (<0.001) and some are rough (~0.85)."""
    with files(__package__).joinpath("published.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#", dtype=str, keep_default_na=False)


def beside_published(ours: pd.DataFrame) -> pd.DataFrame:
    """Our rows with `published` ("" where there is none) and `difference`, which is ours less theirs."""
    keys = ours.reindex(columns=_KEYS, fill_value="")
    printed = keys.merge(published_figures(), how="left", on=_KEYS)["published"].fillna("").to_numpy()
    numbers = np.array([float(text.lstrip("~")) if text[:1] not in ("", "<") else np.nan for text in printed])
    return ours.assign(published=printed, difference=ours["ours"].to_numpy() - numbers)
