"""Ways of combining forecasts."""
