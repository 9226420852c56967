"""Forecasts as the nights of 2024-25 published them, and as other inputs would have given."""

from collections.abc import Callable, Iterable
from datetime import date
from itertools import islice, takewhile
from pathlib import Path

import polars as pl

from benchmarks.activity import replay as stages
from estimators.forecast.method import forecast
from estimators.forecast.weeks import weekly_figures
from flows.night import run_night
from flows.plan import Request, make_plan
from sources.publishers.cdc_nhsn import PRELIMINARY
from surveillance.calendar import WEEK
from surveillance.places import memberships
from surveillance.series import SERIES
from surveillance.tables.checked import SCREENED
from surveillance.tables.forecast import HORIZONS
from surveillance.tables.stored import Tables
from surveillance.tables.verdicts import ACTIVITY
from warehouse.runs import Run, read_runs
from warehouse.track_record import read_first_published
from warehouse.versions import read_stamped

FIRST_NIGHT, LAST_NIGHT = date(2024, 12, 4), date(2025, 5, 28)
# The first and the last week from which each settled season is forecast.
SETTLED_SEASONS = {
    "2022-23": (date(2022, 10, 22), date(2023, 4, 22)),
    "2023-24": (date(2023, 10, 21), date(2024, 3, 30)),
}
_FIGURES = ("screened_measurements", "screened", "nowcasts")


def replay(data: Path, home: Path) -> None:
    """Run a whole night on the day of each preliminary release that the home has not had."""
    done = {run.as_of for run in read_runs(home)}
    for file in sorted((data / "season" / "cdc_nhsn").glob(f"*/{PRELIMINARY}*")):
        day = date.fromisoformat(file.parent.name)
        if day <= LAST_NIGHT and day not in done:
            run_night(make_plan(Request(home, day, data / "season")))


def published(home: Path) -> pl.DataFrame:
    """Each week's first forecast, with its outlook."""
    return with_outlooks(*read_first_published(home, read_runs(home)[-1], FIRST_NIGHT - WEEK))


def with_outlooks(outlooks: pl.DataFrame, weeks: pl.DataFrame) -> pl.DataFrame:
    """FORECAST_WEEKS with the `origin` that each is from, and the `start` of a flat forecast."""
    start = pl.coalesce("reported", "nowcast", "reported_before")
    origin = pl.col("date") - pl.duration(weeks=pl.col("horizon") + 1)
    return weeks.with_columns(origin=origin).join(
        outlooks.select(*SERIES, "unit", "direction", origin="date", start=start),
        [*SERIES, "origin"],
    )


def again(home: Path, change: Callable[[pl.DataFrame], pl.DataFrame]) -> pl.DataFrame:
    """The same nights' forecasts after a `change` to their WEEKS, and with no direction."""
    runs = [run for run in read_runs(home) if run.as_of >= FIRST_NIGHT]
    nights = ((*_inputs(home, run), run.as_of) for run in runs)
    made = _forecasts((change(weeks), tables, day) for weeks, tables, day in nights)
    return made.unique([*SERIES, "origin", "horizon"], keep="first")


def without_share(data: Path, every: int = 1) -> pl.DataFrame:
    """CDC's feeds through the checks and the nowcast, as if no file gave the share of hospitals."""
    regions, screened = stages.REGIONS, SCREENED.stamped.to_frame()
    tables = {"regions": regions, "memberships": memberships(regions)}
    tables["activity"] = ACTIVITY.stamped.to_frame()

    def figures(night: stages.Night) -> pl.DataFrame:
        measured = stages.screen(night.measurements, night.as_of)
        nowcasts = stages.nowcast(night, measured)
        return weekly_figures(measured, screened, nowcasts, regions, night.as_of)

    nights = takewhile(lambda night: night.as_of <= LAST_NIGHT, stages.nights(data))
    chosen = islice(nights, 0, None, every)
    return _forecasts((figures(night.without_share()), tables, night.as_of) for night in chosen)


def chances_and_outcomes(home: Path, outcomes: pl.DataFrame) -> pl.DataFrame:
    """Each night's chance of passing the season's highest, and whether the series then `passed`."""
    found = []
    for run in read_runs(home):
        tables = read_stamped(home, ["forecast_chances", "forecasts"], run)
        ahead = tables["forecasts"].join(outcomes, [*SERIES, "date"])
        ahead = ahead.group_by(SERIES).agg(pl.len(), pl.max("outcome"), pl.min("date"))
        found.append(tables["forecast_chances"].join(ahead.filter(len=HORIZONS), SERIES))
    rows = pl.concat(found).unique([*SERIES, "date"], keep="first")
    return rows.with_columns(passed=pl.col("outcome") > pl.col("value"))


def settled_season(home: Path, season: str) -> pl.DataFrame:
    """Forecasts from every other week of it, each from the settled history up to that week."""
    weeks, tables = _inputs(home, read_runs(home)[-1])
    days = pl.date_range(*SETTLED_SEASONS[season], "2w", eager=True)
    return _forecasts((weeks.filter(pl.col("date") <= day), tables, day) for day in days)


def _inputs(home: Path, run: Run) -> tuple[pl.DataFrame, Tables]:
    tables = read_stamped(home, [*_FIGURES, "regions", "memberships"], run)
    tables |= read_stamped(home, ["activity"], None)
    figures = (tables[name] for name in _FIGURES)
    return weekly_figures(*figures, tables["regions"], run.as_of), tables


def _forecasts(nights: Iterable[tuple[pl.DataFrame, Tables, date]]) -> pl.DataFrame:
    made = (
        forecast(weeks, tables["activity"], tables["regions"], tables["memberships"], day)
        for weeks, tables, day in nights
    )
    return pl.concat(with_outlooks(night.outlooks, night.weeks) for night in made)
