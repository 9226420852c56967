from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from estimators.nowcast.versions import with_tonight
from estimators.nowcast.weekly import nowcast_weeks
from surveillance.calendar import WEEK
from surveillance.tables.declaration import stamp
from surveillance.tables.reported import OBSERVATIONS, VINTAGES
from tests.activity.simulated import LAST_WEEK, NIGHT, SOME_STATES, measured, ramp

FLAT = [400] * 12


def observed(series, signal="admissions", pathogen="influenza", **options):
    return stamp(OBSERVATIONS.conform(measured(series, signal, **options)), pathogen)


def first_night(*parts, **options):
    rows = pl.concat(parts)
    vintages = with_tonight(VINTAGES.stamped.to_frame(), rows, NIGHT)
    return nowcast_weeks(rows, vintages, NIGHT, **options)


def last_week(nowcasts, signal="admissions", pathogen="influenza"):
    rows = nowcasts.filter(date=LAST_WEEK, signal=signal, pathogen=pathogen)
    return {row["region"]: row for row in rows.iter_rows(named=True)}


def replayed(printed, weeks=10, source="custom"):
    """Each week's release in turn. `printed` gives each region's values after so many weeks."""
    vintages = VINTAGES.stamped.to_frame()
    for back in reversed(range(weeks)):
        rows = observed(printed(weeks - back), last=LAST_WEEK - back * WEEK, source=source)
        vintages = with_tonight(vintages, rows, NIGHT - back * WEEK)
    return rows, vintages


def test_a_known_feed_is_lifted_on_its_first_night_by_the_age_of_its_file():
    rows = observed({"US-TX": FLAT}, source="cdc_nhsn")
    preliminary, final, settled = (
        last_week(first_night(rows, snapshots={"cdc_nhsn": LAST_WEEK + timedelta(age)}))
        for age in (4, 6, 200)
    )
    assert 420 <= preliminary["US-TX"]["value"] <= 440
    assert 405 <= final["US-TX"]["value"] < 420
    assert preliminary["US-TX"]["reported"] == 400
    assert settled == {}


def test_an_own_files_delays_are_learnt_and_its_intervals_cover():
    random = np.random.default_rng(1)
    regions = [f"R{n}" for n in range(200)]
    truth = random.poisson(ramp(150, (13, 0.1)), (200, 14))
    prompt = np.linspace(0.5, 0.9, 200)[:, None] * random.lognormal(0, 0.04, truth.shape)
    second = random.binomial(truth, 0.95)
    first = random.binomial(second, prompt.clip(0, 1))

    def printed(weeks):
        end = weeks + 4
        values = np.hstack([truth[:, : end - 2], second[:, [end - 2]], first[:, [end - 1]]])
        return dict(zip(regions, values, strict=True))

    nowcasts = last_week(nowcast_weeks(*replayed(printed), NIGHT))
    lower, value, upper = (
        np.array([nowcasts[region][name] for region in regions])
        for name in ("lower", "value", "upper")
    )
    assert np.abs(np.log(value / truth[:, -1])).mean() < 0.07
    assert ((lower <= truth[:, -1]) & (truth[:, -1] <= upper)).mean() >= 0.9
    assert np.all((lower <= value) & (value <= upper))


def test_a_fall_in_a_file_that_is_never_revised_is_left_alone():
    def printed(weeks):
        counts = [400] * (weeks + 3) + [200 if weeks == 10 else 400]
        return dict.fromkeys(SOME_STATES, counts)

    row = last_week(nowcast_weeks(*replayed(printed), NIGHT))["US-TX"]
    assert (row["lower"], row["value"], row["upper"]) == (200, 200, 200)


def test_one_resubmission_does_not_move_the_usual_revision():
    def printed(weeks):
        return {"US-TX": [400] * (weeks + 3) + [10 if weeks == 6 else 360]}

    row = last_week(nowcast_weeks(*replayed(printed), NIGHT))["US-TX"]
    assert row["value"] == pytest.approx(400, abs=8)


@pytest.mark.parametrize("nights", [2, 4, 10])
def test_one_regions_correction_lifts_no_week(nights):
    def printed(weeks):
        corrected = [400] * weeks + [560 if weeks == nights else 400] * 4
        return {"A": corrected, "B": [200] * (weeks + 4)}

    nowcasts = nowcast_weeks(*replayed(printed, nights), NIGHT)
    assert nowcasts["value"].to_list() == nowcasts["reported"].to_list()


def test_an_own_files_missing_hospitals_are_made_up_on_a_first_night():
    rows = observed({"A": [320, 408, 509, 699, 399], "B": [400] * 5})
    fell = (pl.col("region") == "A") & (pl.col("date") == LAST_WEEK)
    (row,) = first_night(rows.with_columns(coverage=pl.when(fell).then(0.43).otherwise(0.98))).rows(
        named=True
    )
    assert (row["lower"], row["value"]) == (399, pytest.approx(399 * 98 / 43, abs=2))


