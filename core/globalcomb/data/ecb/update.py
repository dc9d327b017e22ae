"""Replace the stored survey, from local files or from the publishers. Any failure changes nothing."""

from collections.abc import Callable, Mapping
from pathlib import Path

from globalcomb.data.ecb import calendar, store
from globalcomb.data.ecb.assembly import Survey, assemble
from globalcomb.data.ecb.local_survey import read_rounds
from globalcomb.data.ecb.outcome_series import read_outcomes
from globalcomb.data.ecb.source_record import ROUNDS, Source, record
from globalcomb.data.ecb.survey_files import Files, outcome_files, round_files
from globalcomb.errors import SourceError
from globalcomb.runtime.home import offline

# Publishers drop a few early periods when they change a series' coverage, but not a fifth of them.
_LEAST_SHARE = 0.8


def import_survey(rounds: Files, actuals: Files) -> Survey:
    """Store the survey in local files, given as to `read_survey`, and return it."""
    files = round_files(rounds)
    key = "*.csv" if isinstance(rounds, bytes | Mapping) else Path(rounds).resolve().name
    sources = [record(ROUNDS, key, _location(rounds), files, (content for _, content in files.values()))]
    series = {}
    for variable, (name, content) in outcome_files(actuals).items():
        series[variable] = read_outcomes(name, variable, content)
        sources.append(record(variable, name, _location(actuals), series[variable], [content]))
    survey = assemble(read_rounds(files), series)
    store.save(survey, sources)
    return survey


def refresh(progress: Callable[[str], None] = lambda step: None, force: bool = False) -> Survey:
    """Download, store and return the survey. `progress` is told each step as it starts.

    A source that has shrunk since it was stored is taken for a broken reply, unless `force` is set.
    """
    if offline():
        raise SourceError(
            "GLOBALCOMB_OFFLINE is set, so nothing is downloaded. Unset it, or read the survey from files "
            "with `globalcomb data import`."
        )
    from globalcomb.data.ecb import feeds  # loads requests and both publishers' clients

    stored = {source.source: source for source in store.replaceable_sources() if not force}
    progress("Downloading the survey rounds from the ECB")
    rounds, source = feeds.rounds()
    sources, series = [_checked(source, stored)], {}
    for variable in calendar.VARIABLES:
        progress(f"Downloading {feeds.FEEDS[variable].title}")
        series[variable], source = feeds.outcomes(variable)
        sources.append(_checked(source, stored))
    progress("Storing the survey")
    survey = assemble(rounds, series)
    store.save(survey, sources)
    return survey


def _location(files: Files) -> str:
    return "upload" if isinstance(files, bytes | Mapping) else str(Path(files).expanduser().resolve())


def _checked(new: Source, stored: Mapping[str, Source]) -> Source:
    old = stored.get(new.source)
    if old and (new.periods < _LEAST_SHARE * old.periods or new.last < old.last):
        raise SourceError(
            f"The download of {new.source} ({new.key}) holds less than is stored: {new.periods} periods to "
            f"{new.last}, against {old.periods} to {old.last}. Nothing stored has changed. Try again later, "
            "or accept it with `globalcomb data refresh --force`."
        )
    return new
