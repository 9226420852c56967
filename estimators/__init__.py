"""Prevalence estimators: pure functions from frames to frames."""
