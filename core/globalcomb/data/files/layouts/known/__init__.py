"""The steps in which a tool's or a publisher's layout differs. `registry` has a row for each layout."""
