import subprocess
import sys
from datetime import date, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from surveillance.calendar import mmwr_week, mmwr_week_end, season_of, week_end
from surveillance.pathogens import code_of, in_order
from surveillance.populations import population_on, populations_2024


@pytest.mark.parametrize(
    ("day", "week"),
    [
        (date(2021, 1, 2), (2020, 53)),
        (date(2024, 12, 29), (2025, 1)),
        (date(2026, 1, 3), (2025, 53)),
    ],
)
def test_mmwr_weeks_at_the_turn_of_the_year(day, week):
    assert mmwr_week(day) == week


@given(st.dates(date(1990, 1, 1), date(2100, 1, 1)))
def test_a_week_ends_on_the_saturday_that_its_number_names(day):
    saturday = week_end(day)
    assert (saturday.weekday(), saturday - timedelta(7) < day <= saturday) == (5, True)
    assert mmwr_week_end(*mmwr_week(day)) == saturday


def test_a_winter_is_one_season():
    assert {season_of(date(2024, 10, 1)), season_of(date(2025, 6, 1))} == {2024}


def test_pathogens_are_known_by_their_usual_names():
    names = ["Whooping cough", "VRS", "SARS-CoV-2", "Flu", "COVID-19"]
    assert in_order(map(code_of, names)) == ["covid", "influenza", "rsv", "whooping_cough"]


def test_errors_load_without_polars():
    script = "import sys, surveillance.errors; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_rates_from_2023_use_the_newer_populations_which_add_up_to_the_published_totals():
    small = ("US-AS", "US-GU", "US-MP", "US-VI", "US-PR")
    newer = populations_2024()
    assert newer["CA"] == 41_288_599
    assert newer["US"] - sum(newer[region] for region in small) == 340_110_988
    rows = pl.DataFrame({"region": ["US-TX", "US-TX", "Kent"], "population": [7, 7, 9]})
    days = [date(2022, 12, 31), date(2023, 1, 1), date(2025, 1, 1)]
    found = rows.select(population_on(pl.lit(pl.Series(days)))).to_series().to_list()
    assert found == [7, 31_290_831, 9]
