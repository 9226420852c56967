"""Great Expectations suites, their findings, and the screened series."""

import os

import surveillance  # noqa: F401 - it keeps this package's released paths importable

# Great Expectations reads this as it is imported, so it is set before any module here loads.
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
