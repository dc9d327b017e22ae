"""Second moments of forecast errors, and their repair."""
