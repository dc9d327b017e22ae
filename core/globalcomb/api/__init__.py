"""The library functions: arrays or DataFrames in, result objects out."""

from globalcomb.api.fitting import combine, combine_path
from globalcomb.api.results import Fit, PathFit, TunedFit
from globalcomb.api.tuning import cross_validate

__all__ = ["Fit", "PathFit", "TunedFit", "combine", "combine_path", "cross_validate"]
