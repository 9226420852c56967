"""Keep a home that a released commit's own code wrote, and the files of its next night.

python -m tests.promises.keep_home COMMIT FORMAT
"""

import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

SETTINGS = """\
[[mail.subscribers]]
address = "all@example.org"

[checks]
stale_after_days = 4
"""
# It runs in the released checkout, so it uses the released names.
NIGHTS = """
import shutil, sys
from pathlib import Path
import polars as pl
from flows.night import run_night
from flows.plan import Request, make_plan
from sources.regions import built_in
from sources.simulation.files import write_mirror
from sources.simulation.outbreak import simulate

home, mirror = Path(sys.argv[1]), Path(sys.argv[2])
regions = built_in().filter(pl.col("region").is_in(["CA-ON", "CA-QC", "US-NY", "US-TX"]))
nights = write_mirror(simulate(days=120, regions=regions), mirror, nights=3)
shutil.rmtree(mirror / "surveys")
for night in nights[:2]:
    assert not run_night(make_plan(Request(home, night, mirror))).problems
"""

if __name__ == "__main__":
    commit, number = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        code, home, mirror = (Path(folder, name) for name in ("code", "home", "mirror"))
        code.mkdir()
        home.mkdir()
        (home / "undercount.toml").write_text(SETTINGS)
        checkout = subprocess.check_output(["git", "archive", commit])
        subprocess.run(["tar", "-x"], input=checkout, cwd=code, check=True)
        environment = os.environ | {"PYTHONPATH": str(code)}
        command = [sys.executable, "-c", NIGHTS, home, mirror]
        subprocess.run(command, cwd=code, env=environment, check=True)
        with tarfile.open(Path(__file__).with_name(f"simulated-{number}.tar.xz"), "w:xz") as kept:
            for part in (home, mirror):
                kept.add(part, part.name, filter=lambda m: None if "data-docs" in m.name else m)
