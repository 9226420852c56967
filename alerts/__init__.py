"""Directions, levels, and the episodes worth telling someone about. Frames in, frames out.

trends      the direction of cases, tests, positivity and infections, from `direction/`
activity/   the one verdict from all signals, its level, and the alerts that follow it
episodes    the alerts on trends and silences, by the rules in `kinds/`
continuity  how a night's episodes follow on from the last night's
agreement   closes episodes that the verdict or an ended feed has overtaken
ranking     the order in which alerts are read
settings    the `[alerts]` table
"""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
