"""The code to measure: this checkout, beside the last release."""

import subprocess
import sys
from pathlib import Path

RELEASED = "66bffff"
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
