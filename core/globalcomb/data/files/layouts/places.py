"""A place whose spelling changes, between teams or over time, stays one place."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from globalcomb.data.files import synonyms
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.opening.raw_table import Table, renamed
from globalcomb.data.files.spelling import listing, loosely, quote

_NAMES = ("locationname", "regionname", "countryname", "statename", "abbreviation")


def one_spelling(tables: list[Table], forecasts: int, context: Context) -> list[Table]:
    """The tables, of which the first hold `forecasts`, with each place spelled as the forecasts mostly do."""
    columns = {at: own for at, table in enumerate(tables) if (own := table.find(*synonyms.PLACE)) is not None}
    labels = {at: tables[at].labels(column) for at, column in columns.items()}
    same: dict[str, set[str]] = {}  # for each spelling, all those that the tables link it to
    for one, other in (pair for at, column in columns.items() for pair in _aliases(tables[at], column)):
        both = same.get(one, {one}) | same.get(other, {other})
        same.update(dict.fromkeys(both, both))
    counts: Counter[str] = Counter()
    for at in sorted(labels.keys() & range(forecasts)):
        counts.update(labels[at].value_counts().to_dict())

    def place(name: str) -> str:
        return min(same.get(loosely(name), [loosely(name)]))

    # Of '06' and '6', the first is the one that no spreadsheet has touched.
    usual = {place(name): name for name in sorted(counts, key=lambda name: (name[:1] == "0", counts[name]))}
    respelled = [name for name in counts if name.casefold() != usual[place(name)].casefold()]
    if changed := [f"{quote(name)} as {quote(usual[place(name)])}" for name in respelled]:
        context.notes.append(f"The forecasts spell some places in several ways. Read {listing(changed)}.")
    for at, own in labels.items():
        spelling = {name: usual.get(place(name), name) for name in own.categories}
        if any(name != new for name, new in spelling.items()):
            tables[at] = tables[at].put(columns[at], renamed(own, spelling.__getitem__))
    return tables


def _aliases(table: Table, column: int) -> Iterator[tuple[str, str]]:
    """Each code with its name, unless two places bear that name on one date, as counties may."""
    date = table.find(*synonyms.TARGET, *synonyms.DATE)
    for named in (table.find(name) for name in _NAMES):
        if date is not None and named is not None:
            rows = pd.DataFrame({"code": table.labels(column), "name": table.labels(named)})
            rows = rows.assign(date=table.distinct(date)[0]).dropna().drop_duplicates()
            shared = rows["name"][rows.duplicated(["name", "date"])]
            pairs = rows[~rows["name"].isin([*shared, "NA"])].drop_duplicates(["code", "name"])
            yield from zip(map(loosely, pairs["code"]), map(loosely, pairs["name"]), strict=True)
