"""The recommended method under the pinball loss. docs/quantiles.md explains each step."""
