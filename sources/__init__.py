"""Publishers' files: fetching them, and parsing them into one tidy table."""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
