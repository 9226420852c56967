"""Alerts about age groups, subtypes and wastewater, on simulated data."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from alerts.kinds.strata import strata_alerts
from alerts.kinds.wastewater import wastewater_alerts
from benchmarks.activity.ages import LAST_WEEK, SHARES, alerts_of, simulate, strata_of
from surveillance.calendar import WEEK
from surveillance.tables.checked import SCREENED_MEASUREMENTS
from surveillance.tables.verdicts import ALERTS
from surveillance.wording.catalogue import LANGUAGES, speaking
from surveillance.wording.messages import say
from tests.activity.simulated import NIGHT, judge, measured, ramp

AGES = list(SHARES)
PEAK = 128


def hard_on_children():
    counts = simulate(2, 0.05)[1:]
    counts[0, 0, PEAK - 3 : PEAK + 4] *= 3
    return counts


def said(alerts):
    for language in LANGUAGES:
        with speaking(language):
            assert all(say(text) for text in (*alerts["headline"], *alerts["message"]))
    return [say(text) for text in alerts["message"]]


@pytest.mark.parametrize(("wobble", "most"), [(0, 0.01), (0.1, 0.02)])
def test_age_groups_that_do_not_differ_are_seldom_news(wobble, most):
    assert alerts_of(simulate(100, wobble), AGES).height <= most * 300


def test_a_group_far_above_its_record_and_gaining_on_the_rest_is_news():
    alerts = alerts_of(hard_on_children(), AGES)
    assert alerts.select("kind", "subject").rows() == [("age_high", "0-4"), ("age_rising", "0-4")]
    assert alerts["ended_on"].null_count() == 0
    assert all("0-4" in text for text in said(alerts))


def test_ages_that_become_known_or_weeks_that_the_checks_left_out_are_no_news():
    counts = hard_on_children()
    unknown = np.concatenate([counts, 3 * counts[:, -1:]], axis=1)
    assert alerts_of(unknown, [*AGES, "unknown"]).is_empty()
    strata = strata_of(counts, AGES)
    left_out = SCREENED_MEASUREMENTS.conform(strata.filter(stratum="0-4").drop("value"))
    assert strata_alerts(strata, left_out, ALERTS.to_frame(), None, LAST_WEEK).is_empty()


def test_a_home_that_takes_up_ages_hears_nothing_of_their_past():
    none, totals = ALERTS.to_frame(), SCREENED_MEASUREMENTS.to_frame()
    strata = strata_of(hard_on_children(), AGES)
    assert strata_alerts(strata, totals, none, LAST_WEEK - timedelta(1), LAST_WEEK).is_empty()


@pytest.mark.parametrize(("all_of_a", "expected"), [(1, ["B"]), (10, [])])
def test_a_change_of_subtype_is_news_unless_most_of_a_went_unsubtyped(all_of_a, expected):
    h1, h3, b = ramp(400, (11, -0.2)), np.full(12, 30), ramp(20, (11, 0.25))
    counts = np.round([[h1, h3, all_of_a * (h1 + h3), b]])
    alerts = alerts_of(counts, ["A(H1N1)", "A(H3N2)", "A", "B"], "subtype")
    assert alerts["subject"].to_list() == expected
    assert all("B had overtaken A(H1N1)" in text for text in said(alerts))


def test_a_laboratory_that_stops_subtyping_has_no_change_of_subtype():
    counts = np.array([[[300] * 6 + [0] * 6, [400] * 12, [40] * 12]])
    assert alerts_of(counts, ["A(H1N1)", "A", "B"], "subtype").is_empty()


def test_subtypes_that_are_level_never_change_places():
    counts = np.random.default_rng(0).poisson(100, (50, 2, 30))
    assert alerts_of(counts, ["A(H1N1)", "B"], "subtype").is_empty()


def test_wastewater_that_parts_from_admissions_is_flagged_and_decides_nothing():
    falling, rising = ramp(3000, (6, 0), (4, -0.3)), ramp(3, (6, 0), (4, 0.5))
    verdicts = judge(
        measured({"apart": falling, "alike": rising * 100}),
        measured({"apart": rising, "alike": rising}, "wastewater"),
    )
    assert verdicts.activity.filter(region="apart")["direction"][-1] == "declining"
    weeks = verdicts.alone.filter(signal="wastewater")
    row = weeks.filter(region="apart").row(-1, named=True)
    assert (row["direction"], say(row["note"])) == (
        "growing",
        "The signals disagree: admissions fell while wastewater rose.",
    )
    alerts = wastewater_alerts(weeks, ALERTS.to_frame(), None, NIGHT)
    assert alerts.select("region", "ended_on").rows() == [("apart", None)]
    assert "wastewater was rising" in said(alerts)[0]
    assert wastewater_alerts(judge().alone, ALERTS.to_frame(), None, NIGHT).is_empty()
    recomputed = weeks.with_columns(pl.col("date") - 20 * WEEK)
    assert wastewater_alerts(recomputed, ALERTS.to_frame(), NIGHT - WEEK, NIGHT).is_empty()
