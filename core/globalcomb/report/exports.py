"""The open forecasts as a file, under the columns of the input."""

from collections.abc import Callable

import pandas as pd

from globalcomb.analyses.outlook import Forecast
from globalcomb.report.formats import csv_parts, labelled
from globalcomb.report.sheets import lone_sheet

WRITERS: dict[str, Callable[[pd.DataFrame], bytes]] = {
    ".csv": lambda table: b"".join(csv_parts(table)),
    ".xlsx": lambda table: lone_sheet(table, "Forecast"),
    ".parquet": lambda table: table.to_parquet(index=False),
}


def exported(result: Forecast, ending: str) -> bytes:
    return WRITERS[ending](labelled(result.export(), result.panel.provenance.synthetic))
