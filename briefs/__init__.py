"""The brief and the email: what to say, and sending it.

results       the run that a brief is written from; `night` is its released form
digest/       what one reader is told, as facts
detail/       what a region's page adds to those
prose/        those facts in the reader's language
graphics/     charts, maps and the email's picture
site          writes the front pages; `region_pages` the rest, unless they are `unchanged`
for_programs  the front page as brief.json
letters       writes a reader's email, and says whether it holds anything new
mail/         delivery, and the ledger of what was sent
rendering     fills the templates, with Jinja as `engine` sets it up
filenames, settings
"""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
