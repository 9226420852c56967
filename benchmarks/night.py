"""A night on the whole real mirror against the floor, and the commands that must be quick."""

import shutil
import statistics
import tempfile
from pathlib import Path

from benchmarks.data import real_data
from benchmarks.processes import Cost, measure

REPEATS = 5


def median(costs: list[Cost]) -> Cost:
    return Cost(statistics.median(c.seconds for c in costs), max(c.gigabytes for c in costs))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        first, home = Path(folder, "first"), Path(folder, "home")
        run = ["-m", "undercount", "run", "--mirror", real_data() / "mirror"]
        cold = measure(*run, "--home", first, "--as-of", "2026-11-04")
        floors, nights = [], []
        for _ in range(REPEATS):
            shutil.rmtree(home, ignore_errors=True)
            shutil.copytree(first, home, symlinks=True)
            floors.append(measure("-m", "benchmarks.floor", home))
            nights.append(measure(*run, "--home", home))
        floor, night = median(floors), median(nights)
        print(f"First night in a new home: {cold.seconds:.1f} s, {cold.gigabytes:.2f} GB")
        print(f"Floor: {floor.seconds:.1f} s, {floor.gigabytes:.2f} GB")
        print(f"Night: {night.seconds:.1f} s, {night.gigabytes:.2f} GB")
        print(f"Night over floor: {night.seconds / floor.seconds:.2f}")
        query = "FROM counts WHERE region = 'CA-ON' LIMIT 5"
        for command in (["--help"], ["status", "--home", home], ["sql", query, "--home", home]):
            cost = median([measure("-m", "undercount", *command) for _ in range(REPEATS)])
            print(f"{command[0]}: {cost.seconds:.2f} s")


if __name__ == "__main__":
    main()
