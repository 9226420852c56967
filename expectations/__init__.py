"""Great Expectations suites, their findings, and the screened series.

gate           whether a download may replace the last good one; `downloads/` measures it
all_series     the night's checks, for every series in one pass: start here
series_checks  those of running counts: cases, tests, and any count that comes by day
value_checks   those of every other series, whose values each stand alone
checks         the same for one pathogen, for callers in Python
faults/        a file for each kind of reporting fault
series/        the frames that the checks work on, and the series and rates that come out of them
freshness      which series are current, stale or ended
findings       the kinds of finding, and how unexpected rows become one
overrides      what the operator's entries do; `overrides_file` reads them
settings       the `[checks]` table
gx/            running expectations, and the Data Docs page
"""

import os

import surveillance  # noqa: F401 - it keeps this package's released paths importable

# Great Expectations reads this as it is imported, so it is set before any module here loads.
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
