"""`globalcomb models`: forecast related series with nine kinds of model, and combine the forecasts."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from globalcomb.cli.bundles import Work
from globalcomb.cli.output import Format, FormatOption, check_destination, save, say, write_table
from globalcomb.cli.studies.shared import Schemes, items, schemes_of

_MODELS = "arima, ets, tbats, stl-ar, theta, neural-ar, naive, seasonal-naive, drift. Default: all."


def models(
    file: Annotated[Path, Argument(help="Columns series, period and value; or dates and a column a series.")],
    work: Work,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="CSV", help="Save the forecasts as a panel.")
    ] = None,
    model: Annotated[list[str] | None, Option(metavar="NAMES", help=_MODELS)] = None,
    season: Annotated[int | None, Option(min=1, metavar="N", help="Default: by the frequency.")] = None,
    refit: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Periods between fits. Default: a tenth of the forecasts."),
    ] = None,
    scheme: Schemes = None,
    each: Annotated[bool, Option("--each", help="Print every series instead of their mean.")] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Forecast related series with time-series models, and compare combinations of the forecasts."""
    from globalcomb.report.formats import to_csv
    from globalcomb.studies.models.forecasts import forecast_series
    from globalcomb.studies.models.kinds import KINDS
    from globalcomb.studies.models.series import read_series
    from globalcomb.studies.models.split_sample import across_series, compare

    schemes = schemes_of(scheme)
    if output:
        check_destination(output, [file])
    series = read_series(file)
    with work.runner() as runner:
        forecasts = forecast_series(series, runner, items(model) or tuple(KINDS), season, refit)
        if output:
            save(output, to_csv(forecasts.table).encode())
        comparison = compare(forecasts.table, schemes, runner)
    write_table(comparison if each else across_series(comparison), format)
    say(
        *series.notes,
        forecasts.description,
        "MSFE is relative to equal weights, on the last 20% of the forecasts.",
    )
    if output:
        say(f"The forecasts are in {output}, which the dashboard and the other commands can open.")
