"""Tell which of the files given holds each series of outcomes: by its name, or by the key inside it."""

import re
from dataclasses import dataclass

from globalcomb.data.ecb import calendar
from globalcomb.data.ecb.outcome_series import series_keys
from globalcomb.data.ecb.series_keys import is_other_series, subject_of, variable_of
from globalcomb.data.ecb.survey_files import Files, base_name, describe, other_csv_files
from globalcomb.errors import InputError
from globalcomb.notes import Note, warning

_OTHER_SERIES = (
    "the outcomes of {} were imported from series {}, which is not the euro-area series that the survey asks "
    "about."
)
_WORDS = {
    "growth": r"growth|gdp|^mna\b",
    "inflation": r"inflation|hicp|^icp\b",
    "unemployment": r"unemployment|une_rt|lfsi",
}


@dataclass(frozen=True)
class Offer:
    """One series in one file. Its key is "" if the file states none."""

    name: str
    key: str
    content: bytes

    @property
    def label(self) -> str:
        return self.key if "." in self.key else self.name

    def __str__(self) -> str:
        return f"{self.name} ({self.key})" if self.key else self.name

    def claim_to(self, variable: str) -> int:
        """0 for none. `growth.csv` beats a key, and a key beats a name that merely mentions GDP."""
        if subject_of(self.key) not in ("", variable):
            return 0
        named, keyed = base_name(self.name) == f"{variable}.csv", variable_of(self.key) == variable
        return 4 * named + 2 * keyed or int(bool(re.search(_WORDS[variable], base_name(self.name))))


def find_outcomes(files: Files) -> dict[str, Offer]:
    """By variable."""
    contents = other_csv_files(files).items()
    offers = [Offer(name, key, content) for name, content in contents for key in series_keys(name, content)]
    return {variable: _best(offers, variable, describe(files)) for variable in calendar.VARIABLES}


def doubts(chosen: dict[str, Offer]) -> list[Note]:
    others = {variable: one.key for variable, one in chosen.items() if is_other_series(one.key)}
    return [warning(_OTHER_SERIES.format(*pair), "other-series") for pair in others.items()]


def _best(offers: list[Offer], variable: str, place: str) -> Offer:
    strongest = max((offer.claim_to(variable) for offer in offers), default=0)
    if not strongest:
        raise InputError(_absence(offers, variable, place))
    first, *rivals = (offer for offer in offers if offer.claim_to(variable) == strongest)
    if rivals:
        raise InputError(f"Both {first} and {rivals[0]} look like {variable}. Keep one.")
    return first


def _absence(offers: list[Offer], variable: str, place: str) -> str:
    for offer in offers:
        if base_name(offer.name) == f"{variable}.csv":
            return f"{offer} holds {subject_of(offer.key)}, not {variable}. Check the files' names."
        if subject_of(offer.key) == variable and is_other_series(offer.key):
            return (
                f"{offer} is not the euro-area series of {variable} that the survey asks about. "
                f"Export that one or, to use this one all the same, name the file {variable}.csv."
            )
    return (
        f"There is no {variable}.csv in {place}, and no file with the key of that series. The outcomes are "
        "the publishers' own CSV files, or growth.csv, inflation.csv and unemployment.csv with columns "
        "period,value."
    )
