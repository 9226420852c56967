"""DuckDB: versioned writes, and publishing them.

    files         opening the warehouse, and replacing it atomically
    schema        the format version; `migrations/` brings an older one up to it
    runs          the list of runs, and `retraction`, which takes one back
    versions      reading a run's tables, and publishing a run
    draft         the next run, written a table at a time
    differences   how a run is stored: as what differs from its parent
    stretches     which rows need comparing with the parent at all
    facts         messages, kept as English and as an id with arguments
    views/        the public SQL names; `dictionary` writes their manual page
    query         an analyst's query
    track_record  what the nights first published about each week, and its scores
    deliveries    the analysts' copy of the mail ledger

`files`, `runs` and `query` load without Polars, which keeps quick commands quick.
"""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
