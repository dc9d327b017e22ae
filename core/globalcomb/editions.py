"""The defaults of each release, as data. Other code reads `settings.rules`, and never the number."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Edition:
    """A settings file records its edition, so that it reruns to its own numbers."""

    number: int
    label: str
    method_name: str
    recommends_fitted_scheme: bool  # the recommended method is one setting of the paper's schemes
    file_availability: str  # who is combined in a user's file
    adapts_to_size: bool  # a large file gets forward validation, and a long one a longer test window
    folds_by_group: bool  # a group may be validated on rounds that other groups lack
    infers_bounds: bool  # whether the bounds "auto" are read off the data, or are none
    pools_intervals: bool  # over all tasks, or ranks each task's own errors
    keeps_earlier_reading: bool  # takes `Panel.earlier_reading`, where a panel has one
    learns_from_first_releases: bool  # where outcomes have vintages, whichever is scored
    one_verdict: bool  # in an evaluation, the recommended method's row has no pooled test of its own
    learns_across_series: bool  # the recommended method pools them, screens failures and adds up totals
    latest_round_is_today: bool  # as of the latest round, outcomes that came out later count too
    combines_quantiles: bool  # the recommended method does, where a file has any


FIRST = Edition(
    number=1,
    label="First",
    method_name="the former recommended method",
    recommends_fitted_scheme=True,
    file_availability="ragged",
    adapts_to_size=False,
    folds_by_group=False,
    infers_bounds=False,
    pools_intervals=False,
    keeps_earlier_reading=True,
    learns_from_first_releases=False,
    one_verdict=False,
    learns_across_series=False,
    latest_round_is_today=True,
    combines_quantiles=False,
)
SECOND = replace(
    FIRST,
    number=2,
    label="Second",
    method_name="the recommended method",
    recommends_fitted_scheme=False,
    file_availability="everyone",
    adapts_to_size=True,
    folds_by_group=True,
)
THIRD = replace(
    SECOND,
    number=3,
    label="Current",
    infers_bounds=True,
    pools_intervals=True,
    keeps_earlier_reading=False,
    learns_from_first_releases=True,
    one_verdict=True,
    learns_across_series=True,
    latest_round_is_today=False,
    combines_quantiles=True,
)
CURRENT = THIRD
EDITIONS = {edition.number: edition for edition in (THIRD, SECOND, FIRST)}
# The edition of a settings file that names none, by the version of its format.
OF_SETTINGS_FILE = {1: FIRST, 2: SECOND, 3: THIRD}
