"""Forecasts from time-series models, as in the paper's appendix on the M4 Competition."""
