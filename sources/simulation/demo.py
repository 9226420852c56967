"""The demo's mirror: the daily outbreak, and the winter of three viruses around it."""

from datetime import date
from pathlib import Path

from sources.simulation.files import write_mirror
from sources.simulation.outbreak import Outbreak
from sources.simulation.winter import simulate_winter
from sources.simulation.winter_files import write_releases
from surveillance.calendar import WEEK


def write_demo_mirror(outbreak: Outbreak, folder: Path, seed: int = 2020) -> list[date]:
    """Write the outbreak's last two nights and return them. The last brings a weekly release."""
    nights = write_mirror(outbreak, folder)
    write_releases(simulate_winter(outbreak, seed), folder, [nights[-1] - WEEK, nights[-1]])
    return nights
