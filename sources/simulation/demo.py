"""The demo's mirror: the daily outbreak, the winter around it, and a department's own file."""

from datetime import date
from pathlib import Path
from typing import Any

from sources.simulation.department import SETTINGS, STATE, write_department
from sources.simulation.files import write_mirror
from sources.simulation.outbreak import Outbreak, simulate
from sources.simulation.winter import simulate_winter
from sources.simulation.winter_files import write_releases
from surveillance.calendar import WEEK


def write_demo_mirror(outbreak: Outbreak, folder: Path, seed: int = 2020) -> list[date]:
    """Write the outbreak's last two nights and return them. The last brings a weekly release."""
    nights = write_mirror(outbreak, folder)
    write_releases(simulate_winter(outbreak, seed), folder, [nights[-1] - WEEK, nights[-1]])
    return nights


def write_demo(folder: Path, seed: int, *, focus: bool) -> tuple[list[date], dict[str, Any]]:
    """Write all that the demo reads, its department too. Returns its nights and their settings."""
    outbreak = simulate(seed)
    nights = write_demo_mirror(outbreak, folder, seed)
    releases = [nights[-1] - WEEK, nights[-1]]
    write_department(simulate_winter(outbreak, seed), folder, releases, seed)
    return nights, SETTINGS | ({"brief": {"focus": STATE, "beside": ["US"]}} if focus else {})
