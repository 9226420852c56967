"""The code to measure: this checkout, beside the last release."""

import subprocess
import sys
from pathlib import Path

RELEASED = "4ee8a9d"
CHECKOUT = Path(__file__).parents[1]


def side_by_side(folder: Path) -> dict[str, Path]:
    """The folder of each one's code. The release is unpacked from git into `folder`."""
    code = folder / RELEASED
    code.mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASED], cwd=CHECKOUT)
    subprocess.run(["tar", "-x"], input=archive, cwd=code, check=True)
    # Both run from bytecode, as an installed copy does.
    subprocess.run(
        [sys.executable, "-m", "compileall", "-q", "-x", r"/\.venv/", code, CHECKOUT], check=True
    )
    return {RELEASED: code, "now": CHECKOUT}


def without_forecasts(label: str) -> list[str]:
    """The options that give today's code the same work as the release, which has no forecasts."""
    return [] if label == RELEASED else ["--set", "forecasts.enabled=false"]
