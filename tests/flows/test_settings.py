import re
import tomllib

import pytest

from flows.settings import Settings, load_settings
from surveillance.errors import SettingsError
from undercount.settings_file import EXAMPLES, commented_settings


def load(home, text, encoding="utf-8", changes=None):
    (home / "undercount.toml").write_text(text, encoding=encoding)
    return load_settings(home, changes)


def test_the_commented_file_changes_nothing(tmp_path):
    assert load(tmp_path, commented_settings()).model_dump() == Settings().model_dump()


def test_every_line_of_the_commented_file_is_valid_and_shows_the_default(tmp_path):
    text = re.sub(r"^# (\w+ = )", r"\1", commented_settings(), flags=re.MULTILINE)
    everything = load(tmp_path, text).model_dump()
    for table, defaults in Settings().model_dump().items():
        if table in EXAMPLES:
            assert everything[table]
            continue
        assert set(tomllib.loads(text)[table]) == set(defaults)
        for name, default in defaults.items():
            assert (everything[table][name] == default) != (f"{table}.{name}" in EXAMPLES)


def test_the_command_line_beats_the_environment_which_beats_the_file(tmp_path, monkeypatch):
    monkeypatch.setenv("UNDERCOUNT_SCHEDULE__OVERDUE_HOURS", "2")
    monkeypatch.setenv("UNDERCOUNT_SCHEDULE__PREFECT_PORT", "2")
    text = '[schedule]\ntimezone = "UTC"\noverdue_hours = 1\nprefect_port = 1'
    schedule = load(tmp_path, text, changes={"schedule": {"prefect_port": "3"}}).schedule
    assert (schedule.timezone, schedule.overdue_hours, schedule.prefect_port) == ("UTC", 2, 3)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(tmp_path, encoding):
    assert load(tmp_path, '[brief]\r\ntitle = "Santé"\r\n', encoding).brief.title == "Santé"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[schedule]\ntimzone = 'UTC'", "did you mean schedule.timezone"),
        ("[schedule]\ntimezone = 'Mars/Olympus'", "schedule.timezone: .* not a time zone"),
        ("[schedule]\n\nat = half past", "line 3"),
        ("[brief]\ntitle = 'Santé'", "line 2, is not UTF-8"),
        ("[mail]\nsmtp_password = 'hunter2'", "UNDERCOUNT_SMTP_PASSWORD"),
    ],
)
def test_a_mistake_names_the_file_and_the_place(tmp_path, text, message):
    with pytest.raises(SettingsError, match=message) as error:
        load(tmp_path, text, "cp1252")
    assert str(tmp_path / "undercount.toml") in str(error.value)
    assert "hunter2" not in str(error.value)
