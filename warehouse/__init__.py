"""The DuckDB warehouse: schema, versioned writes and publishing."""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
