from datetime import date

import numpy as np
import polars as pl

from surveillance.tables.verdicts import LEVELS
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
    bands = verdicts.bands.filter(season=2024, region="high").row(0, named=True)
    assert bands["moderate"] < bands["high"] <= 850 < bands["very_high"] <= 1020


def test_a_level_needs_a_year_since_the_first_figure_or_a_break():
    rows = measured({"young": SEASONS[-52:], "old enough": SEASONS[-53:], "broken": SEASONS})
    rows = rows.with_columns(
        is_break=(pl.col("region") == "broken") & (pl.col("date") == date(2024, 10, 5))
    )
    levels = {region: row["level"] for region, row in newest(judge(rows)).items()}
    assert levels == {"young": None, "old enough": "very_high", "broken": None}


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
