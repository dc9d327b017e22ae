"""What outlives one run of a page: choices, data sets and finished results."""
