"""Each table's columns, meanings and key, declared once.

    declaration  what a declaration holds
    reported     what sources give
    checked      what the checks give
    estimated    what estimators give
    verdicts     trends, activity and alerts
    forecast     forecasts, and how what was published turned out
    records      what the warehouse adds: runs, revisions and mail
    stored       the tables of a run, by name

Stages see one pathogen at a time, so no table here has a `pathogen` column: the night stamps it on.
"""
