"""Sources of forecasts and outcomes, each turned into one Panel."""
