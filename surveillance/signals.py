"""The things that are measured."""

from dataclasses import dataclass
from typing import Literal

from surveillance.wording.messages import Message, message


@dataclass(frozen=True)
class Signal:
    """A count has Poisson noise. A share has none, and is rounded at source to `resolution`."""

    code: str
    unit: Literal["count", "share"]
    resolution: float = 1

    @property
    def name(self) -> Message:
        """What it is called in the middle of a sentence."""
        return message(f"signal.{self.code}")


SIGNALS = {
    signal.code: signal
    for signal in (
        Signal("cases", "count"),
        Signal("tests", "count"),
        Signal("admissions", "count"),
        Signal("emergency_visits", "share", resolution=0.0001),
    )
}
# These two are checked against each other, so they travel side by side in the COUNTS table.
# Every other signal is a row of MEASUREMENTS.
METRICS = ("cases", "tests")
