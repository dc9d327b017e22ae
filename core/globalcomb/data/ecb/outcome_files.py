"""Tell which of the files given holds each series of outcomes: by its name, or by the key inside it."""

import re
from dataclasses import dataclass

from globalcomb.data.ecb import calendar
from globalcomb.data.ecb.outcome_series import Series, read_outcomes, series_keys
from globalcomb.data.ecb.series_keys import is_other_series, subject_of, variable_of
from globalcomb.data.ecb.staleness import WARNING
from globalcomb.data.ecb.survey_files import Files, base_name, describe, other_csv_files
from globalcomb.errors import InputError

_WORDS = {
    "growth": r"growth|gdp|^mna\b",
    "inflation": r"inflation|hicp|^icp\b",
    "unemployment": r"unemployment|une_rt|lfsi",
}


@dataclass(frozen=True)
class FoundOutcomes:
    """Each by variable, but for the notes."""

    series: dict[str, Series]
    labels: dict[str, str]  # the publisher's key or, where the file has none, its name
    contents: dict[str, bytes]
    notes: list[str]


@dataclass(frozen=True)
class _Offer:
    """One series in one file. Its key is "" if the file states none."""

    name: str
    key: str

    def __str__(self) -> str:
        return f"{self.name} ({self.key})" if self.key else self.name

    def claim_to(self, variable: str) -> int:
        """0 for none. `growth.csv` beats a key, and a key beats a name that merely mentions GDP."""
        if subject_of(self.key) not in ("", variable):
            return 0
        named, keyed = base_name(self.name) == f"{variable}.csv", variable_of(self.key) == variable
        return 4 * named + 2 * keyed or int(bool(re.search(_WORDS[variable], base_name(self.name))))


def find_outcomes(files: Files) -> FoundOutcomes:
    contents = other_csv_files(files)
    offers = [_Offer(name, key) for name, content in contents.items() for key in series_keys(name, content)]
    chosen = {variable: _best(offers, variable, describe(files)) for variable in calendar.VARIABLES}
    return FoundOutcomes(
        series={v: read_outcomes(one.name, v, contents[one.name], one.key) for v, one in chosen.items()},
        labels={v: one.key if "." in one.key else one.name for v, one in chosen.items()},
        contents={v: contents[one.name] for v, one in chosen.items()},
        notes=[
            f"{WARNING}the outcomes of {variable} were imported from series {one.key}, which is not the "
            "euro-area series that the survey asks about."
            for variable, one in chosen.items()
            if is_other_series(one.key)
        ],
    )


def _best(offers: list[_Offer], variable: str, place: str) -> _Offer:
    strongest = max((offer.claim_to(variable) for offer in offers), default=0)
    if not strongest:
        raise InputError(_absence(offers, variable, place))
    first, *rivals = (offer for offer in offers if offer.claim_to(variable) == strongest)
    if rivals:
        raise InputError(f"Both {first} and {rivals[0]} look like {variable}. Keep one.")
    return first


def _absence(offers: list[_Offer], variable: str, place: str) -> str:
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
