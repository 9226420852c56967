"""Daily counts dated by specimen: a first night's thin tail, the nowcast, and trends from both."""

import numpy as np
import polars as pl
import pytest

from benchmarks.direction import late_reports
from benchmarks.direction.faults import noisy
from benchmarks.direction.path import follow
from estimators.growth.daily.late_reports import with_nowcasts
from estimators.nowcast.daily import nowcast_days
from surveillance.tables.reported import COUNTS, REGIONS, VINTAGES
from tests.alerts.made_up import curve, day, last, series, trends_of

DAYS = 84
# The share of a day that is in, from the newest day back.
SLOW = [0.0, 0.06, 0.38, 0.55, 0.68, 0.77, 0.83, 0.88, 0.92, 0.94, 0.96]
QUICK = [0.44, 0.66, 0.81, 0.9, 0.94, 0.96]
# Name: the weekly change, for how many days, whether tests change too, and what is in.
FILES = {
    "flat, slow": (0, 1, False, SLOW),
    "flat, quick": (0, 1, False, QUICK),
    "long rise": (0.4, 35, False, SLOW),
    "rise within the tail": (0.7, 13, False, SLOW),
    "long fall": (-0.35, 35, False, QUICK),
    "fall by report": (-0.35, 16, False, []),
    "fall of both by report": (-0.45, 12, True, []),
}


def shares(newest_first, days=DAYS):
    return np.r_[np.ones(days - len(newest_first)), newest_first[::-1]]


@pytest.fixture(scope="module")
def first_night():
    """Each region is a source of its own, so that none is pooled with another."""
    parts = []
    for seed, (name, (change, days, both, share)) in enumerate(FILES.items()):
        shape = curve(1, (DAYS - days, 0), (days, change))
        means = (600 * shape, 20_000 * (shape if both else np.ones(DAYS)))
        cases, tests = (noisy(m * shares(share), [seed, n], 0.04) for n, m in enumerate(means))
        rows = series(cases, tests, name, source=name)
        parts.append(
            rows.with_columns(cumulative_cases=cases.cumsum(), cumulative_tests=tests.cumsum())
        )
    regions = REGIONS.conform(pl.DataFrame({"region": list(FILES)}))
    return follow(COUNTS.conform(pl.concat(parts)), day(DAYS - 1), regions)


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_a_first_night_gives_the_true_direction(first_night, name):
    change, _, _, share = FILES[name]
    direction = last(first_night.trends.filter(region=name, signal="infections"))["direction"]
    assert direction.endswith({0: "not_changing", 1: "growing", -1: "declining"}[np.sign(change)])
    assert ("thinning_tail" in first_night.findings.filter(region=name)["kind"]) == bool(share)
    assert direction != "declining" or not share
    if change >= 0:
        assert set(first_night.alerts.filter(region=name)["kind"]) <= (
            {"turned_up"} if change else set()
        )


def releases(means, share, nights):
    """Stamped VINTAGES of counts that come in by `share`, and what they settle at."""
    rng = np.random.default_rng(0)
    parts, settled = [], []
    for region, mean in enumerate(means):
        steps = np.diff(np.r_[0, share, 1])
        arrived = rng.multinomial(noisy(np.full(DAYS, mean), region), steps).cumsum(axis=1)
        settled += [(str(region), day(n), arrived[n, -1]) for n in range(DAYS)]
        parts += [
            (str(region), day(n), day(night), float(arrived[n, min(night - n, len(share))]))
            for night in nights
            for n in range(night + 1)
        ]
    rows = pl.DataFrame(parts, ["region", "date", "as_of", "value"], orient="row").with_columns(
        days=1, **{k: pl.lit(v) for k, v in (("signal", "cases"), ("source", "custom"))}
    )
    truth = pl.DataFrame(settled, ["region", "date", "settled"], orient="row")
    return VINTAGES.conform(rows).with_columns(pathogen=pl.lit("covid")), truth


def nowcast(versions):
    night = versions["as_of"].max()
    return nowcast_days(versions.filter(as_of=night), versions, night)


@pytest.mark.parametrize("nights", [range(81, 84), range(62, 84, 7), range(74, 84)])
def test_the_nowcast_covers_what_large_and_small_places_settle_at(nights):
    versions, truth = releases([2, 2, 10, 10, 100, 3000], SLOW, nights)
    rows = nowcast(versions).join(truth, on=["region", "date"])
    assert rows.select(pl.col("settled").is_between("lower", "upper").mean()).item() >= 0.92
    assert rows.select(pl.col("value").is_between("lower", "upper").all()).item()
    large = rows.filter(pl.col("date") <= day(81), region="5")
    assert large["value"].to_list() == pytest.approx(large["settled"].to_list(), rel=0.1)


def test_a_first_night_a_correction_or_a_rewrite_is_not_filling_in():
    versions, _ = releases([500], [], range(82, 84))
    before = pl.col("as_of") == day(82)
    for halved in (before & (pl.col("date") == day(82)), before):
        changed = versions.with_columns(pl.col("value") / (1 + halved))
        assert nowcast(changed).is_empty()
    assert nowcast(releases([500], SLOW, [83])[0]).is_empty()


@pytest.mark.parametrize("nights", [2, 3, 8, 25])
@pytest.mark.parametrize("share", [[], QUICK])
def test_one_regions_correction_is_not_learnt_as_delay(nights, share):
    versions, _ = releases([1500, 200, 200], share, range(84 - nights, 84))
    raised = (pl.col("region") == "0") & (pl.col("as_of") == day(83)) & (pl.col("date") > day(62))
    found = nowcast(versions.with_columns(pl.col("value") * (1 + 0.4 * raised)))
    assert found.is_empty() == (not share or nights == 2)
    if share and nights > 3:
        lifts = [
            (rows["value"].sum() / rows["reported"].sum()) for rows in (found, nowcast(versions))
        ]
        assert lifts[0] == pytest.approx(lifts[1], abs=0.02)


def test_trends_use_the_nowcast():
    versions, _ = releases([2000], QUICK, range(78, 84))
    screened = series(versions.filter(as_of=day(83))["value"], np.nan, "0")
    assert "declining" in last(trends_of(screened, signal="cases"))["direction"]
    row = last(trends_of(with_nowcasts(screened, nowcast(versions)), signal="cases"))
    assert row["direction"] == "not_changing"
    assert "still to come" in row["note"]


@pytest.mark.slow
def test_californias_counties_are_not_all_falling(real_data):
    calls = late_reports.california_calls(real_data)
    assert calls.filter(first=-1).height <= calls.filter(settled=-1).height + 5


def test_new_yorks_nowcast_beats_the_first_print(real_data):
    versions = late_reports.new_york_versions(real_data)
    score = late_reports.score_nowcasts(versions, versions["as_of"].unique().sort()[32:62:5])
    assert score["nowcast"] < score["reported"] / 2
    assert score["covered"] >= 0.9
