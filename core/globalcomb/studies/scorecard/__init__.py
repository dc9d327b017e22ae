"""The recommended method and its rivals against the mean of all respondents, on any panels."""
