"""How many people are infected, or ever were: pure functions from frames to frames.

analyst         each method as a function of a frame, for use outside the night
registry        runs every method, a batch of regions at a time
catalogue       the list of methods
inputs          what they are given
settings        what an operator can change
tracker/        infected now: the headline
anchored/       ever infected, pulled to antibody surveys
semi_empirical/, selection/, bias_analysis/, bounds   the four published methods
framework/      what the methods share
nowcast/        what the newest counts will settle at
"""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
