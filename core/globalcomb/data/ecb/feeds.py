"""The publishers' addresses and series keys, and one download from each."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from urllib.parse import urlsplit

from globalcomb.data.ecb import clients, transport
from globalcomb.data.ecb.outcome_series import Series, to_series
from globalcomb.data.ecb.store import SourceRecord, record
from globalcomb.data.ecb.survey_files import number
from globalcomb.data.ecb.transport import Fetcher
from globalcomb.errors import InputError

_FOLDER = "https://www.ecb.europa.eu/stats/prices/indic/forecast/shared/files"
_ARCHIVES = ("SPF_individual_forecasts_by_round.zip", "SPF_individual_forecasts.zip")
# The euro area with a fixed list of members: Eurostat counts them, and the ECB counts the enlargements.
_AREA = re.compile(r"(?<=\.)(EA|I)(\d+)(?=\.|$)")


@dataclass(frozen=True)
class _Publisher:
    name: str
    api: str
    api_variable: str
    read: Callable[[Fetcher, str, str], clients.Observed]


_ECB = _Publisher("the ECB", clients.ECB_API, "GLOBALCOMB_ECB_URL", clients.ecb_series)
_EUROSTAT = _Publisher("Eurostat", clients.EUROSTAT_API, "GLOBALCOMB_EUROSTAT_URL", clients.eurostat_series)
_KEYS = {
    "growth": (
        (_EUROSTAT, "namq_10_gdp.Q.CLV15_MEUR.SCA.B1GQ.EA21"),
        (_ECB, "MNA.Q.Y.I10.W2.S1.S1.B.B1GQ._Z._Z._Z.EUR.LR.N"),
    ),
    "inflation": ((_ECB, "HICP.M.U2.N.000000.4D0.ANR"), (_EUROSTAT, "prc_hicp_minr.M.RCH_A.TOTAL.EA")),
    "unemployment": (
        (_ECB, "LFSI.M.I10.S.UNEHRT.TOTAL0.15_74.T"),
        (_EUROSTAT, "une_rt_m.M.SA.TOTAL.PC_ACT.T.EA21"),
    ),
}


@dataclass(frozen=True)
class Feed:
    """One series of outcomes at one publisher."""

    variable: str
    publisher: _Publisher
    key: str
    server: str

    @property
    def title(self) -> str:
        return f"{'GDP' if self.variable == 'growth' else self.variable} from {self.publisher.name}"

    @property
    def location(self) -> str:
        return transport.without_credentials(self.server)

    def successor(self) -> "Feed | None":
        """The same series under the code that the euro area gets when the next country joins."""
        key = _AREA.sub(lambda area: f"{area[1]}{int(area[2]) + 1}", self.key)
        return replace(self, key=key) if key != self.key else None

    def download(self, fetcher: Fetcher) -> tuple[Series, SourceRecord]:
        pairs, content = self.publisher.read(fetcher, self.server, self.key)
        observations = [("the reply", period, number(str(value), period)) for period, value in pairs]
        series = to_series("the reply", self.variable, observations)
        return series, record(self.variable, self.key, self.location, series, [content])


def outcome_feeds(variable: str) -> list[Feed]:
    """The first and the second source of growth, inflation or unemployment. A user's key goes first."""
    first, second = (
        Feed(variable, publisher, key, _address(publisher.api_variable, publisher.api))
        for publisher, key in _KEYS[variable]
    )
    key = os.environ.get(f"GLOBALCOMB_{variable.upper()}_KEY", "").strip() or first.key
    if key.split(".")[0] == second.key.split(".")[0]:
        first, second = second, first
    return [replace(first, key=key), second]


def archive_addresses() -> list[str]:
    """Where the ECB's archive of rounds may be: it has gone by two names."""
    address = _address("GLOBALCOMB_ROUNDS_URL", _FOLDER)
    return [address] if address.lower().endswith(".zip") else [f"{address}/{name}" for name in _ARCHIVES]


def _address(variable: str, default: str) -> str:
    address = os.environ.get(variable, "").strip().rstrip("/") or default
    with suppress(ValueError):
        if (parts := urlsplit(address)).scheme in ("http", "https") and parts.hostname:
            return address
    raise InputError(f"{variable} is not an address. Write it like {default}, or unset it.")
