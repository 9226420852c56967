"""The vocabulary that every stage shares. It holds no stage's logic.

    pathogens, signals   the registries of what is followed, and how it is measured
    regions, nations     the built-in places, and which of them make up a nation
    calendar             weeks, MMWR weeks and seasons
    tables/              each table's columns, meanings and key
    wording/             messages, dates and numbers, in the reader's language
    errors, home         errors shown as they stand, and the paths inside a home
    settings, toml_file  what every table of settings has in common
    spreadsheets/        text that a spreadsheet must not run
    reuse                marks the pure functions whose results a night may keep
    moved/               released import paths that now lead elsewhere

Only `regions`, `nations`, `tables` and the modules named `frames` import Polars.
"""

from surveillance.moved import hook

hook.install()

# Data flows down this list, and a package imports only those before it.
PACKAGES = (
    *("surveillance", "sources", "warehouse", "expectations", "estimators", "alerts"),
    *("templates", "briefs", "flows", "undercount"),
)
