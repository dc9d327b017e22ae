"""Judges a reading by its values: which "forecasters" are none, and what is too good to be true."""
