"""The episodes worth telling someone about. Frames in, frames out.

rule        `Rule`, and the days on which one opens or closes an episode
continuity  from those days to episodes, following on from the last night's
kinds/      each kind's rule and words
episodes    the alerts on trends and silences
verdicts    those on the weekly verdict
thresholds/ a department's own rules
trends      the trends that alerts follow, for use outside the night
ranking     the order in which alerts are read
settings    the `[alerts]` table
"""

import surveillance  # noqa: F401 - it keeps this package's released paths importable
