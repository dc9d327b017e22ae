"""From the cells of a Table to numbers and dates."""
