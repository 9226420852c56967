"""The digest in the language being spoken, as plain text for each template to escape.

    headline  the one sentence at the top
    summary   that, the age of the data, and what failed
    rows      a place's row: level, direction, and this week beside last
    forecast  a forecast, its chances and its track record
    rules     a threshold's status
    asides    the lines under the rows
    news      a story's title and names, with `explanations` for its figures
    grounds   what a region's direction and level rest on
    groups    age groups and subtypes
    signals   any signal's name, unit and figure
    notes     findings, overrides and sources
    labels    simulated, archived and hindsight

The sentences are in `templates/locale/`.
"""