def test_resubmissions_give_a_settled_week_no_peak_that_never_was():
    def printed(weeks):
        return {
            "US-MI": [1000 if weeks - back > 1 or back % 2 else 2500 for back in range(weeks + 3)]
        }

    nowcasts = nowcast_weeks(*replayed(printed, 12, "cdc_nhsn"), NIGHT)
    old = nowcasts.filter(pl.col("date") <= LAST_WEEK - 2 * WEEK)
    assert old.height == 3
    assert (old["upper"] <= 1.3 * old["reported"]).all()


def test_a_shortfall_is_a_hole_unless_visits_fell_too():
    admissions = dict.fromkeys(SOME_STATES, FLAT) | {"US-TX": [*FLAT, 120], "US-NY": [*FLAT, 120]}
    visits = dict.fromkeys(SOME_STATES, [0.05] * 12) | {"US-NY": [0.05] * 11 + [0.015]}
    rows = last_week(
        first_night(
            observed(admissions, source="cdc_nhsn"),
            observed(visits, "emergency_visits", source="cdc_nssp"),
        )
    )
    assert rows["US-TX"]["value"] > 250
    assert rows["US-TX"]["upper"] >= 400
    assert rows["US-NY"]["value"] < 0.75 * rows["US-TX"]["value"]


def test_the_week_after_a_hole_is_not_pulled_down_to_it():
    series = dict.fromkeys(SOME_STATES, FLAT) | {"US-TX": [15] * 9 + [1000] * 3}
    nowcasts = first_night(observed(series, source="cdc_nhsn"))
    assert (nowcasts["value"] >= nowcasts["reported"]).all()
    assert nowcasts.select(pl.col("value").is_between("lower", "upper").all()).item()


def test_the_week_after_a_backlog_is_no_hole():
    series = dict.fromkeys(SOME_STATES, FLAT) | {"US-TX": [*FLAT, 1600, 400]}
    rows = observed(series, source="cdc_nhsn")
    nowcasts = first_night(rows, unfit=rows.filter(value=1600))
    assert last_week(nowcasts)["US-TX"]["value"] < 450


def test_a_shortfall_counts_for_more_when_other_viruses_or_the_share_show_it():
    short = dict.fromkeys(SOME_STATES, FLAT) | {"US-TX": [*FLAT, 220]}
    flu = observed(short, source="cdc_nhsn")
    sound, holed = (
        observed(series, pathogen="rsv", source="cdc_nhsn")
        for series in (dict.fromkeys(SOME_STATES, FLAT), short)
    )
    fell = (pl.col("region") == "US-TX") & (pl.col("date") == LAST_WEEK)
    with_share = flu.with_columns(coverage=pl.when(fell).then(0.5).otherwise(0.95))
    alone, shared, counted = (
        last_week(first_night(*parts))["US-TX"]["value"]
        for parts in ((flu, sound), (flu, holed), (with_share, sound))
    )
    assert shared > 1.1 * alone
    assert counted > 1.1 * alone


def test_an_own_files_thin_week_is_recognised_across_regions_or_in_cases_and_tests():
    rising = ramp(200, (11, 0.15))
    thin = rising * np.r_[np.ones(11), 0.45]
    across = last_week(first_night(observed(dict.fromkeys("ABC", thin.round()))))["A"]
    tests = observed({"A": [5000] * 11 + [2250]}, "tests")
    alike = last_week(first_night(observed({"A": thin.round()}, "cases"), tests), "cases")["A"]
    for row in (across, alike):
        assert row["value"] == pytest.approx(rising[-1], rel=0.05)
        assert row["lower"] == row["reported"]


@pytest.mark.parametrize(
    "series",
    [
        dict.fromkeys("ABCD", ramp(5000, (11, -0.35)).round()),
        dict.fromkeys("ABCD", ramp(100, (10, 0.35), (1, -0.1)).round()),
        dict.fromkeys("BCD", FLAT) | {"A": [*FLAT, 150]},
        {"A": [3, 0, -2, None, 1]},
        {"A": [7]},
    ],
    ids=["steady fall", "peak", "one region", "tiny", "one week"],
)
def test_other_own_files_get_no_nowcast_on_a_first_night(series):
    assert first_night(observed(series)).is_empty()


def test_a_version_is_added_only_for_a_value_that_changed():
    monday = with_tonight(VINTAGES.stamped.to_frame(), observed({"A": [1, 2, 3]}), NIGHT)
    later = with_tonight(monday, observed({"A": [1, 2, 5]}), NIGHT + timedelta(1))
    assert later["value"].to_list() == [1, 2, 3, 5]
