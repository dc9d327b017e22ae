"""Download the rounds and the three series of outcomes, each from the first source that will do.

What arrives is kept until the download has succeeded, so that the attempt after a failed one can skip it.
"""

import base64
import hashlib
import json
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass

from globalcomb.data.ecb import calendar, feeds, transport
from globalcomb.data.ecb.assembly import Survey, assemble
from globalcomb.data.ecb.feeds import Feed
from globalcomb.data.ecb.outcome_series import Series, as_text, read_outcomes
from globalcomb.data.ecb.round_file import Round, read_rounds
from globalcomb.data.ecb.staleness import Shortfall, shortfall
from globalcomb.data.ecb.store import ROUNDS, SourceRecord, record
from globalcomb.data.ecb.survey_files import FileError, round_files
from globalcomb.data.ecb.transport import DownloadError, Fetcher, SilenceError, TransientError
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, SourceError
from globalcomb.runtime.home import home

_ARCHIVE_SECONDS = 30.0
_KEPT_SECONDS = 24 * 3600
_ROUNDS_TITLE = "the survey rounds from the ECB"
# Publishers drop a few early periods when they change a series' coverage, but not a fifth of them.
_LEAST_SHARE = 0.8


class _ShrunkError(DownloadError):
    """A source holds less than is stored, which is taken for a broken reply."""


@dataclass(frozen=True)
class _Candidate:
    feed: Feed
    series: Series
    source: SourceRecord
    lack: Shortfall


_Result = _Candidate | Exception


