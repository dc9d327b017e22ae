"""Which outcomes belong to which forecasts: by their names, and failing that by their values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.assembly.task_names import family, split_name
from globalcomb.data.files.assembly.vintages import differ
from globalcomb.data.files.layouts.extracts import NO_VINTAGE, Context, Forecasts, Outcomes, Series
from globalcomb.data.files.parsing.calendars import in_order, months_apart
from globalcomb.data.files.spelling import identity, listing, loosely, quote, quoted
from globalcomb.errors import InputError, setting

_FILLER = {*synonyms.OUTCOME_NAMES, "forecast", "forecasts", "data"}
_MOST_GUESSES = 200  # pairs of a forecast and an outcome that share no name
# A misfit is the median of |forecast - outcome| over their mean size, so it runs from 0 to 2.
_CLOSE, _FAR = 0.6, 1.0
_CHOOSE = f"For {setting('outcomes_of')}, choose from"
_PAIR = ["position", "series", "source", "family", "quantity", "sure"]


class Fit(NamedTuple):
    shared_words: int
    misfit: float


def bare(name: str) -> str:
    """'GDP_actuals' answers to 'gdp forecasts'."""
    words = loosely(name).split()
    return " ".join([word for word in words if word not in _FILLER] or words)


def aliases(series: Series) -> list[tuple[str, ...]]:
    return [series.parts, (series.name,), (family(series),)]


def match(forecasts: Forecasts, outcomes: Outcomes, hub: bool, context: Context) -> pd.DataFrame:
    """The outcomes' rows, with the position of their forecasts' series in the column `series`.

    The forecasts' rows hold such positions too. A `hub` may keep more outcomes than its forecasts need.
    """
    judge = _Judge(forecasts, outcomes, context)
    pairs = _tied(judge, _of_their_grain(judge, _by_name(judge)))
    pairs = _one_source_each(judge, _one_quantity_each(judge, pairs), hub)
    return judge.rows_of(pairs).drop(columns="series").rename(columns={"position": "series"})


@dataclass
class _Judge:
    """The two sides, and how well any pairing of them fits."""

    forecasts: Forecasts
    outcomes: Outcomes
    context: Context

    @cached_property
    def wanted(self) -> list[Series]:
        return list(self.forecasts.series.values())

    def pairs(self, found: list[tuple[int, str]], sure: bool) -> pd.DataFrame:
        rows = [
            (at, name, own.source, family(self.wanted[at]), _quantity(self.wanted[at], own), sure)
            for at, name in found
            for own in [self.outcomes.series[name]]
        ]
        table = pd.DataFrame(rows, columns=_PAIR)
        return table.astype({"position": np.int64, "series": object, "sure": bool})

    def rows_of(self, pairs: pd.DataFrame) -> pd.DataFrame:
        rows = self.outcomes.rows[self.outcomes.rows["series"].isin(pairs["series"])]
        return rows.astype({"series": object}).merge(pairs[["position", "series"]], on="series")

    def misfit(self, pairs: pd.DataFrame) -> float:
        rows = self.rows_of(pairs).sort_values(["target", "vintage"])[["position", "target", "value"]]
        both = pd.merge_asof(self._consensus, rows, on="target", by="position", direction="nearest").dropna()
        size = (both["forecast"].abs() + both["value"].abs()) / 2
        misses = ((both["forecast"] - both["value"]).abs() / size)[size > 0]
        return float(misses.median()) if len(misses) else _FAR

    @cached_property
    def _consensus(self) -> pd.DataFrame:
        rows, answers = self.forecasts.rows, self.forecasts.answers
        at = rows.iloc[answers["row"]]
        dates = at["target" if "target" in rows else "origin"].to_numpy()
        table = answers[[]].assign(target=dates, position=at["series"].to_numpy(), forecast=answers["value"])
        return table.groupby(["target", "position"]).median().reset_index()


def _quantity(series: Series, outcome: Series) -> str:
    """What an outcome's own name leaves open: of 'admissions 07', the outcome '07' leaves 'admissions'."""
    if not outcome.labelled:
        return family(series)
    named = set(map(bare, outcome.parts))
    parts = [split_name(part)[0] for part in series.parts if bare(part) not in named]
    return " ".join(part for part in parts if bare(part) not in named)


def _by_name(judge: _Judge) -> pd.DataFrame:
    exact: dict[tuple[str, ...], list[str]] = {}
    loose: dict[frozenset[str], list[str]] = {}
    for name, own in judge.outcomes.series.items():
        exact.setdefault(tuple(map(identity, own.parts)), []).append(name)
        loose.setdefault(frozenset(map(bare, own.parts)), []).append(name)
    found = [
        (at, name)
        for at, series in enumerate(judge.wanted)
        for name in exact.get(tuple(map(identity, series.parts))) or next(_lookups(series, loose), [])
    ]
    if not found and len(set(map(family, judge.wanted))) == 1:  # one quantity: its outcomes need no name
        alone = len(judge.outcomes.series) == 1 and judge.wanted[0].unnamed
        unnamed = [name for name, own in judge.outcomes.series.items() if own.unnamed or alone]
        found = [(at, name) for at in range(len(judge.wanted)) for name in unnamed]
    guessed = judge.pairs(_guesses(judge, found), sure=False)
    return pd.concat([judge.pairs(found, sure=True), guessed], ignore_index=True)


