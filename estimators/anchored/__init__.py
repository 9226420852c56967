"""The `anchored` estimator. Start at `method`."""
