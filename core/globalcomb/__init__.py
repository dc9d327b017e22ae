"""Forecast combinations that share information across related tasks."""
