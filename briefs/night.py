"""The released way to hand the brief a run: each pathogen's tables, as frames without a stamp."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property

import polars as pl

from briefs.results import Results, SourceStatus
from briefs.settings import BriefSettings
from surveillance.pathogens import COVID
from surveillance.places import memberships
from surveillance.tables.declaration import stamp
from surveillance.tables.excerpt import Excerpt
from surveillance.tables.stored import SHARED, STORED
from surveillance.tables.verdicts import NOT_ESTIMATED

__all__ = ["Night", "SourceStatus", "former_verdicts", "results_of"]


@dataclass(frozen=True)
class Night:
    """The fields are those of `Results`, and tables under their names in `surveillance.tables`.

    The `previous_` fields describe the reader's last brief. `others` holds further pathogens.
    """

    run_id: int
    as_of: date
    written_on: date
    hindsight: bool
    simulated: bool
    sources: tuple[SourceStatus, ...]
    problems: tuple[str, ...]
    regions: pl.DataFrame
    counts: pl.DataFrame
    screened: pl.DataFrame
    indicators: pl.DataFrame
    freshness: pl.DataFrame
    findings: pl.DataFrame
    overrides: pl.DataFrame
    estimates: pl.DataFrame
    trends: pl.DataFrame
    alerts: pl.DataFrame
    previous_as_of: date | None
    previous_alerts: pl.DataFrame
    pathogen: str = COVID
    measurements: pl.DataFrame = field(default_factory=STORED["measurements"].to_frame)
    screened_measurements: pl.DataFrame = field(
        default_factory=STORED["screened_measurements"].to_frame
    )
    signal_freshness: pl.DataFrame = field(default_factory=STORED["signal_freshness"].to_frame)
    nowcasts: pl.DataFrame = field(default_factory=STORED["nowcasts"].to_frame)
    activity: pl.DataFrame = field(default_factory=STORED["activity"].to_frame)
    level_bands: pl.DataFrame = field(default_factory=STORED["level_bands"].to_frame)
    others: tuple["Night", ...] = ()

    @cached_property
    def results(self) -> Results:
        """The same run, as the brief reads it."""
        nights = [
            n if n.activity.height else replace(n, activity=former_verdicts(n.trends))
            for n in (self, *self.others)
        ]

        def stamped(table: str, given: str) -> pl.DataFrame:
            parts = [stamp(STORED[table].conform(getattr(n, given)), n.pathogen) for n in nights]
            return pl.concat(parts)

        names = [f.name for f in fields(self) if f.name in STORED.keys() - SHARED]
        tables = {name: stamped(name, name) for name in names}
        heard = {"alerts": stamped("alerts", "previous_alerts")}
        about = [getattr(self, f.name) for f in fields(self)[:8]]
        about += [lambda wanted: _part(wanted, tables), memberships(self.regions)]
        tonight = Results(*about)
        if self.previous_as_of is None:
            return tonight
        before = replace(
            tonight, as_of=self.previous_as_of, read=lambda wanted: _part(wanted, heard), kept={}
        )
        return replace(tonight, previous=before)


def results_of(night: Night | Results, settings: BriefSettings | None = None) -> Results:
    """Lets a released function take either, and perhaps other settings."""
    found = night.results if isinstance(night, Night) else night
    return replace(found, settings=settings) if settings and settings != found.settings else found


def former_verdicts(trends: pl.DataFrame) -> pl.DataFrame:
    """Version 1.0 had no ACTIVITY. Its verdict was the trend of infections, or else of cases."""
    return (
        trends.filter(pl.col("signal").is_in(["infections", "cases"]))
        .sort(pl.col("direction") == NOT_ESTIMATED, pl.col("signal") != "infections")
        .unique(["region", "date"], keep="first")
        .rename({"signal": "signals"})
    )


def _part(wanted: Excerpt, tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    return wanted.of(tables.get(wanted.table, pl.DataFrame()))
