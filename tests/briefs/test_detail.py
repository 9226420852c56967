"""A region's page beyond its verdict: captions, the season so far, rules, the fan and downloads."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl
import pytest

from briefs.graphics.plotting import axis_label
from briefs.prose.notes import for_readers
from briefs.results import SourceStatus
from surveillance.tables.checked import FINDINGS
from surveillance.tables.estimated import ESTIMATES
from surveillance.tables.forecast import QUANTILES
from surveillance.wording.catalogue import speaking
from surveillance.wording.messages import joined, message
from tests.briefs.nights import ago, finding, frame, known, make_night
from tests.briefs.pages import region_page, with_tables
from tests.briefs.winters import WEEK_END, weekly_night

OREGON = weekly_night("influenza", {None: ("high", "growing")}, ["US-OR"])
ONTARIO = make_night(known("CA-ON"))
DAY = pl.col("date")


def changed(night, table, change):
    return replace(night, **{table: change(getattr(night, table))})


def test_the_season_so_far_stands_beside_the_same_weeks_of_the_last(tmp_path):
    weeks = OREGON.measurements.filter(signal="admissions")
    now = weeks.filter(date(2024, 8, 1) <= DAY)["value"]
    before = weeks.filter(DAY.is_between(date(2023, 8, 5), date(2024, 2, 17))).sort("date")["value"]
    text = region_page(OREGON, "US-OR", tmp_path).text
    assert "(MMWR week 7). Population 4,272,371." in text
    assert f"2024–25 590 590 {now.sum():,.0f} {now.sum() / 42.72371:.0f} per 100,000" in text
    assert f"2023–24 {before[-1]:.0f} 510 {before.sum():,.0f}" in text
    assert "about 15 per 100,000" in text
    assert "Highest this season: " not in text
    assert "as reported so far. That is the highest this season." in text


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda rows: rows, "Last season’s highest: 510"),
        (lambda rows: rows.filter(date(2023, 10, 1) < DAY), "Highest of the 43 weeks that last"),
        (lambda rows: rows.filter(date(2024, 5, 15) < DAY), ""),
        (lambda rows: rows.with_columns(is_break=date(2024, 11, 2) == DAY), ""),
    ],
    ids=["whole", "with its winter", "summer alone", "before a break"],
)
def test_last_seasons_highest_is_quoted_only_if_it_can_be_compared(change, said, tmp_path):
    text = region_page(changed(OREGON, "screened_measurements", change), "US-OR", tmp_path).text
    assert said in text
    assert ("last season" in text.lower()) == bool(said)


def test_seasons_are_not_compared_across_a_change_of_source(tmp_path):
    source = pl.when(date(2024, 11, 2) > DAY).then(pl.lit("old")).otherwise("source")
    night = changed(OREGON, "measurements", lambda rows: rows.with_columns(source=source))
    text = region_page(night, "US-OR", tmp_path).text
    assert "The source changed on 2 November 2024, so the seasons before that may not" in text
    assert "Last season" not in text
    assert "Other rows have" not in text


def test_a_level_gives_its_figure_or_why_there_is_none(tmp_path):
    rests = {"level_value": 640.0, "level_date": WEEK_END}
    night = changed(OREGON, "activity", lambda rows: rows.with_columns(**rests))
    text = region_page(night, "US-OR", tmp_path).text
    assert "when the figure was about 640. Here that level runs from 500 to 700." in text
    why = {"level": None, "level_note": pl.lit(message("activity.level.gaps"))}
    night = changed(OREGON, "activity", lambda rows: rows.with_columns(**why))
    assert "no earlier year has enough usable weeks" in region_page(night, "US-OR", tmp_path).text


def test_a_signal_has_its_own_verdict_and_a_rule_its_line(tmp_path):
    newest = {"region": "US-OR", "date": WEEK_END, "signal": "admissions"}
    night = with_tables(
        OREGON,
        signal_verdicts=[newest | {"level": "moderate", "direction": "declining"}],
        thresholds=[
            newest
            | {
                "rule": "<b>Surge",
                "is_on": True,
                "above": 10,
                "per_100k": True,
                "value": 14,
                "weeks": 1,
                "off_below": 10,
                "off_weeks": 1,
            }
        ],
    )
    page = region_page(night, "US-OR", tmp_path)
    assert "By this measure alone: Moderate ↓ Declining" in page.text
    assert "<b>Surge: ON in Oregon." in page.text
    assert page.text.count("<b>Surge") == 2
    # 10 per 100,000 of Oregon's people is 427 admissions, on an axis that runs to 1,000.
    assert "57.3%" in page.values("y1")


@pytest.mark.parametrize("worse", [False, True])
def test_the_fan_is_drawn_unless_forecasts_have_done_worse_than_none(worse, tmp_path):
    series = {"region": "US-OR", "signal": "admissions"}
    quantiles = [400 + 600 * q for q in QUANTILES]
    weeks = [series | {"date": WEEK_END + timedelta(7 * n), "quantiles": quantiles} for n in (1, 2)]
    record = {"region": "US-OR", "what": "forecast", "season": 2024, "n": 40, "weeks": 10}
    night = with_tables(
        OREGON,
        outlooks=[series | {"date": WEEK_END, "reported": 590, "unit": 1, "leads": True}],
        forecasts=weeks,
        scores=[record | {"score": 0.5 + worse, "baseline": 1, "no_call": 0, "covered": 0.9}],
    )
    page = region_page(night, "US-OR", tmp_path)
    assert "22 Feb about 700" in page.text
    assert "Over 10 weeks of 2024–25" in page.text
    assert ("fan" in page.values("class")) != worse
    assert ("little weight" in page.text) == worse


def test_a_withheld_estimate_is_not_given_as_the_latest(tmp_path):
    status = pl.when(ago(30) < DAY).then(pl.lit("withheld")).otherwise("status")
    night = changed(ONTARIO, "estimates", lambda rows: rows.with_columns(status=status))
    charts = region_page(night, "CA-ON", tmp_path).values("aria-label")
    assert any(c.startswith("Estimated infections. There is no current estimate.") for c in charts)
    cases = next(chart for chart in charts if chart.startswith("Reported cases"))
    assert "a day on average in the week to 7 Mar 2021" in cases
    assert "ighest since 8 Nov 2020" in cases


@pytest.mark.parametrize(
    ("bounds", "shown"),
    [
        ({"lower": 0.001}, True),
        ({"lower": 0.3}, False),
        ({"lower": 0.001, "note": message("estimate.lower_bound_fails")}, False),
    ],
)
def test_bounds_that_do_not_hold_are_left_out(bounds, shown, tmp_path):
    row = {"region": "CA-ON", "variant": "default", "date": ago(7), "measure": "prevalence"}
    row |= {"estimator": "bounds", "upper": 0.5, "status": "ok"} | bounds
    night = changed(ONTARIO, "estimates", lambda rows: pl.concat([rows, frame(ESTIMATES, row)]))
    assert ("limits only" in region_page(night, "CA-ON", tmp_path).text) == shown


def test_every_mark_on_a_chart_is_in_the_list_of_faults(tmp_path):
    days = [ago(back) for back in range(2, 110, 5)]
    faults = [finding("CA-ON", date=day) for day in days]
    faults += [
        finding("CA-ON", "no_report", date=day - timedelta(1), severity="info") for day in days
    ]
    text = region_page(replace(ONTARIO, findings=frame(FINDINGS, *faults)), "CA-ON", tmp_path).text
    listed = text.split("Recent reporting faults")[1]
    for row in faults:
        assert f" {row['date'].day} {row['date']:%b %Y}" in listed


def test_readers_see_no_source_code_or_column_name():
    sources = [SourceStatus("ctp", "The COVID Tracking Project", "", None)]
    change = message("finding.source_change", metric="cases", old="ctp", new="gone_feed")
    columns = message("finding.columns", changes="1 added (hospitalizedCurrently)")
    assert for_readers(joined([change, columns]), sources, simulated=False) == (
        "The source of cases changed from The COVID Tracking Project to another source. "
        "A publisher added or removed columns in its file."
    )


def test_a_csv_opens_in_excel_with_its_numbers_first(tmp_path):
    region_page(OREGON, "US-OR", tmp_path)
    path = tmp_path / "regions" / "US-OR.influenza.csv"
    assert path.read_bytes().startswith(b"\xef\xbb\xbfregion,date,")
    table = pl.read_csv(path)
    last = table.columns.index("as_of")
    assert all(column.null_count() < table.height for column in table[:, :last])
    assert "reported_cases" in table.columns[last:]


def test_axes_spell_their_numbers_out():
    assert [axis_label(value, False) for value in (0, 6000, 1.5e6)] == ["0", "6,000", "1.5M"]
    with speaking("fr"):
        assert axis_label(6000, False).split() == ["6", "000"]
