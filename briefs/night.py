"""Everything that a brief is written from."""

from dataclasses import dataclass
from datetime import date

import polars as pl


@dataclass(frozen=True)
class SourceStatus:
    """A source in this run. `problem` says why its last good data is used instead of tonight's."""

    name: str
    title: str
    credit: str
    newest_date: date | None
    problem: str | None = None


@dataclass(frozen=True)
class Night:
    """One published run. The frames follow the `schema` module of the stage that makes them.

    `written_on` is the real date, so a night long before it is labelled as archived. `screened`
    has one row per region and date. The `previous_` fields describe the last earlier night, and
    `problems` lists stages that failed.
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
