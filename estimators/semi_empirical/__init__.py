"""The `semi_empirical` estimator. Start at `method`."""
