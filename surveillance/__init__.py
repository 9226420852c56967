"""The vocabulary that every stage shares. It holds no stage's logic.

    pathogens, signals   the registries of what is followed, and how it is measured
    declared_signals     the settings that add a signal
    series               a series' key, and every signal in one long form
    regions, places      the built-in places, and which lies in which
    populations          the newer populations, for recent rates
    roll_up              series for a place from those of its parts
    calendar             weeks, MMWR weeks and seasons
    tables/              each table's columns, meanings and key
    wording/             messages, dates and numbers, in the reader's language
    errors, home         errors shown as they stand, and the paths inside a home
    settings, toml_file  what every table of settings has in common
    spreadsheets/        text that a spreadsheet must not run
    reuse                marks the pure functions whose results a night may keep
    fingerprint          the one way to tell that something has not changed
    moved/               released import paths that now lead elsewhere

`signals`, `pathogens`, `errors` and the settings load without Polars, so quick commands stay quick.
"""

from surveillance.moved import hook

hook.install()

# Data flows down this list, and a package imports only those before it.
PACKAGES = (
    *("surveillance", "sources", "warehouse", "expectations", "estimators", "alerts"),
    *("templates", "briefs", "flows", "undercount"),
)
