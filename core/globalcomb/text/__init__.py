"""Computed sentences: findings, notes and verdicts."""
