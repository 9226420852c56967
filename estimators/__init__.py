"""All the statistics: pure functions from frames to frames.

nowcast/        what the newest counts will settle at
growth/         each signal's growth, by day and by week
activity/       the verdict: one direction, and a level
strata/         what stands out among ages and subtypes
forecast/       the next four weeks; `scores/` says how what was published turned out
serving         which kinds and periods a method serves
numbering       every pathogen in one pass

How many people are infected, or ever were:

analyst         each method as a function of a frame, for use outside the night
registry        runs every method, a batch of regions at a time
catalogue       the list of methods
inputs          what they are given
settings        what an operator can change
tracker/        infected now: the headline
anchored/       ever infected, pulled to antibody surveys
semi_empirical/, selection/, bias_analysis/, bounds   the four published methods
framework/      what those methods share
"""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
