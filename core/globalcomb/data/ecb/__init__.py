"""The ECB's Survey of Professional Forecasters and its outcomes: read, download and store."""

from globalcomb.data.ecb.reading import read_survey
from globalcomb.data.ecb.survey import Survey

__all__ = ["Survey", "read_survey"]
