"""The experiments of "Flexible global forecast combinations"."""
