"""The 2024-25 season as it was published, night by night."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import polars as pl

from alerts.settings import AlertSettings
from estimators.activity.verdicts import Verdicts, judge_activity
from estimators.nowcast.posterior import FITTED, Shape
from estimators.nowcast.versions import recent_observations, unfit_weeks, with_tonight
from estimators.nowcast.weekly import nowcast_weeks
from expectations.checks import check_signals
from expectations.settings import CheckSettings
from sources.files import read_file
from sources.model import Parsed
from sources.publishers.cdc_nhsn import PRELIMINARY
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.regions import built_in
from surveillance.tables.checked import SCREENED
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.reported import COUNTS, MEASUREMENTS, VINTAGES
from surveillance.tables.verdicts import ACTIVITY, TRENDS

FIRST_NIGHT, LAST_NIGHT, SETTLED = date(2024, 12, 4), date(2025, 6, 25), date(2025, 9, 26)
REGIONS = built_in()
SOURCES = load_sources(SourceSettings(), Path())
# The newest week's direction depends on nothing older.
MEMORY = timedelta(weeks=20)
PATHOGENS = ("covid", "influenza", "rsv")
_ISSUES_TO_SETTLE = 2
_NO_COUNTS = COUNTS.stamped.to_frame()


@dataclass(frozen=True)
class Night:
    """What the stages are given on the night of a preliminary release. Frames are stamped."""

    as_of: date
    measurements: pl.DataFrame
    vintages: pl.DataFrame

    @property
    def week(self) -> date:
        """The last day of the newest week of admissions."""
        return self.measurements.filter(signal="admissions").select(pl.max("date")).item()

    @property
    def observations(self) -> pl.DataFrame:
        """The recent rows that the nowcast takes."""
        return recent_observations(_NO_COUNTS, self.measurements, self.as_of)

    def without_share(self) -> "Night":
        """As if no file had given the share of hospitals."""
        unknown = pl.lit(None, pl.Float64).alias("coverage")
        frames = (frame.with_columns(unknown) for frame in (self.measurements, self.vintages))
        return Night(self.as_of, *frames)

    def as_first(self) -> "Night":
        """As if the home were new."""
        vintages = with_tonight(self.vintages.clear(), self.observations, self.as_of)
        return replace(self, vintages=vintages)


@cache
def release(data: Path, source: str, day: date) -> Parsed:
    """The source's latest release by `day`, through its parser."""
    folder = max(path for path in (data / "season" / source).iterdir() if path.name <= str(day))
    return SOURCES[source].parse([read_file(path, SourceSettings()) for path in folder.iterdir()])


def measurements_on(data: Path, day: date) -> pl.DataFrame:
    """Stamped MEASUREMENTS of both of CDC's feeds as they stood on `day`."""
    parts = (release(data, source, day).measurements for source in ("cdc_nhsn", "cdc_nssp"))
    return pl.concat(MEASUREMENTS.conform(part, keep=["pathogen"]) for part in parts)


def nights(data: Path) -> Iterator[Night]:
    """Each scored night of a home that ran on the days of the preliminary releases."""
    files = sorted((data / "season" / "cdc_nhsn").glob(f"*/{PRELIMINARY}*"))
    vintages, newest = VINTAGES.stamped.to_frame(), None
    for day in (date.fromisoformat(file.parent.name) for file in files):
        if day > LAST_NIGHT:
            return
        night = Night(day, measurements_on(data, day), vintages)
        vintages = with_tonight(vintages, night.observations, day)
        if day >= FIRST_NIGHT and night.week != newest:
            yield replace(night, vintages=vintages)
        newest = night.week


def laboratory_nowcasts(data: Path) -> pl.DataFrame:
    """Each issue's nowcast of Canada's newest cases, with what the last issue has as `settled`."""
    days = sorted(date.fromisoformat(path.name) for path in (data / "season" / "rvdss").iterdir())
    vintages, found = VINTAGES.stamped.to_frame(), []
    for day in days[:-_ISSUES_TO_SETTLE]:
        counts = release(data, "rvdss", day).all_counts
        rows = recent_observations(counts, MEASUREMENTS.stamped.to_frame(), day)
        vintages = with_tonight(vintages, rows, day)
        newest = pl.col("date") == pl.max("date")
        found.append(nowcast_weeks(rows, vintages, day).filter(newest, signal="cases"))
    key = ["pathogen", "region", "date"]
    last = release(data, "rvdss", days[-1]).all_counts.select(*key, settled="cases")
    return pl.concat(found).join(last, on=key)


def screen(measurements: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Stamped SCREENED_MEASUREMENTS, from the night's checks."""
    settings = CheckSettings()
    return pl.concat(
        stamp(check_signals(measurements, code, REGIONS, SOURCES, as_of, settings).screened, code)
        for code in PATHOGENS
    )


def nowcast(night: Night, screened: pl.DataFrame, shape: Shape = FITTED) -> pl.DataFrame:
    """The night's stamped NOWCASTS."""
    unfit = unfit_weeks(SCREENED.stamped.to_frame(), screened)
    return nowcast_weeks(night.observations, night.vintages, night.as_of, None, unfit, shape)


def nowcasts(nights: Sequence[Night], screened: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Those of several nights, each with its `as_of`."""
    pairs = zip(nights, screened, strict=True)
    return pl.concat(nowcast(night, rows).with_columns(as_of=night.as_of) for night, rows in pairs)


def judge(screened: pl.DataFrame, nowcasts: pl.DataFrame, as_of: date) -> dict[str, Verdicts]:
    """Each pathogen's verdicts from stamped SCREENED_MEASUREMENTS and NOWCASTS."""
    return {
        code: judge_activity(
            rows_of(screened, code),
            SCREENED.to_frame(),
            rows_of(nowcasts, code),
            TRENDS.to_frame(),
            REGIONS,
            as_of,
            AlertSettings(),
        )
        for code in PATHOGENS
    }


def activity_of(verdicts: dict[str, Verdicts]) -> pl.DataFrame:
    """Every pathogen's ACTIVITY, stamped."""
    return pl.concat(
        stamp(ACTIVITY.conform(found.activity), code) for code, found in verdicts.items()
    )


def published(night: Night, screened: pl.DataFrame) -> pl.DataFrame:
    """The newest week's stamped ACTIVITY, with the nowcast of its admissions."""
    nowcasts = nowcast(night, screened)
    recent = screened.filter(pl.col("date") > night.week - MEMORY)
    activity = activity_of(judge(recent, nowcasts, night.as_of)).filter(date=night.week)
    admissions = nowcasts.filter(signal="admissions").drop("signal")
    return activity.join(admissions, on=["pathogen", "region", "date"], how="left")
