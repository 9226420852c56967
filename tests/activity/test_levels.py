from datetime import date

import numpy as np
import polars as pl
import pytest

from alerts.settings import AlertSettings
from estimators.activity.bands import Seasons, starting_bands
from surveillance.tables.declaration import rows_of
from surveillance.tables.verdicts import LEVELS
from surveillance.wording.messages import ids_in, say
from tests.activity.simulated import dates, judge, laboratory, measured, newest

# Three years of weeks with a peak of 1,020 each 15 February.
DAYS_TO_PEAK = np.array([(day - date(2025, 2, 15)).days for day in dates(160)])
SEASONS = 20 + 1000 * np.exp(-((((DAYS_TO_PEAK + 182) % 364 - 182) / 45) ** 2))


def ending(*values):
    return [*SEASONS[: -len(values)], *values]


def test_levels_climb_from_a_quiet_week_to_a_usual_peak():
    series = {name: ending(x) for name, x in zip(LEVELS, (30, 200, 500, 850, 1300), strict=True)}
    verdicts = judge(measured(series))
    for name, row in newest(verdicts).items():
        assert (row["level"], row["level_signal"]) == (name, "admissions")
        assert (row["level_value"], row["level_note"]) == (series[name][-1], None)
    bands = verdicts.bands.filter(season=2024, region="high").row(0, named=True)
    assert bands["moderate"] < bands["high"] <= 850 < bands["very_high"] <= 1020


def test_a_level_needs_a_year_since_the_first_figure_or_a_break():
    rows = measured({"young": SEASONS[-52:], "old enough": SEASONS[-53:], "broken": SEASONS})
    rows = rows.with_columns(
        is_break=(pl.col("region") == "broken") & (pl.col("date") == date(2024, 10, 5))
    )
    levels = {region: row["level"] for region, row in newest(judge(rows)).items()}
    assert levels == {"young": None, "old enough": "very_high", "broken": None}
    notes = {region: row["level_note"] for region, row in newest(judge(rows)).items()}
    assert say(notes["young"]).endswith("these begin on 24 February 2024.")
    assert say(notes["broken"]).endswith("go back only to 5 October 2024.")


def test_an_excluded_season_sets_no_bands():
    rows = measured({"A": SEASONS * np.where(np.arange(160) < 78, 0.1, 1)})

    def without(*years):
        excluded = pl.DataFrame({"region": "A", "season": years})
        return newest(
            judge(rows.with_columns(pl.col("value").clip(0, 800)), seasons=Seasons(excluded))
        )["A"]

    assert without(2023)["level"] == "very_high"
    row = without(2021, 2022, 2023)
    assert (row["level"], ids_in(row["level_note"])) == (None, ["activity.level.gaps"])
    tops = [
        judge(rows, seasons=s).bands["very_high"][-1]
        for s in (Seasons(), Seasons(pl.DataFrame({"region": "A", "season": [2021, 2022]})))
    ]
    assert tops == pytest.approx([100, 1000], rel=0.03)
    with pytest.raises(ValueError, match='write it like "2021-22"'):
        AlertSettings(exclude_seasons={"flu": ["2021"]})


def test_a_young_canadian_feed_has_starting_bands_and_says_so():
    seasons = Seasons(starting=rows_of(starting_bands(), "influenza"))
    cases = {"CA-ON": [3000] * 20, "CA-NU": [3] * 20}
    tests = {"CA-ON": [10_000] * 20, "CA-NU": [10] * 20}
    rows = newest(judge(screened=laboratory(cases, tests, source="rvdss"), seasons=seasons))
    assert (rows["CA-ON"]["level"], rows["CA-ON"]["level_signal"]) == ("very_high", "positivity")
    assert ids_in(rows["CA-ON"]["level_note"]) == ["activity.level.starting"]
    assert ids_in(rows["CA-NU"]["level_note"]) == ["activity.level.too_few"]
    assert (
        newest(judge(screened=laboratory(cases, tests), seasons=seasons))["CA-ON"]["level"] is None
    )


def test_weeks_left_out_and_one_huge_season_do_not_move_the_bands():
    series = {"plain": SEASONS, "voluntary": [*SEASONS[:118], *[None] * 26, *SEASONS[144:]]}
    series["pandemic"] = [*(20 * SEASONS[4:56]), *SEASONS[4:]]
    high = judge(measured(series)).bands.filter(season=2024)["high"]
    assert high.max() < 1.1 * high.min()


def test_chance_alone_is_never_high():
    random = np.random.default_rng(4)
    series = {f"{mean}/{n}": random.poisson(mean, 160) for mean in (0.3, 3, 300) for n in range(10)}
    levels = judge(measured(series)).activity["level"].drop_nulls()
    assert levels.len() > 3000
    assert not levels.is_in(["high", "very_high"]).any()


def test_the_best_signal_with_a_history_gives_the_level():
    visits = {"US-TX": SEASONS / 1e4, "US-NY": SEASONS[-20:] / 1e4}
    weekly = laboratory({"CA-ON": SEASONS, "CA-NU": SEASONS / 200}, {"CA-ON": [5000] * 160})
    daily = laboratory({"county": np.repeat(SEASONS, 7) / 7}, sentinel=False, days=1)
    verdicts = judge(
        measured(dict.fromkeys(visits, SEASONS)),
        measured(visits, "emergency_visits"),
        screened=pl.concat([weekly, daily]),
    )
    assert {region: row["level_signal"] for region, row in newest(verdicts).items()} == {
        "US-TX": "emergency_visits",
        "US-NY": "admissions",
        "CA-ON": "positivity",
        "CA-NU": "cases",
    }
    of_days, of_weeks = (
        verdicts.bands.filter(region=region, season=2024)["high"].item()
        for region in ("county", "US-NY")
    )
    assert of_days == of_weeks
