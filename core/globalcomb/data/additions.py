"""Reading an upload with the files that were added to it later, and what an addition changed."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from globalcomb.arrays import Floats
from globalcomb.data.files.assembly.vintages import differ
from globalcomb.data.files.layouts.extracts import Context
from globalcomb.data.files.merging import Merger
from globalcomb.data.files.opening.opener import NamedBytes
from globalcomb.data.files.opening.raw_table import Table
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.files.reader import Reading, open_tables, read, read_tables
from globalcomb.data.files.spelling import counted, key, listing
from globalcomb.data.panel import Panel
from globalcomb.data.saved import Upload
from globalcomb.errors import InputError, nested

_OTHER_UNIT = 30  # no month's forecasts are this many times the last one's in most series
_AXES = ("task_names", "origins", "forecasters")
_REVISED = ["task", "origin", "target", "figure", "before", "now"]


@dataclass(frozen=True, eq=False)
class Addition:
    """The longer upload as it was read, and how it differs from the shorter one."""

    upload: Upload
    reading: Reading
    lines: list[str]
    revised: pd.DataFrame  # a row for each saved figure that was replaced


def read_upload(upload: Upload) -> Reading:
    if not upload.additions:
        return read(upload.forecasts, upload.actuals, upload.options)
    options = upload.options
    given, apart = open_tables(upload.forecasts, upload.actuals, context := Context(options))
    # A correction may name a forecaster who only joined later.
    headers = {name for table in given + apart for name in table.keys}
    ignored = tuple(name for name in options.ignore if key(name) in headers)
    first = read_tables([given, apart], replace(options, ignore=ignored, keep=()), [], ())
    merger = Merger({own.name: dict(own.columns) for own in first.tables}, options, first.panel.frequency)
    tables = given + apart
    for files in upload.additions:
        tables = merger.added(tables, _opened(files, options))
    apart = [tables.pop(len(given)) for _ in apart]
    # What showed the outcome's column, such as its blanks, may be gone now.
    actual = [("actual", header) for header in first.tables[0].headers("actual")[:1]]
    options = replace(options, columns=(*actual, *options.columns))
    return read_tables([tables, apart], options, context.notes, ())


def add(upload: Upload, before: Panel, files: tuple[NamedBytes, ...]) -> Addition:
    """Raises InputError if the files do not go on from the upload, whose panel is `before`."""
    longer = replace(upload, additions=(*upload.additions, files))
    try:
        reading = read_upload(longer)
        difference = _Difference(before, reading.panel)
        difference.check()
    except InputError as error:
        names = listing(file.name for file in files)
        raise InputError(f"{names} was not added, and your data is as it was. {nested(error)}") from None
    revised = pd.concat(difference.revisions(), ignore_index=True)
    return Addition(longer, reading, list(difference.lines(len(revised))), revised)


def _opened(files: tuple[NamedBytes, ...], options: ReadOptions) -> list[Table]:
    """The saved encoding is only for files that are not in UTF-8."""
    with suppress(UnicodeDecodeError):
        b"".join(file.data for file in files).decode()
        options = replace(options, encoding=None)
    return open_tables(files, None, Context(options))[0]


class _Difference:
    """The earlier panel's figures, laid out as the later one's are."""

    def __init__(self, before: Panel, after: Panel) -> None:
        self.before, self.after = before, after
        places = [pd.Index(getattr(before, axis)).get_indexer(getattr(after, axis)) for axis in _AXES]
        # A place of -1 lands on the padding.
        self.forecasts = np.pad(before.forecasts, (0, 1), constant_values=np.nan)[np.ix_(*places)]
        self.actuals = np.pad(before.actuals, (0, 1), constant_values=np.nan)[np.ix_(*places[:2])]
        self.was_asked = np.asarray(~np.isnan(self.forecasts).all(axis=2))
        self.new_answers = after.answered & np.isnan(self.forecasts)
        self.new_outcomes = ~np.isnan(after.actuals) & np.isnan(self.actuals) & self.was_asked

    def check(self) -> None:
        before, after = self.before, self.after
        if before.frequency != after.frequency:
            raise InputError(f"The saved data is {before.frequency}, and its dates are not. Check them.")
        lost = _only(before.task_names, after.task_names) or _only(before.origins[:-1], after.origins)
        if lost:
            raise InputError(f"With it, {listing(lost, 3)} would be lost. Check its dates and horizons.")
        given = self.new_answers | differ(after.forecasts, self.forecasts)
        touched = (given.any(axis=2) | self.new_outcomes | differ(after.actuals, self.actuals)).any(axis=1)
        if not touched.any():
            raise InputError("It holds nothing that is not saved already.")
        if not (touched & self.was_asked.any(axis=1)).any():
            raise InputError("It has no news of any saved series. To add others, give a file that has both.")
        ratios = _sizes(np.where(given, after.forecasts, np.nan)) / _sizes(self.forecasts)
        if ratios.notna().any() and not 1 / _OTHER_UNIT < (ratio := ratios.median()) < _OTHER_UNIT:
            raise InputError(f"Its forecasts are {ratio:.3g} times the saved ones. Check their unit.")

    def lines(self, revised: int) -> Iterator[str]:
        before, after = self.before, self.after
        if count := int(self.new_answers.sum()):
            targets = np.unique(after.targets[self.new_answers.any(axis=2)]).tolist()
            yield f"Added {counted(count, 'forecast')}, for {listing(targets, 4)}."
        if targets := after.targets[self.new_outcomes].tolist():
            count = len(set(zip(after.series[self.new_outcomes.nonzero()[0]], targets, strict=True)))
            yield f"Filled in {counted(count, 'outcome')}, for {listing(sorted(set(targets)), 4)}."
        for noun, axis in (("new task", "task_names"), ("new forecaster", "forecasters")):
            if names := _only(getattr(after, axis), getattr(before, axis)):
                yield f"{counted(len(names), noun)}: {listing(names, 4)}."
        if gone := int(before.answered.sum() - (after.answered & ~self.new_answers).sum()):
            yield f"Left out {counted(gone, 'saved forecast')}, such as those that named no round."
        yield f"Revised {counted(revised, 'saved figure')}." if revised else "No saved figure was revised."

    def revisions(self) -> Iterator[pd.DataFrame]:
        after = self.after
        tasks, origins = np.array(after.task_names, object), np.array(after.origins, object)
        sides = (
            (self.actuals[..., None], after.actuals[..., None], ["outcome"]),
            (self.forecasts, after.forecasts, after.forecasters),
        )
        for old, new, names in sides:
            task, origin, who = at = np.nonzero(differ(new, old))
            columns = tasks[task], origins[origin], after.targets[task, origin], np.array(names, object)[who]
            yield pd.DataFrame(dict(zip(_REVISED, (*columns, old[at], new[at]), strict=True)))


def _only(names: Sequence[str], others: Sequence[str]) -> list[str]:
    return sorted(set(names) - set(others))


def _sizes(forecasts: Floats) -> pd.Series:
    """Each task's typical size, or NaN where it has none."""
    sizes = pd.DataFrame(np.abs(forecasts).reshape(len(forecasts), -1))
    return sizes.where(sizes > 0).median(axis=1)
