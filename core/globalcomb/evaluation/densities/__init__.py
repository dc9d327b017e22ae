"""Pools of the survey's histograms: a real-time backtest, and the distributions that come of it."""

from globalcomb.evaluation.densities.backtest import GAMMAS, DensityBacktest
from globalcomb.evaluation.densities.outlook import exceedance, pool_weights, pooled_distribution
from globalcomb.evaluation.densities.record import DEFAULT_FLOOR
from globalcomb.evaluation.densities.tables import calibration, mean_scores, score_path, score_table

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
