"""The survey from local files or from the publishers. Any failure leaves the stored one as it was."""

import shutil
from collections.abc import Callable, Mapping
from pathlib import Path

from globalcomb.data.ecb import calendar, store
from globalcomb.data.ecb.assembly import Survey, assemble
from globalcomb.data.ecb.outcome_files import doubts, find_outcomes
from globalcomb.data.ecb.outcome_series import read_outcomes
from globalcomb.data.ecb.round_file import read_rounds
from globalcomb.data.ecb.store import ROUNDS, SourceRecord, record
from globalcomb.data.ecb.survey_files import Files, round_files
from globalcomb.errors import SourceError
from globalcomb.runtime.home import offline

_SOURCES = 1 + len(calendar.VARIABLES)


class Step(str):
    """What a download is doing now. `share` is how much of it is done, from 0 to 1."""

    share: float

    def __new__(cls, text: str, arrived: int = 0) -> "Step":
        step = super().__new__(cls, text)
        step.share = arrived / _SOURCES
        return step


def read_survey(rounds: Files, actuals: Files) -> Survey:
    """The survey in local files. Nothing is stored.

    Each argument is a folder, a zip archive (its path or its bytes) or {file name: content}. `rounds`
    holds the ECB's files, named like 1999Q1.csv; `actuals` holds the publishers' CSV files of the three
    series, or growth.csv, inflation.csv and unemployment.csv.
    """
    return _from_files(rounds, actuals)[0]


def import_survey(rounds: Files, actuals: Files) -> Survey:
    """Store the survey in local files, given as to `read_survey`, and return it."""
    survey, sources = _from_files(rounds, actuals)
    store.save(survey, sources)
    return survey


def refresh(progress: Callable[[Step], None] = lambda step: None, force: bool = False) -> Survey:
    """Download, store and return the survey. `progress` is told each step as it starts, and each retry.

    A source that has shrunk since it was stored is taken for a broken reply, unless `force` is set.
    After a failure, the next call downloads only the sources that had not arrived.
    """
    if offline():
        raise SourceError(
            "GLOBALCOMB_OFFLINE is set, so nothing is downloaded. Unset it, or read the survey from files "
            "with `globalcomb data import`."
        )
    from globalcomb.data.ecb.gathering import Gathering  # loads requests and both publishers' clients

    stored = store.replaceable_sources()
    gathering = Gathering(lambda text, arrived: progress(Step(text, arrived)), [] if force else stored)
    survey = gathering.survey()
    progress(Step("Storing the survey", _SOURCES))
    store.save(survey, gathering.sources)
    shutil.rmtree(gathering.unfinished, ignore_errors=True)
    return survey


def _from_files(rounds: Files, actuals: Files) -> tuple[Survey, list[SourceRecord]]:
    files, chosen, outcomes = round_files(rounds), find_outcomes(actuals), {}
    key = "*.csv" if isinstance(rounds, bytes | Mapping) else Path(rounds).resolve().name
    sources = [record(ROUNDS, key, _location(rounds), files, (content for _, content in files.values()))]
    for variable, one in chosen.items():
        outcomes[variable] = read_outcomes(one.name, variable, one.content, one.key)
        label = one.key if "." in one.key else one.name
        sources.append(record(variable, label, _location(actuals), outcomes[variable], [one.content]))
    return assemble(read_rounds(files), outcomes, doubts(chosen)), sources


def _location(files: Files) -> str:
    return "upload" if isinstance(files, bytes | Mapping) else str(Path(files).expanduser().resolve())