class Gathering:
    """One attempt. `progress` is told each step, and how many of the four sources have arrived."""

    def __init__(self, progress: Callable[[str, int], None], stored: Iterable[SourceRecord]) -> None:
        self.sources: list[SourceRecord] = []
        self.unfinished = home() / "survey.unfinished"  # the folder of what has arrived
        self._progress, self._step = progress, ""
        self._stored = {source.source: source for source in stored}
        self._fetcher = Fetcher(lambda trouble: progress(f"{self._step}: {trouble}", len(self.sources)))
        self._silent_servers: set[str] = set()
        self._notes: dict[str, str] = {}  # why a first source was passed over, if it was
        # Read now, so that a bad setting is reported before anything is downloaded.
        self._archives, self._seconds = feeds.archive_addresses(), transport.patience(_ARCHIVE_SECONDS)
        self._feeds = {variable: feeds.outcome_feeds(variable) for variable in calendar.VARIABLES}

    def survey(self) -> Survey:
        rounds = self._rounds()
        layout = assemble(rounds, {}).panel
        outcomes = {variable: self._outcomes(variable, layout) for variable in self._feeds}
        return assemble(rounds, outcomes, list(filter(None, self._notes.values())))

    def _rounds(self) -> list[Round]:
        if content := self._resumed(ROUNDS, _ROUNDS_TITLE, self._archives):
            return read_rounds(round_files(content))
        self._tell(f"Downloading {_ROUNDS_TITLE}")
        failures: dict[str, Exception] = {}
        for url in self._archives:
            try:
                return self._archive(url)
            except (DownloadError, InputError) as error:
                failures[f"{_ROUNDS_TITLE} ({transport.without_credentials(url)})"] = error
                if isinstance(error, TransientError):  # the other name is on the same server
                    break
        raise self._failure(failures)

    def _archive(self, url: str) -> list[Round]:
        content = self._fetcher.fetch(url, self._seconds)
        rounds = read_rounds(files := round_files(content))
        location, _, name = transport.without_credentials(url).rpartition("/")
        source = self._unshrunk(record(ROUNDS, name, location, files, (text for _, text in files.values())))
        self.sources.append(source)
        self._keep(source, content, self._archives)
        return rounds

    def _outcomes(self, variable: str, layout: Panel) -> Series:
        options = self._feeds[variable]
        asked = [f"{feed.server} {feed.key}" for feed in options]
        if content := self._resumed(variable, variable, asked):
            return read_outcomes(self.sources[-1].key, variable, content)
        tried = self._try_in_turn(options, layout)
        if not (candidates := [result for result in tried.values() if isinstance(result, _Candidate)]):
            raise self._failure({f"{f.title}, series {f.key} ({f.location})": tried[f] for f in tried})
        best = min(candidates, key=lambda one: (len(one.lack.missing), one.lack.ends_early))
        if best.feed != options[0]:
            self._notes[variable] = _passed_over(options[0], tried.get(options[0]), best.feed)
        self.sources.append(best.source)
        if not best.lack:  # a stale series is not kept, so that the next attempt looks for a better one
            self._keep(best.source, as_text(variable, best.series), asked)
        return best.series

    def _try_in_turn(self, options: list[Feed], layout: Panel) -> dict[Feed, _Result]:
        """Until one covers the rounds. A key that ends too early may live on under the next area code."""
        queue = sorted(options, key=lambda feed: feed.server in self._silent_servers)
        tried: dict[Feed, _Result] = {}
        for feed in queue:
            instead = "" if feed == options[0] else f" instead, series {feed.key}"
            self._tell(f"Downloading {feed.title}{instead}")
            try:
                series, source = feed.download(self._fetcher)
                lack = shortfall(layout, feed.variable, series)
                tried[feed], retired = _Candidate(feed, series, self._unshrunk(source), lack), lack.ends_early
                if not lack:
                    break
            except (DownloadError, InputError) as error:
                tried[feed], retired = error, isinstance(error, _ShrunkError)
                if isinstance(error, SilenceError):
                    self._silent_servers.add(feed.server)
            if retired and feed in options and (successor := feed.successor()):
                queue.append(successor)
        return tried

    def _keep(self, source: SourceRecord, content: bytes, asked: list[str]) -> None:
        """`asked` are the addresses and keys in force. Failing to keep it costs no more than a download."""
        entry = {"source": asdict(source), "note": self._notes.get(source.source, "")}
        entry |= {"content": base64.b64encode(content).decode(), "seal": _seal(content, asked)}
        with suppress(OSError):
            self.unfinished.mkdir(parents=True, exist_ok=True)
            (self.unfinished / f"{source.source}.json").write_text(json.dumps(entry), encoding="utf-8")

    def _resumed(self, name: str, title: str, asked: list[str]) -> bytes | None:
        """What arrived within the last day from the same addresses and keys, if it is still whole."""
        file = self.unfinished / f"{name}.json"
        try:
            entry, age = json.loads(file.read_bytes()), abs(time.time() - file.stat().st_mtime)
            source = self._unshrunk(SourceRecord(**entry["source"]))
            content = base64.b64decode(entry["content"])
            if age >= _KEPT_SECONDS or entry["seal"] != _seal(content, asked):
                return None
            self._notes[name] = entry["note"]
        except (OSError, ValueError, KeyError, TypeError, _ShrunkError):
            return None
        self._tell(f"Keeping {title}, as downloaded at {source.retrieved}")
        self.sources.append(source)
        return content

    def _unshrunk(self, new: SourceRecord) -> SourceRecord:
        old = self._stored.get(new.source)
        if old is None or (new.periods >= _LEAST_SHARE * old.periods and new.last >= old.last):
            return new
        raise _ShrunkError(
            f"it holds less than is stored, {new.periods} periods to {new.last} "
            f"against {old.periods} to {old.last}"
        )

    def _tell(self, step: str) -> None:
        self._step = step
        self._progress(step, len(self.sources))

    def _failure(self, failures: Mapping[str, object]) -> SourceError:
        causes = "; nor ".join(f"{place}: {_cause(error)}" for place, error in failures.items())
        remedy = "import the files, on the dashboard's Data page or with `globalcomb data import`"
        if any(isinstance(error, _ShrunkError) for error in failures.values()):
            remedy = "accept the shorter data with `globalcomb data refresh --force`"
        resumes = " (only what is missing will be downloaded)" if self.sources else ""
        return SourceError(
            f"Could not download {causes}. Nothing stored has changed. Try again later{resumes}, or {remedy}."
        )


def _seal(content: bytes, asked: list[str]) -> str:
    return hashlib.sha256(json.dumps(asked).encode() + content).hexdigest()


def _passed_over(first: Feed, result: _Result | None, used: Feed) -> str:
    """A note on why the outcomes are not from their first source."""
    if isinstance(result, _Candidate):
        reason = str(result.lack)
    else:
        reason = f"failed: {_cause(result)}" if result else "is on a server that did not answer"
    return (
        f"The outcomes of {used.variable} are from {used.publisher.name}, series {used.key}. "
        f"The first source, {first.key}, {reason}."
    )


def _cause(error: object) -> str:
    return error.cause if isinstance(error, FileError) else str(error)
