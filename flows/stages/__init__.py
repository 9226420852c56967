"""Each computing stage: the tables that it reads, those that it writes, and its call.

stage, order        what a stage declares; the stages in order
checking            findings and the screened series
nowcasting          what the newest weeks and days will settle at
trending, judging   each signal's trend; then the one direction, and the level
forecasting         the next four weeks, and the track record
estimating          prevalence
alerting            episodes

A stage is called once, with every pathogen's rows. `flows.analysis` runs them.
"""
