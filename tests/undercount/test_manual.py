"""The operator's and analyst's pages say what the code does."""

import re
import tomllib
from pathlib import Path

import pytest

from flows.settings import Settings
from tests.homes import one
from undercount.reference import pages

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["options.md", "settings.md"])
def test_the_reference_is_up_to_date(name):
    written = (DOCS / name).read_text(encoding="utf-8")
    assert written == pages()[name], "Run `python -m undercount.reference docs`."
    assert "|  |" not in written, "An option or a setting has no description."


def test_the_examples_of_mail_settings_are_valid():
    tables = [tomllib.loads(text) for text in examples("mail.md", "toml") if text.startswith("[")]
    assert len(tables) > 1
    assert all(Settings(**table).model_dump() != Settings().model_dump() for table in tables)


def test_the_pandas_example_reads_the_open_alerts(finished_home):
    (example,) = examples("connecting.md", "python")
    names = {}
    exec(example.replace("undercount-data", str(finished_home)), names)
    opened = one(finished_home, "SELECT count(*) FROM by_pathogen.alerts WHERE ended_on IS NULL")
    assert len(names["alerts"]) == opened > 0
