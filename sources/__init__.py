"""A publisher's file becomes tidy rows.

registry      every source, and which one a file is from. Start here
model         what a source is, and what reading one gives
fetch/        downloading; `files` reads from disk, and `archive` keeps what came
reader/       any table, in any format, as typed columns
publishers/   a module for each feed; `own_files/` for what users bring
advice/       what `preview` offers for a file that is refused
places/       names of regions, and their populations
strata/       age groups and subtypes, and their totals
series        new counts and running totals
precedence    one source for each series and date; `displacement` tells when a user's wins
rhythm        when a source is overdue
simulation/   the demo's outbreak and winter
settings      the `[sources]` table; `file_options` is its part on reading one file
"""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
