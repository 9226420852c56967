"""The operator's `overrides.toml`: exclude a span, mark a break, dismiss a finding."""

from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from expectations.findings import report
from expectations.overrides_file import load_all_overrides
from surveillance.pathogens import COVID
from surveillance.signals import METRICS
from surveillance.tables.checked import SCREENED_MEASUREMENTS
from surveillance.wording.frames import messages
from surveillance.wording.messages import message

EVERY_PATHOGEN = "all"


def load_overrides(path: Path, pathogen: str = COVID) -> pl.DataFrame:
    """One pathogen's entries as OVERRIDES, or none when the file is absent."""
    return entries_for(load_all_overrides(path), pathogen)


def entries_for(
    overrides: pl.DataFrame, pathogen: str, covid_regions: Collection[str] | None = None
) -> pl.DataFrame:
    """Those of `load_all_overrides` that apply to a pathogen, without that column.

    An entry that names no pathogen is about COVID-19. If its region is known not to be among the
    `covid_regions`, it is about whatever that region does report.
    """
    unnamed = pl.lit(pathogen == COVID)
    if covid_regions is not None:
        elsewhere = ~pl.col("region").is_in(list(covid_regions))
        unnamed |= elsewhere.fill_null(not covid_regions)
    applies = pl.col("pathogen").is_in([pathogen, EVERY_PATHOGEN]).fill_null(unnamed)
    return overrides.filter(applies).drop("pathogen")


def _applies(entry: dict[str, Any], first_day: pl.Expr, last_day: pl.Expr) -> pl.Expr:
    applies = (last_day >= entry["start_date"]) & (first_day <= entry["end_date"])
    if "pathogen" in entry:
        applies &= pl.col("pathogen") == pl.lit(entry["pathogen"])
    if entry["region"]:
        applies &= pl.col("region").eq_missing(pl.lit(entry["region"]))
    if entry["metric"]:
        applies &= pl.col("metric").is_null() | (pl.col("metric") == pl.lit(entry["metric"]))
    return applies


def _covers(entry: dict[str, Any]) -> pl.Expr:
    """Without a metric, an entry is about cases and tests, and about no other signal."""
    covers = _applies(entry, pl.col("date") - pl.duration(days=pl.col("days") - 1), pl.col("date"))
    if entry["metric"] in (None, *METRICS):
        return covers & pl.col("metric").is_in(METRICS).fill_null(True)
    return covers & pl.col("metric").is_not_null()


def reason_for(overrides: pl.DataFrame, action: str) -> pl.Expr:
    """The reason of the entry that excludes a row or marks a break on it, or null.

    A row has region, date, days and metric, which is a signal's code or null for cases and tests.
    Entries that are stamped with a pathogen apply to its rows alone.
    """
    entries = overrides.filter(pl.col("action") == action).to_dicts()
    reasons = [pl.when(_covers(entry)).then(pl.lit(entry["reason"])) for entry in entries]
    return pl.coalesce(*reasons, pl.lit(None, pl.String))


def exclusion(overrides: pl.DataFrame) -> pl.Expr:
    """The message that says why the operator excludes a row, or null."""
    reasons = [message("reason.excluded", note=note) for note in overrides["reason"]]
    return reason_for(overrides.with_columns(reason=pl.Series(reasons, dtype=pl.String)), "exclude")


def dismissed(overrides: pl.DataFrame, kind: str, day: str = "date") -> pl.Expr:
    """Whether a finding of this kind, dated `day`, is dismissed on a row."""
    entries = overrides.filter(action="dismiss", kind=kind).to_dicts()
    applies = [_applies(entry, pl.col(day), pl.col(day)) for entry in entries]
    return pl.any_horizontal(pl.lit(False), *applies).fill_null(False)


def mark_dismissed(findings: pl.DataFrame, overrides: pl.DataFrame) -> pl.DataFrame:
    """`findings` with `dismissed` set where an entry dismisses one."""
    kinds = overrides["kind"].drop_nulls().unique()
    by_kind = [(pl.col("kind") == kind) & dismissed(overrides, kind) for kind in kinds]
    return findings.with_columns(dismissed=pl.any_horizontal(pl.lit(False), *by_kind))


def mark_matched(
    overrides: pl.DataFrame,
    screened: pl.DataFrame,
    findings: pl.DataFrame,
    measurements: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Say of each entry whether it still meets a finding, a screened count or a measurement."""
    measurements = SCREENED_MEASUREMENTS.to_frame() if measurements is None else measurements
    period = pl.col("^(pathogen|region|date|days)$")
    periods = pl.concat(
        [
            screened.lazy().select(period, metric=pl.lit(None, pl.String)),
            measurements.lazy().select(period, metric="signal"),
        ]
    )

    def matches(entry: dict[str, Any]) -> bool:
        if entry["action"] != "dismiss":
            return periods.select(_covers(entry).any()).collect().item()
        of_kind = findings.filter(kind=entry["kind"])
        return of_kind.select(_applies(entry, pl.col("date"), pl.col("date")).any()).item()

    matched = [matches(entry) for entry in overrides.to_dicts()]
    return overrides.with_columns(matched=pl.Series(matched, dtype=pl.Boolean))


def unmatched_findings(overrides: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A warning for each entry that matches nothing, unless its days are still to come."""
    nothing = pl.lit(None, pl.String)
    entry = {"action": "action", "first": "start_date", "last": "end_date"}
    return report(
        overrides.with_columns(named="region", region=nothing, source=nothing),
        ~pl.col("matched") & (pl.col("start_date") <= as_of),
        "override_unmatched",
        "warning",
        pl.when(pl.col("named").is_null())
        .then(messages("finding.override_unmatched.everywhere", **entry))
        .otherwise(messages("finding.override_unmatched", region="named", **entry)),
        date="start_date",
        known_on="start_date",
    )
