"""Backtests, tuning, tables and tests of accuracy."""
