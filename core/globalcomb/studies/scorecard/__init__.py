"""The recommended method and its rivals against the plain average, on any panels."""
