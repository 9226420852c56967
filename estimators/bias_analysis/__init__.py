"""The `bias_analysis` estimator. Start at `method`."""
