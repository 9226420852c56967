"""Prevalence estimators: pure functions from frames to frames."""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
