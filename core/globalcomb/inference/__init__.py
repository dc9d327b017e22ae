"""Tests, bands, confidence sets and intervals: arrays in, numbers out.

Time is the last axis, and leading axes are batches. `overlap` is the number of forecasts made before the
first one's outcome is known: losses fewer than that many rounds apart share their shocks.
"""
