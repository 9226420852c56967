"""Whether testing has collapsed, after which no method works from counts alone.

Testing rightly falls when a wave passes, but then positivity falls with it. The sign of a collapse
is far fewer tests than the region once did at the same positivity or lower.
"""

import numpy as np

from estimators.framework.fortnights import Windows
from estimators.framework.series import Floats, Integers, Mask, carry_forward
from surveillance.calendar import WEEK_DAYS

# In England the counts fell short of the surveys fourfold by the time that testing had halved.
COLLAPSED_BELOW = 0.5
# Positivity within this factor counts as the same.
SAME_POSITIVITY = 1.1
# The earlier rate must have been reached in this many weeks, which one backlog cannot do.
SUSTAINED_WEEKS = 3
# A fortnight is a fair precedent only if most of its days had counts.
PRECEDENT_DAYS = 10


def collapsed(days: Integers, windows: Windows) -> Mask:
    """The days on which testing had collapsed, each judged from earlier days alone.

    A day without tests keeps the verdict of the last one that had them.
    """
    weekly = days % WEEK_DAYS == 0
    earlier = np.flatnonzero(weekly & windows.measured & (windows.paired_days >= PRECEDENT_DAYS))
    rates: Floats = windows.log_testing[earlier] + np.log(COLLAPSED_BELOW)
    doubtful = np.flatnonzero(windows.log_testing < rates.max(initial=-np.inf))
    precedents = (
        (earlier < doubtful[:, None])
        & (rates > windows.log_testing[doubtful, None])
        & (windows.positivity[earlier] <= SAME_POSITIVITY * windows.positivity[doubtful, None])
    )
    found = np.zeros(len(days))
    found[doubtful] = precedents.sum(axis=1) >= SUSTAINED_WEEKS
    return carry_forward(np.where(windows.measured, found, np.nan)) == 1
