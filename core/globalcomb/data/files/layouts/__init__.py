"""From tables to the forecasts and outcomes in them: which layout each has, and which column is what."""
