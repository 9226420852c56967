from pathlib import Path

import polars as pl
import pytest

from expectations.overrides import entries_for, load_overrides, reason_for
from expectations.overrides_file import load_all_overrides
from surveillance.errors import SettingsError
from tests.expectations.feeds import check, day, days_of, feed, levels, of, screened

DISMISSED = {
    "backlog_dump": (([100] * 28 + [2000, 100], 10_000), 28),
    "no_report": (([100] * 28 + [0, 100], 1000), 28),
    "tests_stalled": ((100, [1000] * 28 + [100, 1000]), 28),
    "incomplete_day": (([100] * 29 + [10], 1000), 29),
    "level_shift": ((100, [1000] * 20 + [1600] * 10), 20),
}
ENTRIES = f"""
[[exclude]]
region = "US-NY"
metric = "tests"
start_date = {day(10)}
end_date = "{day(12)}"
reason = "Antibody tests {{were}} mixed in"

[[break]]
region = "US-NY"
date = {day(20)}
reason = "New case definition"

[[dismiss]]
region = "US-NY"
kind = "cumulative_drop"
date = {day(3)}
reason = "Since corrected"
"""


def load(folder, text):
    path = folder / "overrides.toml"
    path.write_text(text)
    return load_overrides(path)


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    dismissals = "".join(
        f'[[dismiss]]\nregion = "{kind}"\nkind = "{kind}"\ndate = {day(on)}\nreason = "Real"\n'
        for kind, (_, on) in DISMISSED.items()
    )
    return check(
        feed(100, [1000] * 10 + [1300] * 3 + [1000] * 17),
        *(feed(*values, region=kind) for kind, (values, _) in DISMISSED.items()),
        overrides=load(tmp_path_factory.mktemp("home"), ENTRIES + dismissals),
    )


def test_an_excluded_span_leaves_rates_with_its_reason(checked):
    assert screened(checked, "tests")[9:14] == [1000, None, None, None, 1000]
    assert levels(checked, "positivity") == {0.1}
    assert "Antibody tests {were} mixed in" in screened(checked, "reason")[10]


def test_a_marked_break_is_in_both_metrics(checked):
    breaks = of(checked.screened, "US-NY").filter("cases_break", "tests_break")
    assert breaks["date"].to_list() == [day(20)]


@pytest.mark.parametrize("kind", DISMISSED)
def test_dismissing_a_finding_undoes_its_adjustment(checked, kind):
    values, on = DISMISSED[kind]
    assert days_of(checked, kind, kind, dismissed=True) == [on]
    for metric in ("cases", "tests"):
        assert screened(checked, metric, kind) == feed(*values)[metric].to_list()
    assert not any(screened(checked, "tests_break", kind))


def test_an_entry_that_matches_nothing_is_reported(checked):
    assert checked.overrides.filter(~pl.col("matched"))["reason"].to_list() == ["Since corrected"]
    assert "US-NY" in checked.findings.filter(kind="override_unmatched")["message"].item()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_loads(tmp_path, encoding):
    text = '[[exclude]]\r\nregion = "CA-QC"\r\ndate = 2020-05-14\r\nreason = "Panne à Laval"\r\n'
    (tmp_path / "overrides.toml").write_bytes(text.encode(encoding))
    assert load_overrides(tmp_path / "overrides.toml")["reason"].to_list() == ["Panne à Laval"]


def test_an_entry_is_about_covid_unless_it_says_otherwise(tmp_path):
    entries = {"plain": "", "flu": 'pathogen = "Flu"', "each": 'pathogen = "all"'}
    path = tmp_path / "overrides.toml"
    path.write_text(
        "".join(
            f'[[break]]\nregion = "US-NY"\ndate = {day(0)}\nreason = "{reason}"\n{line}\n'
            for reason, line in entries.items()
        )
    )
    assert load_overrides(path)["reason"].to_list() == ["plain", "each"]
    assert load_overrides(path, "influenza")["reason"].to_list() == ["flu", "each"]
    no_covid_there = entries_for(load_all_overrides(path), "pertussis", ["US-TX"])
    assert no_covid_there["reason"].to_list() == ["plain", "each"]


def test_an_entry_covers_another_signal_only_by_naming_it(tmp_path):
    entry = f'[[exclude]]\nregion = "US-NY"\ndate = {day(0)}\n'
    overrides = load(tmp_path, f'{entry}reason = "a"\nmetric = "admissions"\n{entry}reason = "b"')
    metrics = ["cases", "admissions", "emergency_visits", None]
    rows = pl.DataFrame({"region": "US-NY", "date": day(0), "days": 7, "metric": metrics})
    assert rows.select(reason_for(overrides, "exclude")).to_series().to_list() == [
        "b",
        "a",
        None,
        "b",
    ]


def test_an_absent_file_has_no_entries(tmp_path):
    assert load_overrides(tmp_path / "overrides.toml").is_empty()


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('reason = "New case definition"', "", r"\[\[break\]\] entry 1: add reason"),
        ("[[break]]", "[break]", "double brackets"),
        ("[[break]]", "[[brake]]", "`brake`"),
        ('metric = "tests"', 'metric = "births"', "metric must be"),
        ('metric = "tests"', 'metrc = "tests"', "`metrc` is not known"),
        ('kind = "cumulative_drop"', 'kind = "drop"', "kind must be one of"),
        (f'"{day(12)}"', '"12/1/21"', "such as 2021-03-07"),
        (f'"{day(12)}"', f"{day(1)}", "before start_date"),
        (f'end_date = "{day(12)}"', "", "both start_date and end_date"),
        ('region = "US-NY"', "region = 36", "must be text"),
        ('region = "US-NY"', "region = US-NY", "line 3"),
    ],
)
def test_a_mistake_names_the_file_and_the_remedy(tmp_path, old, new, complaint):
    with pytest.raises(SettingsError, match=rf"overrides\.toml.*{complaint}"):
        load(tmp_path, ENTRIES.replace(old, new))


def test_the_example_in_the_docs_loads(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "checks.md").read_text(encoding="utf-8")
    example = page.split("```toml")[1].split("```")[0]
    assert load(tmp_path, example)["action"].to_list() == ["exclude", "break", "dismiss"]