def _lookups(series: Series, index: dict[frozenset[str], list[str]]) -> Iterator[list[str]]:
    """Outcomes named by all of a series' parts, then by fewer: target data may give the location alone."""
    for alias in aliases(series):
        parts = [bare(part) for part in alias]
        for count in range(len(parts), 0, -1):
            yield from filter(None, map(index.get, map(frozenset, combinations(parts, count))))


def _guesses(judge: _Judge, found: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Forecasts that are left over, with the outcomes of files that are left over and do not label them."""
    series = judge.outcomes.series
    files = {name: own.source.partition(", column ")[0] for name, own in series.items()}
    used = {files[name] for _, name in found}
    spare = [name for name, own in series.items() if not own.labelled and files[name] not in used]
    open_ = sorted(set(range(len(judge.wanted))) - {at for at, _ in found})
    return [(at, name) for at in open_ for name in spare] if len(open_) * len(spare) <= _MOST_GUESSES else []


def _of_their_grain(judge: _Judge, pairs: pd.DataFrame) -> pd.DataFrame:
    """Where a variable is forecast by month and by year, its monthly outcomes serve the months alone."""
    if not pairs["series"].duplicated().any() or "target_grain" not in judge.forecasts.rows:
        return pairs
    grains = pairs["position"].map(judge.forecasts.rows.groupby("series")["target_grain"].max())
    wrong = pd.Series(False, pairs.index)
    for name in grains.groupby(pairs["series"]).nunique().loc[lambda counts: counts > 1].index:
        rows = judge.outcomes.rows[judge.outcomes.rows["series"] == name]
        own, mine = months_apart(in_order(rows["target"].to_numpy())), pairs["series"] == name
        wrong |= mine & (grains != own) & (grains[mine] == own).any()
    return pairs[~wrong]


def _tied(judge: _Judge, pairs: pd.DataFrame) -> pd.DataFrame:
    """The user's word: a file serves its target alone, and that target takes no other file."""
    tied = [_tie(judge, pairs, file, target) for file, target in judge.context.options.outcomes_of]
    if not tied:
        return pairs
    chosen = pd.concat(tied).assign(quantity="", family="", sure=True)
    others = pairs[~pairs["source"].isin(chosen["source"]) & ~pairs["position"].isin(chosen["position"])]
    return pd.concat([chosen, others], ignore_index=True)


def _tie(judge: _Judge, pairs: pd.DataFrame, file: str, target: str) -> pd.DataFrame:
    series = judge.outcomes.series
    sources = dict.fromkeys(own.source for own in series.values())
    called = file.replace("\\", "/").rpartition("/")[2]
    names = {one: one.partition(", ")[0].rpartition("/")[2] for one in sources}
    alike = [one for one, name in names.items() if called in (name, name.partition(".")[0])]
    meant = [file] if file in sources else alike
    if not meant:
        raise InputError(f"There are no outcomes in {quote(file)}. {_CHOOSE} {quoted(sources)}.")
    known = ({bare(part) for alias in aliases(one) for part in alias} for one in judge.wanted)
    positions = [at for at, own in enumerate(known) if bare(target) in own]
    positions += pairs["position"][pairs["quantity"] == target].tolist()
    if not positions:
        offered = dict.fromkeys(part for one in judge.wanted for part in one.parts[:1])
        raise InputError(f"Nothing called {quote(target)} is forecast. {_CHOOSE} {quoted(offered)}.")
    own = [name for name, one in series.items() if one.source in meant]
    named = pairs[pairs["source"].isin(meant) & pairs["position"].isin(positions)]
    return named if len(named) or len(own) > 1 else judge.pairs([(at, own[0]) for at in set(positions)], True)


def _one_quantity_each(judge: _Judge, pairs: pd.DataFrame) -> pd.DataFrame:
    """A file whose outcomes would serve several quantities goes to the one that it is clearly of."""
    shared = pairs.groupby("series")["family"].transform("nunique") > 1
    doubtful = pairs["source"].isin(pairs["source"][shared | ~pairs["sure"]])
    kept, undecided = [pairs[~doubtful]], []
    for source, own in pairs[doubtful].groupby("source", sort=False):
        groups = dict(iter(own.groupby("quantity", sort=False)))
        common = set.intersection(*(set(bare(name).split()) for name in groups)) if len(groups) > 1 else set()
        fits = {name: Fit(_shared(name, source, common), judge.misfit(part)) for name, part in groups.items()}
        if (chosen := _clear_best(fits)) is not None:
            kept.append(groups[chosen].assign(sure=False))
        elif min(fit.misfit for fit in fits.values()) < _FAR:
            undecided.append(own)
    decided = pd.concat(kept, ignore_index=True)
    for own in undecided:
        if own["sure"].any() and not own["position"].isin(decided["position"]).any():
            raise _unclear(judge, own)
    if decided.empty:
        raise _unclear(judge, pairs) if pairs["sure"].any() else _unmatched(judge)
    return decided


def _shared(quantity: str, source: str, common: set[str]) -> int:
    """The words of a quantity that begin as a word of the source does: 'hosp' and 'hospital'."""
    stems = {word[:length] for word in loosely(source).split() for length in (3, 4) if len(word) > 2}
    words = set(bare(quantity).split()) - common
    return sum(word in loosely(source).split() or word[:4] in stems for word in words)


def _clear_best(fits: Mapping[str, Fit]) -> str | None:
    """By name among those that fit about as well as any, or else by a fit far better than the next."""
    best, *others = sorted(fits, key=lambda name: fits[name].misfit)
    near = [name for name in fits if fits[name].misfit < min(_FAR, 3 * fits[best].misfit + 0.15)]
    most = max((fits[name].shared_words for name in near), default=0)
    if most and len(named := [name for name in near if fits[name].shared_words == most]) == 1:
        return named[0]
    apart = all(fits[name].misfit > 2 * fits[best].misfit + 0.1 for name in others)
    return best if fits[best].misfit < _CLOSE and apart else None


def _one_source_each(judge: _Judge, pairs: pd.DataFrame, hub: bool) -> pd.DataFrame:
    """Files may add to each other. Where they disagree about a series, one of them is chosen."""
    files = pairs[pairs["source"] != ""]
    files = files[files.groupby("position")["source"].transform("nunique") > 1]
    rivals = files.groupby("position")["source"].transform(lambda own: "\n".join(sorted(set(own))))
    for _, own in files.groupby(rivals):
        if _disagree(rows := judge.rows_of(own)):
            chosen = _preferred(judge, own, rows, hub)
            pairs = pairs.drop(own.index[own["source"] != chosen])
            pairs.loc[own.index[own["source"] == chosen], "sure"] = False
    for (source, quantity), own in pairs[~pairs["sure"]].groupby(["source", "quantity"], sort=False):
        name = quantity or own["family"].iloc[0]
        judge.context.notes.append(
            f"The outcomes of {quote(name)} were taken from {source}, which fits best by its name and its "
            f"values. To choose yourself, set {setting('outcomes_of')}."
        )
    return pairs


def _disagree(rows: pd.DataFrame) -> bool:
    by = ["position", "target", *(["vintage"] if (rows["vintage"] != NO_VINTAGE).all() else [])]
    ends = rows.groupby(by).agg(low=("value", "min"), high=("value", "max"), files=("series", "nunique"))
    return bool((differ(ends["low"].to_numpy(), ends["high"].to_numpy()) & (ends["files"] > 1)).any())


def _preferred(judge: _Judge, pairs: pd.DataFrame, rows: pd.DataFrame, hub: bool) -> str:
    name = pairs["quantity"].iloc[0] or pairs["family"].iloc[0]
    fits = {
        str(source): Fit(_shared(name, str(source), set()), judge.misfit(own))
        for source, own in pairs.groupby("source")
    }
    dated = set(pairs["source"][pairs["series"].isin(rows["series"][rows["vintage"] != NO_VINTAGE])])
    fitting = dated if judge.context.options.outturn == "first" else set(fits) - dated
    if len(fitting) == 1:
        return fitting.pop()
    if hub:
        return _clear_best(fits) or min(fits, key=lambda source: fits[source].misfit)
    one_close = sum(fit.misfit < _CLOSE for fit in fits.values()) == 1
    if (one_close or len({fit.shared_words for fit in fits.values()}) > 1) and (best := _clear_best(fits)):
        return best
    choices = " or ".join(setting("outcomes_of", {source: name}) for source in list(fits)[:4])
    raise InputError(
        f"{listing(fits)} hold conflicting outcomes for {quote(name)}. Give one of them, or set {choices}."
    )


def _unclear(judge: _Judge, pairs: pd.DataFrame) -> InputError:
    own = pairs[pairs["source"] == pairs["source"].iloc[0]]
    source, quantities = own["source"].iloc[0], list(own["quantity"].unique())
    choices = " or ".join(setting("outcomes_of", {source: name}) for name in quantities[:4])
    return InputError(
        f"The outcomes in {source} would serve each of {quoted(quantities)}. Add a column to them that says "
        f"which they belong to, or set {choices}."
    )


def _unmatched(judge: _Judge) -> InputError:
    series = list(judge.outcomes.series.values())
    families = list(dict.fromkeys(map(family, judge.wanted)))
    wanted = [quote(name) + judge.context.expected.get(name, "") for name in families]
    ties = [setting("outcomes_of", {series[0].source: name}) for name in families[:3] if len(series) == 1]
    return InputError(
        f"The outcomes are of {quoted(one.name for one in series)}, but the forecasts are of "
        f"{listing(wanted)}. Give the outcomes a 'task' column, or a column for each task, with the "
        "forecasts' names" + (f", or set {' or '.join(ties)}." if ties else ".")
    )
