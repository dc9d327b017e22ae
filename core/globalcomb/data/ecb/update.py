"""Replace the stored survey, from local files or from the publishers. Any failure changes nothing."""

from collections.abc import Callable, Mapping
from pathlib import Path

from globalcomb.data.ecb import arrivals, calendar, store
from globalcomb.data.ecb.assembly import Survey, assemble
from globalcomb.data.ecb.local_survey import read_rounds
from globalcomb.data.ecb.outcome_files import find_outcomes
from globalcomb.data.ecb.source_record import ROUNDS, record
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


def import_survey(rounds: Files, actuals: Files) -> Survey:
    """Store the survey in local files, given as to `read_survey`, and return it."""
    files = round_files(rounds)
    key = "*.csv" if isinstance(rounds, bytes | Mapping) else Path(rounds).resolve().name
    sources = [record(ROUNDS, key, _location(rounds), files, (content for _, content in files.values()))]
    found = find_outcomes(actuals)
    sources += [
        record(variable, found.labels[variable], _location(actuals), series, [found.contents[variable]])
        for variable, series in found.series.items()
    ]
    survey = assemble(read_rounds(files), found.series, found.notes)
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
    arrivals.discard()
    return survey


def _location(files: Files) -> str:
    return "upload" if isinstance(files, bytes | Mapping) else str(Path(files).expanduser().resolve())
