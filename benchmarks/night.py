"""Real nights and the quick commands, beside the last release and the floor.

    python -m benchmarks.night [REPEATS] [--ended]

The night that is timed is 21 February 2025, which brings a new release of both of CDC's weekly
feeds. With `--ended` the home also holds every daily feed that has ended.
"""

import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.data import real_data
from benchmarks.processes import Cost, measure
from benchmarks.releases import RELEASED, side_by_side, without_forecasts

BEFORE, NIGHT = ("2025-02-19", "2025-02-20"), "2025-02-21"
ENDED = ("ctp", "ccodwg", "ccodwg_timeline", "ontario", "alberta", "bc", "cdc_serology", "surveys")
QUICK_REPEATS = 5


def write_mirror(mirror: Path) -> Path:
    """The last file of each ended feed, and the season's weekly releases."""
    shutil.copytree(real_data() / "season", mirror)
    for source in ENDED:
        last = max((real_data() / "mirror" / source).iterdir())
        shutil.copytree(last, mirror / source / min(last.name, "2024-01-01"))
    return mirror


def main(repeats: int, with_ended: bool) -> None:
    costs: dict[str, dict[str, list[Cost]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        codes, home = side_by_side(folder), folder / "home"
        mirror = write_mirror(folder / "mirror") if with_ended else real_data() / "season"
        run = ["-m", "undercount", "run", "--mirror", mirror]
        for label, code in codes.items():
            earlier = [*run, "--home", folder / f"{label}-home", "--as-of"]
            first, _ = (measure(*earlier, night, code=code) for night in BEFORE)
            costs["The first night in a new home"][label].append(first)

        def timed(work: str, label: str, *arguments: object) -> None:
            shutil.rmtree(home, ignore_errors=True)
            shutil.copytree(folder / f"{label}-home", home, symlinks=True)
            costs[work][label].append(measure(*arguments, code=codes[label]))

        tonight = [*run, "--home", home, "--as-of", NIGHT]
        for _ in range(repeats):
            timed("Floor", "now", "-m", "benchmarks.floor", home)
            timed("A new weekly release", RELEASED, *tonight)
            timed("A new weekly release", "now", *tonight)
            timed("The same without forecasts", "now", *tonight, *without_forecasts("now"))
        for label, code in [*codes.items()] * QUICK_REPEATS:
            own = ["--home", folder / f"{label}-home"]
            for command in (
                ["--help"],
                ["status", *own],
                ["sql", "FROM counts WHERE region = 'CA-ON' LIMIT 5", *own],
                ["preview", real_data() / "cases" / "copied_days.csv"],
            ):
                cost = measure("-m", "undercount", *command, code=code, allowed=(0, 1))
                costs[str(command[0])][label].append(cost)
    for work, by_code in costs.items():
        print(work, *(f"{label}: {_median(found)}" for label, found in by_code.items()), sep="\n  ")


def _median(costs: list[Cost]) -> Cost:
    return Cost(statistics.median(c.seconds for c in costs), max(c.gigabytes for c in costs))


if __name__ == "__main__":
    main(int(next(filter(str.isdigit, sys.argv), 3)), "--ended" in sys.argv)
