"""Download the rounds and the three series of outcomes, each from the first source that will do."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from globalcomb.data.ecb import arrivals, calendar, feeds, transport
from globalcomb.data.ecb.arrivals import Arrival
from globalcomb.data.ecb.assembly import Survey, assemble
from globalcomb.data.ecb.cells import FileError
from globalcomb.data.ecb.feeds import Feed
from globalcomb.data.ecb.outcome_series import Series, as_text, read_outcomes
from globalcomb.data.ecb.retries import Fetcher
from globalcomb.data.ecb.round_file import Round, read_rounds
from globalcomb.data.ecb.source_record import ROUNDS, SourceRecord, record
from globalcomb.data.ecb.staleness import Shortfall, shortfall
from globalcomb.data.ecb.survey_files import round_files
from globalcomb.data.ecb.transport import DownloadError, SilenceError, TransientError
from globalcomb.data.panel import Panel
from globalcomb.errors import InputError, SourceError

_ARCHIVE_SECONDS = 30.0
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
        self._progress, self._step = progress, ""
        self._stored = {source.source: source for source in stored}
        self._fetcher = Fetcher(lambda trouble: progress(f"{self._step}: {trouble}", len(self.sources)))
        self._silent_servers: set[str] = set()
        self._notes: list[str] = []
        # Read now, so that a bad setting is reported before anything is downloaded.
        self._archives, self._seconds = feeds.archive_addresses(), transport.patience(_ARCHIVE_SECONDS)
        self._feeds = [feeds.outcome_feeds(variable) for variable in calendar.VARIABLES]

    def survey(self) -> Survey:
        rounds = self._rounds()
        layout = assemble(rounds, {}).panel
        outcomes = {options[0].variable: self._outcomes(options, layout) for options in self._feeds}
        return assemble(rounds, outcomes, list(filter(None, self._notes)))

    def _rounds(self) -> list[Round]:
        if arrival := self._resumed(ROUNDS, _ROUNDS_TITLE, self._archives):
            return read_rounds(round_files(arrival.content))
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
        files = round_files(content)
        rounds = read_rounds(files)
        location, _, name = transport.without_credentials(url).rpartition("/")
        source = record(ROUNDS, name, location, files, (text for _, text in files.values()))
        self._check_size(source)
        self._accept(Arrival(source, content), keep_for=self._archives)
        return rounds

    def _outcomes(self, options: list[Feed], layout: Panel) -> Series:
        variable, asked = options[0].variable, [f"{feed.server} {feed.key}" for feed in options]
        if arrival := self._resumed(variable, variable, asked):
            return read_outcomes(arrival.source.key, variable, arrival.content)
        tried = self._try_in_turn(options, layout)
        candidates = [result for result in tried.values() if isinstance(result, _Candidate)]
        if not candidates:
            failures = {f"{f.title}, series {f.key} ({f.location})": error for f, error in tried.items()}
            raise self._failure(failures)
        best = min(candidates, key=lambda one: (len(one.lack.missing), one.lack.ends_early))
        note = "" if best.feed == options[0] else _passed_over(options[0], tried.get(options[0]), best.feed)
        # A stale series is not kept, so that the next attempt looks for a better one.
        self._accept(Arrival(best.source, as_text(variable, best.series), note), [] if best.lack else asked)
        return best.series

    def _try_in_turn(self, options: list[Feed], layout: Panel) -> dict[Feed, _Result]:
        """Until one covers the rounds. A key that ends too early may live on under the next area code."""
        queue = sorted(options, key=lambda feed: feed.server in self._silent_servers)
        tried: dict[Feed, _Result] = {}
        for feed in queue:
            instead = "" if feed == options[0] else f" instead, series {feed.key}"
            self._tell(f"Downloading {feed.title}{instead}")
            tried[feed] = result = self._try(feed, layout)
            if isinstance(result, _Candidate) and not result.lack:
                break
            if feed in options and _looks_retired(result) and (successor := feed.successor()):
                queue.append(successor)
        return tried

    def _try(self, feed: Feed, layout: Panel) -> _Result:
        try:
            series, source = feed.download(self._fetcher)
            self._check_size(source)
        except (DownloadError, InputError) as error:
            if isinstance(error, SilenceError):
                self._silent_servers.add(feed.server)
            return error
        return _Candidate(feed, series, source, shortfall(layout, feed.variable, series))

    def _resumed(self, name: str, title: str, asked: list[str]) -> Arrival | None:
        arrival = arrivals.kept(name, asked)
        if arrival is None or self._shrinkage(arrival.source):
            return None
        self._tell(f"Keeping {title}, as downloaded at {arrival.source.retrieved}")
        self._accept(arrival, keep_for=[])
        return arrival

    def _accept(self, arrival: Arrival, keep_for: list[str]) -> None:
        self.sources.append(arrival.source)
        self._notes.append(arrival.note)
        if keep_for:
            arrivals.keep(arrival, keep_for)

    def _check_size(self, new: SourceRecord) -> None:
        if shrinkage := self._shrinkage(new):
            raise _ShrunkError(shrinkage)

    def _shrinkage(self, new: SourceRecord) -> str:
        old = self._stored.get(new.source)
        if old is None or (new.periods >= _LEAST_SHARE * old.periods and new.last >= old.last):
            return ""
        return (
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


def _looks_retired(result: _Result) -> bool:
    return result.lack.ends_early if isinstance(result, _Candidate) else isinstance(result, _ShrunkError)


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
