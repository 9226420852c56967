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


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    """No test reads the developer's settings, or reaches their Prefect or mail server."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("UNDERCOUNT_", "PREFECT_API_")) and name != "UNDERCOUNT_TEST_DATA":
                patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        yield


@pytest.fixture(scope="session")
def mirror(tmp_path_factory):
    from tests.homes import write_small_mirror

    return write_small_mirror(tmp_path_factory.mktemp("mirror"))


@pytest.fixture(scope="session")
def first_home(tmp_path_factory, mirror):
    """A home after the first night. Copy it before writing to it."""
    from tests.homes import NIGHTS, night

    home = tmp_path_factory.mktemp("first")
    night(home, NIGHTS[0], mirror)
    return home


@pytest.fixture(scope="session")
def finished_home(tmp_path_factory, first_home, mirror):
    """A home after the first night and the last. Copy it before writing to it."""
    from tests.homes import NIGHTS, copy_home, night

    home = copy_home(first_home, tmp_path_factory.mktemp("finished") / "home")
    night(home, NIGHTS[-1], mirror)
    return home


@pytest.fixture
def home(first_home, tmp_path):
    """A test's own copy of the home after the first night."""
    from tests.homes import copy_home

    return copy_home(first_home, tmp_path / "home")


def pytest_collection_modifyitems(items):
    """A whole night is slow, whichever test happens to ask for it first."""
    for item in items:
        if "first_home" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
