"""The command line."""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
