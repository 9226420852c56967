"""The DuckDB warehouse: schema, versioned writes and publishing."""
