"""Tell which of the files given holds each series of outcomes: by its name, or by the key inside it."""

import re
from dataclasses import dataclass

from globalcomb.data.ecb import calendar
from globalcomb.data.ecb.outcome_series import series_keys
from globalcomb.data.ecb.survey_files import Files, base_name, describe, other_csv_files
from globalcomb.errors import InputError
from globalcomb.notes import Note, warning

_WORDS = {
    "growth": r"growth|gdp|^mna\b",
    "inflation": r"inflation|hicp|^icp\b",
    "unemployment": r"unemployment|une_rt|lfsi",
}
# The tables that hold each variable, among much else.
_TABLES = {
    "growth": "MNA|namq_10_gdp",
    "inflation": "HICP|ICP|prc_hicp_minr|prc_hicp_manr",
    "unemployment": "LFSI|une_rt_m",
}
# The series in them that the survey asks about, whatever the euro area's members and the base year.
_ASKED = (
    r"MNA\.Q\.Y\.(U2|I\d+)\.W2\.S1\.S1\.B\.B1GQ\._Z\._Z\._Z\.\w+\.LR\.(N|GY)",
    r"namq_10_gdp\.Q\.(CLV\d\d_M\w+|CLV_I\d\d|CLV_PCH_SM)\.SCA\.B1GQ\.EA\d*",
    r"H?ICP\.M\.(U2|I\d+)\.N\.000000\.\w+\.ANR",
    r"prc_hicp_m[ia]nr\.M\.RCH_A\.(TOTAL|CP00)\.EA\d*",
    r"LFSI\.M\.(U2|I\d+)\.S\.UNEHRT\.TOTAL0\.15_74\.T",
    r"une_rt_m\.M\.SA\.TOTAL\.PC_ACT\.T\.EA\d*",
)


@dataclass(frozen=True)
class Offer:
    """One series in one file. Its key is "" if the file states none."""

    name: str
    key: str
    content: bytes

    def __str__(self) -> str:
        return f"{self.name} ({self.key})" if self.key else self.name

    @property
    def subject(self) -> str:
        """The variable whose table holds the series; "" for any other table."""
        table = self.key.partition(".")[0]
        return next((name for name, tables in _TABLES.items() if re.fullmatch(tables, table, re.I)), "")

    @property
    def is_asked(self) -> bool:
        return any(re.fullmatch(pattern, self.key, re.I) for pattern in _ASKED)

    @property
    def is_other_series(self) -> bool:
        """Of the right table, such as core inflation or one country's. A table's code alone does not say."""
        return "." in self.key and bool(self.subject) and not self.is_asked

    def claim_to(self, variable: str) -> int:
        """0 for none. `growth.csv` beats a key, and a key beats a name that merely mentions GDP."""
        if self.subject not in ("", variable):
            return 0
        name = base_name(self.name)
        return 4 * (name == f"{variable}.csv") + 2 * self.is_asked or bool(re.search(_WORDS[variable], name))


def find_outcomes(files: Files) -> dict[str, Offer]:
    """By variable."""
    contents = other_csv_files(files).items()
    offers = [Offer(name, key, content) for name, content in contents for key in series_keys(name, content)]
    return {variable: _best(offers, variable, describe(files)) for variable in calendar.VARIABLES}


def doubts(chosen: dict[str, Offer]) -> list[Note]:
    text = "the outcomes of {} were imported from series {}, which is not the euro-area series that the "
    text += "survey asks about."
    others = ((variable, one.key) for variable, one in chosen.items() if one.is_other_series)
    return [warning(text.format(*pair), "other-series") for pair in others]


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
            return f"{offer} holds {offer.subject}, not {variable}. Check the files' names."
        if offer.subject == variable and offer.is_other_series:
            return (
                f"{offer} is not the euro-area series of {variable} that the survey asks about. "
                f"Export that one or, to use this one all the same, name the file {variable}.csv."
            )
    return (
        f"There is no {variable}.csv in {place}, and no file with the key of that series. The outcomes are "
        "the publishers' own CSV files, or growth.csv, inflation.csv and unemployment.csv with columns "
        "period,value."
    )
