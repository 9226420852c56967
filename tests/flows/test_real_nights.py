"""Whole nights on the publishers' files."""

from datetime import date

import pytest

from flows.problems import NightFailed
from tests.homes import copy_home, night, one, outbox, rows

pytestmark = pytest.mark.slow

FEEDS = ("ctp", "ccodwg")


@pytest.fixture(scope="module")
def final_night(tmp_path_factory, real_data):
    home = tmp_path_factory.mktemp("final")
    assert not night(home, date(2021, 3, 7), real_data / "mirror").problems
    return home


def test_the_last_night_of_the_daily_feeds(final_night):
    by_country = "SELECT region[:2], count(DISTINCT region) FROM counts GROUP BY 1"
    assert dict(rows(final_night, by_country)) == {"US": 56, "CA": 13}
    last_day = "FROM counts WHERE date = '2021-03-07' AND region ="
    totals = f"SELECT cumulative_cases, cumulative_tests {last_day} 'US-NY'"
    assert rows(final_night, totals) == [(1_681_169, 39_695_100)]
    assert one(final_night, f"SELECT cases {last_day} 'CA-ON'") == 1316
    (email,) = outbox(final_night)
    html = email.get_body(["html"]).get_content()
    assert len(html.encode()) < 80_000
    for text in (html, (final_night / "briefs/latest/index.html").read_text()):
        assert "New York" in text
        assert "Ontario" in text


def test_published_estimates_are_honest(final_night):
    assert one(final_night, "SELECT count(DISTINCT estimator) FROM estimates") == 6
    shares = "FROM estimates WHERE measure IN ('prevalence', 'cumulative_incidence')"
    outside = "least(value, lower) < 0 OR greatest(value, upper) > 1 OR isnan(value)"
    assert not rows(final_night, f"{shares} AND ({outside})")
    assert not rows(final_night, "FROM estimates WHERE status <> 'ok' AND note IS NULL")
    assert not rows(
        final_night,
        """FROM estimates JOIN counts USING (region, date) JOIN regions USING (region)
        WHERE (measure = 'cumulative_incidence' AND status = 'ok'
                AND value * population < cumulative_cases)
            OR (estimator = 'bias_analysis' AND status <> 'withheld'
                AND cumulative_tests > population)""",
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [("ctp_redirect_body.csv", "edirect"), ("ctp_2020-12-03_cut_short.csv", "cut short")],
)
def test_real_failed_downloads_leave_the_last_good_data(
    final_night, real_data, tmp_path, name, cause
):
    home = copy_home(final_night, tmp_path / "home")
    with pytest.raises(NightFailed, match=cause):
        night(home, files=(real_data / "samples" / name,))
    assert rows(home, "FROM counts ORDER BY ALL") == rows(final_night, "FROM counts ORDER BY ALL")


def test_north_dakotas_rewrite_is_versioned_and_stays_a_finding(tmp_path, real_data):
    for day in (10, 11, 12):
        night(tmp_path, date(2020, 9, day), real_data / "mirror", sources=FEEDS)
    where = "WHERE region = 'US-ND' AND date = '2020-09-10'"
    assert (
        one(tmp_path, f"SELECT cumulative_tests FROM counts_as_of('2020-09-10') {where}") == 214_292
    )
    assert one(tmp_path, f"SELECT cumulative_tests FROM counts {where}") == 500_924
    revised = f"SELECT old_value, new_value, run_id FROM revisions {where} AND metric = 'tests'"
    assert rows(tmp_path, revised) == [(214_292, 500_924, 2)]
    rewrites = "FROM findings WHERE kind = 'history_rewrite' AND region = 'US-ND'"
    assert rows(tmp_path, f"SELECT date, metric {rewrites}") == [(date(2020, 9, 11), "tests")]


def test_a_papers_figures_come_out_of_a_run(tmp_path, real_data):
    night(tmp_path, date(2020, 4, 7), files=(real_data / "mirror/ctp/2020-04-08/daily.csv",))
    fitted = dict(
        rows(tmp_path, "SELECT name, value FROM parameters WHERE variant = 'as_reported'")
    )
    assert fitted["pairs"] == 360
    assert fitted["beta"] == pytest.approx(-1330.77, rel=0.005)


def test_live_feeds_lead_and_a_new_season_deletes_nothing(tmp_path, real_data):
    sources = ("ccodwg", "rvdss", "cdc_nrevss")
    for as_of in (date(2025, 2, 20), date(2026, 4, 7), date(2026, 11, 5)):
        assert not night(tmp_path, as_of, real_data / "mirror", sources=sources).problems
    week = "SELECT days, cases, tests FROM counts WHERE region = 'CA-AB' AND date = '2024-08-31'"
    assert rows(tmp_path, week) == [(7, 320, 3141)]
    assert not rows(tmp_path, "FROM findings WHERE kind = 'rows_removed'")
    assert not rows(tmp_path, "FROM estimates WHERE date > '2024-01-01' AND value IS NOT NULL")
    assert one(tmp_path, "SELECT state FROM freshness WHERE region = 'US-HHS1'") == "current"
