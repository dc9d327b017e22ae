"""Runs the parts of the replication, and only then sets the paper's published figures beside ours."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.backtest.protocol import Certificates
from globalcomb.data.ecb.calendar import TASKS
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.studies.catalogue import FITTED_SCHEMES, TITLES, check_names, checked_schemes
from globalcomb.studies.replication import wording
from globalcomb.studies.replication.figures import Backtests

COLUMNS = [
    *("part", "window", "preset", "scheme", "grouping", "combination", "task", "gamma", "n", "statistic"),
    *("ours", "published", "difference", "vintage", "relative_to_all"),
]
_NUMBERS = ("gamma", "n", "difference", "relative_to_all")
_KEYS = ["part", "window", "scheme", "grouping", "combination", "task", "statistic"]
_CAUSES = (
    "The paper retrieved its data on 17 April 2022, and outcomes have been revised since. The known "
    "differences are largest where unemployment enters, directly or through sharing; the likely cause, not "
    "confirmed, is that the paper used another series. Optimal equal weights jump between subsets, so they "
    "magnify small changes in the data. Nothing was adjusted to come closer."
)
_FEWER = (
    " As in the paper, equal weights average only the forecasters who are combined, and “to all” is "
    "relative to the plain average."
)
_RELATIVE = (
    "MSFE relative to equal weights, over the six tasks: their mean, unless a row says otherwise." + _FEWER
)
_OF_PATHS = "The least MSFE on each path, relative to local, and its γ. Targets 2015Q1 to 2019Q4, λ = 0.1."
_OF_GAMMA = "MSFE relative to equal weights, and mean of ln γ. 2017Q1 to 2019Q4, all tasks grouped."
_SHARES = "The share of rounds that chose each γ. Targets 2017Q1 to 2019Q4, all tasks grouped."
_P_VALUES = "p-values for a change in the mean and in the variance of the average forecast error."
_TOO_EARLY = "This vintage of the data has too few outcomes after the paper's. Refresh it to run this part."


class _Kind(NamedTuple):
    figures: Callable[[Backtests], pd.DataFrame]
    remarks: Callable[[pd.DataFrame], Iterator[str]]
    caption: str


_KINDS = {
    "paths": _Kind(Backtests.paths, wording.paths, _OF_PATHS),
    "tuned": _Kind(Backtests.tuned, wording.tuned, _RELATIVE),
    "tuned-lam": _Kind(lambda backtests: backtests.tuned(lam=None), wording.tuned_lam, _RELATIVE),
    "gamma": _Kind(Backtests.gamma, wording.gamma, _OF_GAMMA + _FEWER),
    "chosen-gamma": _Kind(Backtests.chosen_gamma, wording.chosen_gamma, _SHARES),
    "breaks": _Kind(Backtests.breaks, wording.breaks, _P_VALUES),
    "since": _Kind(Backtests.since, wording.since, _RELATIVE),
}


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    table: pd.DataFrame  # tidy, with COLUMNS; empty if the data does not reach that far
    certificates: Certificates

    @property
    def view(self) -> pd.DataFrame:
        return wording.view(self.name, self.table)

    @property
    def brief_view(self) -> pd.DataFrame:
        """The view without minima, maxima and standard errors."""
        kept = self.table[~self.table.statistic.isin(["min", "max", "log_gamma_cv_se"])]
        return wording.view(self.name, kept).drop(columns="statistic", errors="ignore")

    @property
    def caption(self) -> str:
        compared = self.name != "paths" and (self.table.published != "").any()
        caption = _KINDS[self.name].caption
        return f"{caption} A cell reads: ours (published, difference)." if compared else caption

    @property
    def remarks(self) -> tuple[str, ...]:
        said = tuple(_KINDS[self.name].remarks(self.table)) if len(self.table) else (_TOO_EARLY,)
        return (*said, str(self.certificates)) if self.certificates.fits else said


def replicate(panel: Panel, name: str, runner: Runner, schemes: Sequence[str] = FITTED_SCHEMES) -> Part:
    """One part on the survey. Synthetic data is not compared with the published figures."""
    check_names("part", [name], TITLES)
    check_survey(panel)
    backtests = Backtests(panel, checked_schemes(schemes), runner)
    ours = _KINDS[name].figures(backtests)
    if ours.empty:
        return Part(name, pd.DataFrame(columns=COLUMNS), backtests.certificates)
    table = ours.assign(part=name, vintage=vintage(panel), preset=ours.get("preset", "paper"))
    table = table.reset_index(drop=True)
    if not panel.provenance.synthetic:
        table = _beside_published(table)
    blanks = {key: np.nan if key in _NUMBERS else "" for key in COLUMNS if key not in table}
    return Part(name, table.assign(**blanks)[COLUMNS].astype({"n": "Int64"}), backtests.certificates)


def published_figures() -> pd.DataFrame:
    """The figures as printed, so as text: some are bounds (<0.001) and some are rough (~0.85)."""
    with files(__package__).joinpath("published.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#", dtype=str, keep_default_na=False)


def _beside_published(ours: pd.DataFrame) -> pd.DataFrame:
    """Our rows with `published` ("" where there is none) and `difference`, which is ours less theirs."""
    keys = ours.reindex(columns=_KEYS, fill_value="")
    printed = keys.merge(published_figures(), how="left", on=_KEYS)["published"].fillna("").to_numpy()
    numbers = np.array([float(text.lstrip("~")) if text[:1] not in ("", "<") else np.nan for text in printed])
    return ours.assign(published=printed, difference=ours["ours"].to_numpy() - numbers)


def check_survey(panel: Panel) -> None:
    if panel.provenance.kind != "survey" or panel.tasks != TASKS:
        raise InputError(
            "The replication needs the ECB survey with its six tasks. Choose the survey as the data."
        )


def caveats(panel: Panel) -> list[str]:
    """What a reader of any part should know about the data."""
    source = panel.provenance
    closing = (
        ["It is not compared with the published figures."] if source.synthetic else [_CAUSES, source.credit]
    )
    return [f"Vintage: {vintage(panel)}.", *source.notes, *closing]


def vintage(panel: Panel) -> str:
    """How far the outcomes run, and the start of the data's digest, which tells revisions apart."""
    known = ~np.isnan(panel.actuals)
    last = panel.targets[known][panel.target_ticks[known].argmax()] if known.any() else "none"
    kind = "synthetic outcomes" if panel.provenance.synthetic else "outcomes"
    return f"{kind} to {last}, digest {panel.digest[:8]}"
