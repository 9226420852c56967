"""Whether a region's revisions are late reports, which will come again, or a correction.

Nothing is learnt from one revision, and a region borrows from others only what most of them share.
"""

import numpy as np
from numpy.typing import NDArray

# Revisions on this many nights are a habit if most regions have it, and on that many if few do.
SHARED_NIGHTS, OWN_NIGHTS = 2, 5


def in_the_habit(nights: NDArray[np.integer], telling: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each region, from the number of `nights` on which its earlier figures were revised.

    A region is `telling` if its counts are large enough to show a habit. The rest follow the feed.
    """
    revised = nights >= SHARED_NIGHTS
    voters = revised[telling] if telling.any() else revised.any(keepdims=True)
    return revised | ~telling if voters.mean() > 0.5 else nights >= OWN_NIGHTS
