"""Pools of the survey's histograms: a real-time backtest, and the distributions that come of it."""

from globalcomb.analyses.densities.pool_outlook import exceedance, pool_weights, pooled_distribution
from globalcomb.analyses.densities.pool_runs import DensityBacktest
from globalcomb.analyses.densities.pool_tables import calibration, mean_scores, score_path, score_table
from globalcomb.backtest.histogram_design import DEFAULT_FLOOR
from globalcomb.methods.pools import GAMMAS

__all__ = [
    "DEFAULT_FLOOR",
    "GAMMAS",
    "DensityBacktest",
    "calibration",
    "exceedance",
    "mean_scores",
    "pool_weights",
    "pooled_distribution",
    "score_path",
    "score_table",
]
