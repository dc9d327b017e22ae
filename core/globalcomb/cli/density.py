"""`globalcomb density`: pools of the survey's histograms."""

from enum import StrEnum
from typing import Annotated

from typer import Option

from globalcomb.cli.bundles import Choices, Work
from globalcomb.cli.output import Format, FormatOption, say, write_table
from globalcomb.errors import InputError

# The shared options that have no meaning for pools.
POINT_OPTIONS = (
    *("schemes", "recommended", "discount", "standardise", "moments", "tuning", "rule"),
    *("blend", "scale", "solver", "budget", "time_limit", "edition", "loss", "bounds"),
)


class Table(StrEnum):
    PATH = "path"
    SCORES = "scores"
    CALIBRATION = "calibration"
    WEIGHTS = "weights"
    DISTRIBUTION = "distribution"
    RISK = "risk"


def density(
    choices: Choices,
    work: Work,
    show: Annotated[
        Table | None, Option(help="Default: path; risk with --threshold; distribution with --origin.")
    ] = None,
    threshold: Annotated[
        float | None, Option(metavar="RATE", help="Give the probability of a figure above this, as in 3.")
    ] = None,
    below: Annotated[bool, Option("--below", help="Give that of a figure below it instead.")] = False,
    origin: Annotated[
        str | None,
        Option(metavar="ROUND", help="The round of weights, distribution and risk. Default: the latest."),
    ] = None,
    floor: Annotated[
        float | None,
        Option(metavar="SHARE", help="Spread this much of each histogram over all bins. Default: 0.01."),
    ] = None,
    demo: Annotated[bool, Option("--demo", help="Use the synthetic survey.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Pool the forecasters' histograms by log score, always in real time."""
    from globalcomb.analyses import densities
    from globalcomb.data.ecb import load_survey
    from globalcomb.data.synthetic import synthetic_survey

    show = _table(show, threshold, origin)
    settings, survey = choices.settings(), synthetic_survey() if demo else load_survey()
    with work.runner() as runner:
        floor = densities.DEFAULT_FLOOR if floor is None else floor
        backtest = densities.DensityBacktest(survey, settings, runner, floor)
        if threshold is not None:
            result = densities.exceedance(densities.pooled_distribution(backtest, origin), threshold, below)
        elif show == Table.WEIGHTS:
            result = densities.pool_weights(backtest, origin)
        elif show == Table.DISTRIBUTION:
            result = densities.pooled_distribution(backtest, origin)
        elif show == Table.CALIBRATION:
            result = densities.calibration(backtest)
        else:
            result = (densities.score_path if show == Table.PATH else densities.score_table)(backtest)
    write_table(result.table, format, synthetic=demo)
    say(*result.findings, *result.notes, str(result.certificates))


def _table(show: Table | None, threshold: float | None, origin: str | None) -> Table:
    show = show or (Table.RISK if threshold is not None else Table.DISTRIBUTION if origin else Table.PATH)
    if (show == Table.RISK) != (threshold is not None):
        raise InputError("--show risk and --threshold go together, as in --show risk --threshold 3.")
    if origin and show in (Table.PATH, Table.SCORES, Table.CALIBRATION):
        raise InputError(
            f"--show {show} covers the test window, not one round. Use --test instead of --origin."
        )
    return show
