"""The page of results: every experiment, run on a folder of real data and written as Markdown."""
