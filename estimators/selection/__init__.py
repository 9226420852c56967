"""The `selection` estimator. Start at `method`."""
