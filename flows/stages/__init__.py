"""Each computing stage's call: the tables that it is given, and those that it gives back.

    checking, signal_checking   findings and the screened series
    nowcasting                  what the newest weeks and days will settle at
    trending, judging           each signal's trend; then the one direction, and the level
    estimating                  prevalence
    alerting                    episodes

A stage takes `(plan, intake, pathogen, tables)`, where `tables` holds that pathogen's rows so far,
by their names in `surveillance.tables.stored`. `flows.analysis` puts the stages in order.
"""
