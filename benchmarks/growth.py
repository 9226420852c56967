"""Time and warehouse size over 60 consecutive real nights, without Prefect.

The nights are cut from the last daily snapshots, so each adds a day, and surveys arrive as they
ended. Time is the median of three nights around the tenth, and of the last three.
"""

import shutil
import statistics
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from benchmarks.data import real_data
from flows.night import run_night
from flows.plan import Request, make_plan
from surveillance.home import PUBLISHED, WAREHOUSE

LAST, NIGHTS = date(2021, 3, 7), 60


def main() -> None:
    """Print how a night's seconds and the warehouse's megabytes grow."""
    seconds, megabytes = [], []
    with tempfile.TemporaryDirectory() as folder:
        home, mirror = Path(folder, "home"), Path(folder, "mirror")
        for snapshot in [
            *real_data().glob(f"mirror/*/{LAST}"),
            *real_data().glob("mirror/surveys/*"),
        ]:
            shutil.copytree(snapshot, mirror / snapshot.parent.name / snapshot.name)
        for night in (LAST - timedelta(ago) for ago in reversed(range(NIGHTS))):
            started = time.perf_counter()
            problems = run_night(make_plan(Request(home, night, mirror, hindsight=True))).problems
            seconds.append(time.perf_counter() - started)
            megabytes.append((home / PUBLISHED).stat().st_size / 1e6)
            print(f"{night}: {seconds[-1]:.1f} s, {megabytes[-1]:.1f} MB", *problems, flush=True)
        copies = len(list((home / WAREHOUSE / "published").iterdir()))
    ratio = statistics.median(seconds[-3:]) / statistics.median(seconds[8:11])
    print(f"The last night over the tenth: {ratio:.2f}")
    print(f"Growth: {(megabytes[-1] - megabytes[0]) / (NIGHTS - 1):.2f} MB a night")
    print(f"Published copies kept: {copies}")


if __name__ == "__main__":
    main()
