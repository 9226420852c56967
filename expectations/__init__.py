"""Great Expectations suites, their findings, and the screened series.

gate       whether a download may replace the last good one
checks     the night's checks of cases and tests, in order: start here
faults/    a file for each kind of reporting fault; `series_checks` runs them along each series
series/    the frame that the checks work on, and the series and rates that come out of it
signals/   the checks of admissions and emergency visits
freshness  which regions are current, stale or ended
findings   the kinds of finding, and how unexpected rows become one
overrides  what the operator's entries do; `overrides_file` reads them
settings   the `[checks]` table
gx/        running expectations, and the Data Docs page
"""

import os

import surveillance  # noqa: F401 - it keeps this package's released paths importable

# Great Expectations reads this as it is imported, so it is set before any module here loads.
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
