"""Where benchmarks find the publishers' files."""

import os
import sys
from pathlib import Path


def real_data() -> Path:
    """The folder of the publishers' files. Exits if there is none."""
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("UNDERCOUNT_TEST_DATA", beside))
    if not (folder / "mirror").is_dir():
        sys.exit("This needs the publishers' files: set UNDERCOUNT_TEST_DATA to their folder.")
    return folder
