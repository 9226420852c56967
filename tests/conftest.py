import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def real_data():
    """The folder of publishers' files and reference results."""
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("UNDERCOUNT_TEST_DATA", beside))
    if not (folder / "mirror").is_dir():
        pytest.skip("needs the publishers' files: set UNDERCOUNT_TEST_DATA to their folder")
    return folder
