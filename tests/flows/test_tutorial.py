"""The tutorial's files and commands, in the page's own order."""

import json
import re
import shlex
from pathlib import Path

import pytest

from tests.undercount.operating import call, mail_to, skip_prefect

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
FILES = {"csv": Path("simulated-weekly.csv"), "toml": Path("ours/undercount.toml")}


@pytest.mark.slow
def test_it_takes_a_department_from_nothing_to_an_approved_brief(tmp_path, monkeypatch):
    skip_prefect(monkeypatch)
    monkeypatch.chdir(tmp_path)
    home, printed, mailed = tmp_path / "ours", [], []
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        if language in FILES:
            FILES[language].parent.mkdir(exist_ok=True)
            with FILES[language].open("a", encoding="utf-8") as file:
                file.write(block + "\n")
            continue
        result = call(*shlex.split(block)[1:])
        assert result.exit_code == 0, result.output
        printed.append(result.output)
        mailed.append(mail_to(home, "commissioner@example.org"))
    preview, run, query, _ = printed
    assert "care_home_outbreaks" in preview
    assert "growing in Michigan" in run
    assert ("920" in query, "care_home_outbreaks" in query) == (True, True)
    (threshold,) = json.loads((home / "briefs/latest/brief.json").read_text())["thresholds"]
    assert threshold["is_on"]
    assert mailed[-2] == []
    (email,) = mailed[-1]
    assert ("Vaccine clinics" in email, "Hospital masking" in email) == (True, True)
    assert len(mail_to(home, "epidemiologist@example.org")) == 1
