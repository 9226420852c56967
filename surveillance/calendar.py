"""Weeks and seasons as surveillance counts them."""

from datetime import date, timedelta
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

WEEK_DAYS = 7
WEEK = timedelta(days=WEEK_DAYS)
_SATURDAY = 5
# Respiratory viruses are at their lowest then, so no winter's wave is cut in two.
SEASON_START_MONTH = 8


def week_end(day: date) -> date:
    """The Saturday that ends the MMWR week of `day`."""
    return day + timedelta((_SATURDAY - day.weekday()) % WEEK_DAYS)


def mmwr_week(day: date) -> tuple[int, int]:
    """The MMWR year and week of `day`. A week belongs to the year of its Wednesday."""
    wednesday = week_end(day) - timedelta(3)
    return wednesday.year, (wednesday.timetuple().tm_yday - 1) // WEEK_DAYS + 1


def mmwr_week_end(year: int, week: int) -> date:
    """The Saturday that ends an MMWR week. Raises ValueError if the year has no such week."""
    saturday = week_end(date(year, 1, 4)) + (week - 1) * WEEK
    if mmwr_week(saturday) != (year, week):
        raise ValueError(f"{year} has no MMWR week {week}")
    return saturday


def season_of(day: date) -> int:
    """The year in which the season of `day` began: 2024 for the winter of 2024-25."""
    return day.year - (day.month < SEASON_START_MONTH)


def seasons_of(days: "pl.Expr") -> "pl.Expr":
    """`season_of` for a column."""
    return days.dt.year() - (days.dt.month() < SEASON_START_MONTH)
