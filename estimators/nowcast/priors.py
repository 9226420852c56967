"""How the known weekly feeds fill in, for nights when the warehouse has few versions or none."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Prior:
    """Revisions in logs, by the days from the end of a week to the release that printed it.

    `usual` is the median revision, and `spread` a region's mean distance from its own median.
    """

    ages: tuple[int, ...]
    usual: tuple[float, ...]
    spread: tuple[float, ...]

    def at(self, age: int) -> tuple[float, float]:
        """The usual revision and its spread, in logs, for a print that is `age` days old."""
        return (
            float(np.interp(age, self.ages, self.usual)),
            float(np.interp(age, self.ages, self.spread)),
        )


# Measured on the releases of 2024-25. Hospitals' preliminary figures come four days after the
# week, or five after a holiday, and the final ones after six.
_HOSPITALS = Prior(
    ages=(5, 6, 10, 11, 18, 32),
    usual=(0.07, 0.03, 0.03, 0.01, 0.0, 0.0),
    spread=(0.06, 0.045, 0.045, 0.035, 0.025, 0.02),
)
_LABORATORIES = Prior(
    ages=(11, 12, 19, 26), usual=(0.01, 0.0, 0.0, 0.0), spread=(0.025, 0.008, 0.003, 0.002)
)
# No archive of NREVSS's COVID-19 postings was measured, so it borrows Canada's laboratories' prior.
PRIORS = {"cdc_nhsn": _HOSPITALS, "rvdss": _LABORATORIES, "cdc_nrevss": _LABORATORIES}
