"""The library functions: arrays or DataFrames in, result objects out."""
