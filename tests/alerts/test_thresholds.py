"""A department's own rules: their settings, their weekly status and their alerts."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from alerts.thresholds.figures import mistakes
from alerts.thresholds.settings import Threshold
from alerts.thresholds.status import threshold_alerts, thresholds
from flows.settings import load_settings
from surveillance.calendar import WEEK
from surveillance.errors import SettingsError
from surveillance.regions import built_in
from surveillance.tables.checked import SCREENED, SCREENED_MEASUREMENTS
from surveillance.tables.declaration import stamp
from surveillance.tables.estimated import NOWCASTS
from surveillance.tables.verdicts import ALERTS, THRESHOLDS
from surveillance.wording.catalogue import speaking
from surveillance.wording.messages import ids_in, say
from tests.activity.simulated import LAST_WEEK, NIGHT, laboratory, measured
from tests.homes import night, rows

MASKING = {"name": "Masking", "pathogen": "flu", "signal": "emergency_visits", "above": "2%"}
MASKING |= {"regions": ["US-MI"], "weeks": 2, "off_below": "1%", "off_weeks": 2}


def visits(*percents, **options):
    shares = [None if x is None else x / 100 for x in percents]
    return measured({"US-MI": shares, "US-OH": shares}, "emergency_visits", **options)


def status(measurements=None, earlier=None, screened=None, nowcasts=None, **changes):
    given = {
        "screened_measurements": (measurements, SCREENED_MEASUREMENTS),
        "screened": (screened, SCREENED),
        "nowcasts": (nowcasts, NOWCASTS),
    }
    tables = {
        name: stamp(table.to_frame() if frame is None else frame, "influenza")
        for name, (frame, table) in given.items()
    }
    before = THRESHOLDS.stamped.to_frame() if earlier is None else earlier
    return thresholds([Threshold(**MASKING | changes)], tables, built_in(), before)


def switch(weeks):
    return "".join("#" if on else "." for on in weeks["is_on"])


@pytest.mark.parametrize(
    ("percents", "expected"),
    [
        ((1, 3, 1, 3, 3, 1.5, 1.5, 0.5, 1.5, 0.5, 0.5, 3), "....######.."),
        ((2, 2, 2.01, 2.01, 1, 1), "...###"),
        ((3, 3, None, None, None, 0.5, None, 0.5, 0.5), ".#######."),
        ((3, None, 3, 3), "...#"),
    ],
    ids=["weeks in a row", "at the threshold", "missing never turns it off", "nor on"],
)
def test_a_rule_turns_on_and_off(percents, expected):
    weeks = status(visits(*percents))
    assert switch(weeks) == expected
    assert set(weeks["region"]) == {"US-MI"}
    missing = weeks.filter(pl.col("value").is_null())["note"]
    assert [ids_in(note) for note in missing] == [["threshold.missing"]] * percents.count(None)


def test_weeks_that_a_file_lacks_are_not_in_a_row():
    assert switch(status(visits(3, 3, 0.5, None, 0.5).drop_nulls("value"))) == ".###"


def test_a_count_per_100k_stays_on_while_late_reports_would_keep_it_above():
    admissions = measured({"US-MI": [500, 1100, 900]})
    rule = {"signal": "admissions", "above": "10 per 100k", "weeks": 1}
    rule |= {"off_below": None, "off_weeks": 1}
    weeks = status(admissions, **rule)
    assert switch(weeks) == ".#."
    assert weeks["value"][1] == pytest.approx(1100 / 101.40459)
    late = pl.DataFrame(
        [("US-MI", "admissions", LAST_WEEK, 900, 1050, 950, 1200)], NOWCASTS, orient="row"
    )
    weeks = status(admissions, nowcasts=late, **rule)
    assert (switch(weeks), ids_in(weeks["note"][-1])) == (".##", ["threshold.filling_in"])


def test_daily_counts_are_judged_in_weeks_that_end_on_saturday():
    cases = {"US-MI": np.repeat([10, 30, 30, 5], 7)[:-3]}
    days = laboratory(cases, {"US-MI": [1000] * 25}, days=1, last=LAST_WEEK - timedelta(3))
    assert status(screened=days, signal="positivity")["value"].to_list() == [0.01, 0.03, 0.03]
    weeks = status(screened=days, signal="cases", above=200, off_below=None)
    assert (weeks["value"].to_list(), switch(weeks)) == ([70, 210, 210], "..#")


def test_an_alert_is_open_exactly_while_the_rule_is_on_whatever_is_revised():
    nights = [(1, 3, 3), (1, 3, 1.9), (1, 3, 2.5), (1, 3, 2.5, None), (1, 3, 2.5, 0.5, 0.5)]
    weeks, alerts, known_to, seen = None, ALERTS.stamped.to_frame(), None, []
    for number, percents in enumerate(nights):
        ahead = (len(percents) - 3) * WEEK
        as_of = NIGHT + ahead + timedelta(number % 3)
        weeks = status(visits(*percents, last=LAST_WEEK + ahead), weeks)
        alerts, known_to = threshold_alerts(weeks, alerts, known_to, as_of), as_of
        assert alerts["ended_on"].null_count() == weeks["is_on"][-1]
        seen += [(weeks["is_on"][-1], *ids_in(weeks["note"][-1]))]
    assert seen == [
        (True,),
        (False, "threshold.revised_off"),
        (True, "threshold.revised_on"),
        (True, "threshold.missing"),
        (False,),
    ]
    assert alerts.select("kind", "subject").rows() == [("threshold", "Masking")] * 2
    assert say(alerts["message"][0]) == (
        "Masking was on in the week to 15 February 2025. It turns on when the figure for emergency "
        "visits is above 2% for 2 weeks in a row. That week it was 3%."
    )
    with speaking("fr"):
        assert "Des chiffres révisés" in say(alerts["message"][1])


def test_a_new_rule_raises_nothing_about_the_past_and_a_removed_one_closes():
    weeks, none = status(visits(3, 3, 0.5, 0.5, 3, 3)), ALERTS.stamped.to_frame()
    alerts = threshold_alerts(weeks, none, NIGHT - timedelta(1), NIGHT)
    assert alerts.select("started_on", "ended_on").rows() == [(LAST_WEEK, None)]
    assert (
        threshold_alerts(weeks.clear(), alerts, NIGHT, NIGHT + WEEK)["ended_on"][0] == NIGHT + WEEK
    )


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"signal": "emergency_vists"}, "did you mean emergency_visits?"),
        ({"above": 0.02, "off_below": None}, 'write it like "2%"'),
        ({"signal": "admissions"}, 'write it like "2" or "2 per 100k"'),
        ({"above": "two"}, "'two' is not a threshold"),
        ({"above": True}, "is not a threshold"),
        ({"off_below": "3%"}, "is over its above"),
        ({"off_below": 1}, "in the same unit"),
        ({"off_week": 1}, "did you mean rules.0.off_weeks?"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(tmp_path, change, advice):
    with pytest.raises(SettingsError) as error:
        load_settings(tmp_path, {"rules": [MASKING | change]})
    assert advice in str(error.value)


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"regions": ["Michigan"]}, "did you mean US-MI?"),
        ({"regions": ["us-mi"]}, "did you mean US-MI?"),
        ({"pathogen": "influensa"}, "did you mean influenza?"),
    ],
)
def test_a_wrong_region_or_pathogen_is_named(change, advice):
    (said,) = mistakes([Threshold(**MASKING | change)], built_in(), ["influenza"])
    assert said.startswith("The rule 'Masking'")
    assert said.endswith(advice)


@pytest.mark.slow
def test_a_night_publishes_a_rule_on_a_declared_signal(tmp_path):
    weeks = measured({"Ohio": [4, 5, 4, 6, 9, 14, 20, 29, 42]}).select(
        "region", "date", outbreaks=pl.col("value").cast(int)
    )
    weeks.with_columns(pathogen=pl.lit("influenza")).write_csv(file := tmp_path / "own.csv")
    rule = {"name": "Visiting", "pathogen": "influenza", "signal": "outbreaks", "above": 15}
    changes = {
        "signals": {"outbreaks": {"kind": "count"}},
        "rules": [rule | {"regions": ["US-OH"]}],
    }
    home = tmp_path / "home"
    night(home, NIGHT, files=(file,), changes=changes)
    assert rows(home, "SELECT min(date) FROM thresholds WHERE is_on") == [(LAST_WEEK - 2 * WEEK,)]
    assert rows(home, "SELECT subject FROM by_pathogen.alerts WHERE kind = 'threshold'") == [
        ("Visiting",)
    ]
    newest = f"SELECT signal, direction FROM signal_activity WHERE date = '{LAST_WEEK}'"
    assert rows(home, newest) == [("outbreaks", "growing")]
