"""A place whose spelling changes, between teams or over time, stays one place."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.opening.raw_table import Table, renamed
from globalcomb.data.files.spelling import listing, loosely, quote

_NAMES = ("locationname", "regionname", "countryname", "statename", "abbreviation")


def one_spelling(tables: list[Table], forecasts: int, context: Context) -> list[Table]:
    """The tables, of which the first hold `forecasts`, with each place spelled as the forecasts mostly do."""
    columns = [table.find(*synonyms.PLACE) for table in tables]
    labels = [None if at is None else table.labels(at) for table, at in zip(tables, columns, strict=True)]
    same = _classes([pair for table, at in zip(tables, columns, strict=True) for pair in _aliases(table, at)])
    counts: Counter[str] = Counter()
    for own in labels[:forecasts]:
        counts.update({} if own is None else own.value_counts().to_dict())

    def place(name: str) -> str:
        return same.get(loosely(name), loosely(name))

    # Of '06' and '6', the first is the one that no spreadsheet has touched.
    usual = {place(name): name for name in sorted(counts, key=lambda name: (name[:1] == "0", counts[name]))}
    respelled = [name for name in counts if name.casefold() != usual[place(name)].casefold()]
    if changed := [f"{quote(name)} as {quote(usual[place(name)])}" for name in respelled]:
        context.notes.append(
            f"The forecasts spell some places in more than one way. Read {listing(changed)}."
        )
    return [
        table
        if own is None or at is None or all(usual.get(place(name), name) == name for name in own.categories)
        else table.put(at, renamed(own, lambda name: usual.get(place(name), name)))
        for table, at, own in zip(tables, columns, labels, strict=True)
    ]


def _aliases(table: Table, column: int | None) -> Iterator[tuple[str, str]]:
    """Each code with its name, unless two places bear that name on one date, as counties may."""
    date = table.find(*synonyms.TARGET, *synonyms.DATE)
    for named in (table.find(name) for name in _NAMES):
        if column is not None and date is not None and named is not None:
            rows = pd.DataFrame({"code": table.labels(column), "name": table.labels(named)})
            rows = rows.assign(date=table.distinct(date)[0]).dropna().drop_duplicates()
            shared = rows["name"][rows.duplicated(["name", "date"])]
            pairs = rows[~rows["name"].isin([*shared, "NA"])].drop_duplicates(["code", "name"])
            yield from zip(map(loosely, pairs["code"]), map(loosely, pairs["name"]), strict=True)


def _classes(pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    """For each spelling, one that stands for all those that the pairs link it to."""
    linked: dict[str, set[str]] = {}
    for one, other in pairs:
        both = linked.get(one, {one}) | linked.get(other, {other})
        linked.update(dict.fromkeys(both, both))
    return {name: min(names) for name, names in linked.items()}
