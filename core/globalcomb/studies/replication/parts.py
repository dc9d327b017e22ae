"""Runs the parts of the replication and puts each beside the paper."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from globalcomb.backtest.protocol import Certificates
from globalcomb.data.ecb.calendar import TASKS
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError
from globalcomb.runtime.runner import Runner
from globalcomb.studies.replication.catalogue import TITLES
from globalcomb.studies.replication.figures import Backtests
from globalcomb.studies.replication.published import beside_published
from globalcomb.studies.replication.remarks import CAUSES, remarks
from globalcomb.studies.replication.views import CAPTIONS, view
from globalcomb.studies.schemes import FITTED_SCHEMES, checked_schemes

COLUMNS = [
    *("part", "window", "preset", "scheme", "grouping", "combination", "task", "gamma", "n", "statistic"),
    *("ours", "published", "difference", "vintage", "relative_to_all"),
]
_NUMBERS = ("gamma", "n", "difference", "relative_to_all")
_FIGURES: dict[str, Callable[[Backtests], pd.DataFrame]] = {
    "breaks": Backtests.breaks,
    "paths": Backtests.paths,
    "tuned": Backtests.tuned,
    "gamma": Backtests.gamma,
    "chosen-gamma": Backtests.chosen_gamma,
    "tuned-lam": lambda backtests: backtests.tuned(lam=None),
    "since": Backtests.since,
}


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    table: pd.DataFrame  # tidy, with COLUMNS; empty if the data does not reach that far
    certificates: Certificates

    @property
    def title(self) -> str:
        return TITLES[self.name]

    @property
    def view(self) -> pd.DataFrame:
        return view(self.name, self.table)

    @property
    def brief_view(self) -> pd.DataFrame:
        """The view without minima, maxima and standard errors."""
        kept = self.table[~self.table.statistic.isin(["min", "max", "log_gamma_cv_se"])]
        return view(self.name, kept).drop(columns="statistic", errors="ignore")

    @property
    def caption(self) -> str:
        compared = self.name != "paths" and (self.table.published != "").any()
        return CAPTIONS[self.name] + (" A cell reads: ours (published, difference)." if compared else "")

    @property
    def remarks(self) -> tuple[str, ...]:
        said = remarks(self.name, self.table)
        return (*said, str(self.certificates)) if self.certificates.fits else said


def replicate(panel: Panel, name: str, runner: Runner, schemes: Sequence[str] = FITTED_SCHEMES) -> Part:
    """One part on the survey. Synthetic data is not compared with the published figures."""
    check_parts([name])
    check_survey(panel)
    backtests = Backtests(panel, checked_schemes(schemes), runner)
    ours = _FIGURES[name](backtests)
    if ours.empty:
        return Part(name, pd.DataFrame(columns=COLUMNS), backtests.certificates)
    table = ours.assign(part=name, vintage=vintage(panel), preset=ours.get("preset", "paper"))
    table = table.reset_index(drop=True)
    if not panel.provenance.synthetic:
        table = beside_published(table)
    blanks = {key: np.nan if key in _NUMBERS else "" for key in COLUMNS if key not in table}
    return Part(name, table.assign(**blanks)[COLUMNS].astype({"n": "Int64"}), backtests.certificates)


def check_survey(panel: Panel) -> None:
    if panel.provenance.kind != "survey" or panel.tasks != TASKS:
        raise InputError(
            "The replication needs the ECB survey with its six tasks. Choose the survey as the data."
        )


def check_parts(names: Sequence[str]) -> None:
    if unknown := [name for name in names if name not in TITLES]:
        raise InputError(f"There is no part '{unknown[0]}'. Choose from: {', '.join(TITLES)}.")


def caveats(panel: Panel) -> list[str]:
    """What a reader of any part should know about the data."""
    source = panel.provenance
    closing = (
        ["It is not compared with the published figures."] if source.synthetic else [CAUSES, source.credit]
    )
    return [f"Vintage: {vintage(panel)}.", *source.notes, *closing]


def vintage(panel: Panel) -> str:
    """How far the outcomes run, and the start of the data's digest, which tells revisions apart."""
    known = ~np.isnan(panel.actuals)
    last = panel.targets[known][panel.target_ticks[known].argmax()] if known.any() else "none"
    kind = "synthetic outcomes" if panel.provenance.synthetic else "outcomes"
    return f"{kind} to {last}, digest {panel.digest[:8]}"
