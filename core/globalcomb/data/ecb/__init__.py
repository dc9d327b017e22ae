"""The ECB's Survey of Professional Forecasters and its outcomes: read, download and store."""

from globalcomb.data.ecb.assembly import CREDIT, Survey
from globalcomb.data.ecb.staleness import data_warnings
from globalcomb.data.ecb.store import has_survey, load_survey, stamp, status
from globalcomb.data.ecb.update import import_survey, read_survey, refresh

__all__ = [
    "CREDIT",
    "Survey",
    "data_warnings",
    "has_survey",
    "import_survey",
    "load_survey",
    "read_survey",
    "refresh",
    "stamp",
    "status",
]
