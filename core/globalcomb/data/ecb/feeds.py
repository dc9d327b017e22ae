"""The publishers' addresses and series keys, and one download from each."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from globalcomb.data.ecb import cells, clients, transport
from globalcomb.data.ecb.local_survey import read_rounds
from globalcomb.data.ecb.outcome_series import Series, to_series
from globalcomb.data.ecb.round_file import Round
from globalcomb.data.ecb.source_record import ROUNDS, Source, record
from globalcomb.data.ecb.survey_files import round_files
from globalcomb.data.ecb.transport import DownloadError, UnreachableError
from globalcomb.errors import InputError, SourceError

_FOLDER = "https://www.ecb.europa.eu/stats/prices/indic/forecast/shared/files"
_ARCHIVES = ("SPF_individual_forecasts_by_round.zip", "SPF_individual_forecasts.zip")
# The archive is a static file and is asked for first, so a short wait tells an absent network quickly.
_ARCHIVE_SECONDS = 6.0


@dataclass(frozen=True)
class Feed:
    title: str
    key: str
    server: str
    server_variable: str
    read: Callable[[str, str], tuple[list[tuple[str, Any]], bytes]]


_ECB = (clients.ECB_API, "GLOBALCOMB_ECB_URL", clients.ecb_series)
_EUROSTAT = (clients.EUROSTAT_API, "GLOBALCOMB_EUROSTAT_URL", clients.eurostat_series)
FEEDS = {
    "growth": Feed("GDP from Eurostat", "namq_10_gdp.Q.CLV15_MEUR.SCA.B1GQ.EA21", *_EUROSTAT),
    "inflation": Feed("inflation from the ECB", "HICP.M.U2.N.000000.4D0.ANR", *_ECB),
    "unemployment": Feed("unemployment from the ECB", "LFSI.M.I10.S.UNEHRT.TOTAL0.15_74.T", *_ECB),
}


def rounds() -> tuple[list[Round], Source]:
    """Every round in the ECB's archive, which has gone by two names."""
    address = _address("GLOBALCOMB_ROUNDS_URL", _FOLDER)
    urls = [address] if address.lower().endswith(".zip") else [f"{address}/{name}" for name in _ARCHIVES]
    seconds = transport.patience(_ARCHIVE_SECONDS)
    with _blaming("the survey rounds from the ECB", address):
        url, content = _first_that_exists(urls, seconds)
        files = round_files(content)
        location, _, name = transport.without_credentials(url).rpartition("/")
        return read_rounds(files), record(ROUNDS, name, location, files, (text for _, text in files.values()))


def outcomes(variable: str) -> tuple[Series, Source]:
    """The series of outcomes of growth, inflation or unemployment."""
    feed = FEEDS[variable]
    key = os.environ.get(f"GLOBALCOMB_{variable.upper()}_KEY", "").strip() or feed.key
    server = _address(feed.server_variable, feed.server)
    with _blaming(f"{feed.title}, series {key}", server):
        pairs, content = feed.read(server, key)
        observations = [("the reply", period, cells.number(str(value), period)) for period, value in pairs]
        series = to_series("the reply", variable, observations)
    return series, record(variable, key, transport.without_credentials(server), series, [content])


def _address(variable: str, default: str) -> str:
    address = os.environ.get(variable, "").strip().rstrip("/") or default
    try:
        parts = urlsplit(address)
        if parts.scheme in ("http", "https") and parts.hostname:
            return address
    except ValueError:
        pass
    raise InputError(f"{variable} is not an address. Write it like {default}, or unset it.")


def _first_that_exists(urls: list[str], seconds: float) -> tuple[str, bytes]:
    failures = []
    for url in urls:
        try:
            return url, transport.fetch(url, seconds).content
        except UnreachableError:
            raise
        except DownloadError as error:
            failures.append(error)
    raise failures[0]


@contextmanager
def _blaming(what: str, server: str) -> Iterator[None]:
    try:
        yield
    except (DownloadError, InputError) as error:
        # A reader's remedy, its second sentence, is for someone who holds the file.
        cause = str(error).split(". ")[0].rstrip(".")
        raise SourceError(
            f"Could not download {what} ({transport.without_credentials(server)}): {cause}. "
            "Nothing stored has changed. Try again later, or read the data from files with "
            "`globalcomb data import`."
        ) from error
