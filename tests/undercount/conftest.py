import pytest

from tests.undercount.operating import call, skip_prefect


@pytest.fixture
def run(monkeypatch):
    """`undercount run` in a home. It must exit with the status given."""
    skip_prefect(monkeypatch)

    def run(home, *arguments, exits=0):
        result = call("run", "--home", home, *arguments)
        assert result.exit_code == exits, result.output
        return result

    return run
