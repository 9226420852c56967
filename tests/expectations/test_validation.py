import re
import subprocess
import sys

import great_expectations.expectations as gxe
import polars as pl
import pytest

from expectations.faults.gaps.silence import ExpectZerosToBePlausible
from expectations.gx.validation import ExpectationCrashError, Validator
from tests.expectations.feeds import check, days_of, feed

SILENT = feed([100] * 9 + [0], 1000)


def test_every_unexpected_row_comes_back():
    rows = pl.DataFrame({"value": range(-500, 500)})
    rule = gxe.ExpectColumnValuesToBeBetween(column="value", min_value=0)
    flagged = Validator().flag("signs", rows, {"negative": rule})
    assert flagged["negative"].to_list() == [True] * 500 + [False] * 500


def test_the_expectation_decides_what_is_flagged(monkeypatch):
    monkeypatch.setattr(ExpectZerosToBePlausible, "unexpected", lambda _, rows: rows.value < 0)
    assert days_of(check(SILENT), "no_report") == []


def test_a_crashing_expectation_is_an_error(monkeypatch):
    monkeypatch.setattr(ExpectZerosToBePlausible, "unexpected", lambda _, rows: rows["absent"])
    with pytest.raises(ExpectationCrashError, match=r"silent.*absent"):
        check(SILENT)


def test_a_built_in_expectation_without_its_column_is_an_error():
    suite = {
        "blank": gxe.ExpectColumnValuesToNotBeNull(column="value"),
        "lost": gxe.ExpectColumnValuesToNotBeNull(column="absent"),
    }
    with pytest.raises(ExpectationCrashError, match="lost"):
        Validator().flag("columns", pl.DataFrame({"value": [1]}), suite)


def test_data_docs_load_nothing_and_keep_names_as_text(tmp_path):
    check(SILENT.with_columns(region=pl.lit("<b onclick=x>$name")), docs_dir=tmp_path)
    page = (tmp_path / "index.html").read_text()
    assert "Nothing new is reported only where few were expected." in page
    assert "2021-01-13 &lt;b onclick=x&gt;&#36;name cases" in page
    assert not re.search(r"<(script|link|img|b onclick)|url\(['\"]?http", page)


def test_settings_and_overrides_load_without_great_expectations():
    program = (
        "import os, sys, expectations.settings, expectations.overrides;"
        "assert 'great_expectations' not in sys.modules;"
        "assert os.environ['GX_ANALYTICS_ENABLED'] == 'false'"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
