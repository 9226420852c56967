import pytest

from briefs.settings import BriefSettings
from briefs.site import write_site
from tests.briefs.nights import ago, eventful_night
from tests.briefs.winters import winter_night


@pytest.fixture(scope="session")
def eventful():
    return eventful_night()


@pytest.fixture(scope="session")
def eventful_site(eventful, tmp_path_factory):
    """The brief's folder, beside that of the earlier brief which it links to."""
    briefs = tmp_path_factory.mktemp("briefs")
    earlier = briefs / str(ago(1))
    earlier.mkdir()
    (earlier / "index.html").touch()
    write_site(eventful, briefs / "latest", [ago(1), eventful.as_of], BriefSettings())
    return briefs / "latest"


@pytest.fixture(scope="session")
def winter():
    return winter_night()


@pytest.fixture(scope="session")
def winter_site(winter, tmp_path_factory):
    folder = tmp_path_factory.mktemp("winter")
    write_site(winter, folder, [], BriefSettings())
    return folder
