"""Which variable a publisher's series key stands for."""

import re

_ECB_AREA = r"(U2|I\d+)"
_EUROSTAT_AREA = r"EA\d*"
# The tables that hold each variable, among much else.
_TABLES = {
    "growth": "MNA|namq_10_gdp",
    "inflation": "HICP|ICP|prc_hicp_minr|prc_hicp_manr",
    "unemployment": "LFSI|une_rt_m",
}
# The series in them that the survey asks about, whatever the euro area's members and the base year.
_ASKED = {
    "growth": (
        rf"MNA\.Q\.Y\.{_ECB_AREA}\.W2\.S1\.S1\.B\.B1GQ\._Z\._Z\._Z\.\w+\.LR\.(N|GY)",
        rf"namq_10_gdp\.Q\.(CLV\d\d_M\w+|CLV_I\d\d|CLV_PCH_SM)\.SCA\.B1GQ\.{_EUROSTAT_AREA}",
    ),
    "inflation": (
        rf"H?ICP\.M\.{_ECB_AREA}\.N\.000000\.\w+\.ANR",
        rf"prc_hicp_m[ia]nr\.M\.RCH_A\.(TOTAL|CP00)\.{_EUROSTAT_AREA}",
    ),
    "unemployment": (
        rf"LFSI\.M\.{_ECB_AREA}\.S\.UNEHRT\.TOTAL0\.15_74\.T",
        rf"une_rt_m\.M\.SA\.TOTAL\.PC_ACT\.T\.{_EUROSTAT_AREA}",
    ),
}


def subject_of(key: str) -> str:
    """The variable whose table holds the series; "" for any other table."""
    table = key.partition(".")[0]
    return next((name for name, tables in _TABLES.items() if re.fullmatch(tables, table, re.I)), "")


def variable_of(key: str) -> str:
    """The variable that this very series measures; "" for, say, core inflation or one country's."""
    subject = subject_of(key)
    return subject if any(re.fullmatch(pattern, key, re.I) for pattern in _ASKED.get(subject, ())) else ""


def is_other_series(key: str) -> bool:
    """Whether it is the wrong series of the right table. A table's code alone does not say."""
    return "." in key and bool(subject_of(key)) and not variable_of(key)
