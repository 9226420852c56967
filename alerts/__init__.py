"""Trends, and the episodes worth telling someone about."""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
