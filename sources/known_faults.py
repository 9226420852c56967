"""Stretches of a publisher's history that are known to be wrong, though its files do not say so."""

from datetime import date
from typing import NamedTuple


class Stretch(NamedTuple):
    """A source's rows for one region, from the day `first` to the day `last`."""

    source: str
    region: str
    first: date
    last: date


# The checks find these by setting a region beside the others, and this list serves a file that
# holds no others. A week that the publisher has since mended is used again if they bear it out.
UNDERSTATED = (
    # Missouri's history was filled in afterwards, mostly at a twentieth of its real values.
    Stretch("cdc_nssp", "US-MO", date(2022, 10, 1), date(2025, 3, 1)),
)
