"""Where each region stands. This is the one place that decides what may be shown as current."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import polars as pl

from briefs.digest.figures import Estimate, Reading, Trend
from briefs.digest.standing import Standing, silence
from briefs.digest.weeks import MAX_LAG, readings
from briefs.night import Night
from surveillance.tables.estimated import headline_of
from surveillance.tables.verdicts import NOT_ESTIMATED, TREND_SIGNALS
from surveillance.wording.messages import Message, message, tell
from surveillance.wording.text import one_line

SENTINEL_REASON = tell("standing.sentinel")
# A region is in the first of these states that any of its signals is in.
STATES = pl.Enum(["current", "stale", "ended"])

Row = Mapping[str, Any]


def standings(night: Night, regions: list[str] | None = None) -> dict[str, Standing]:
    """Every region with data, or those of them named, in order of name."""
    every_signal = _signals(night)
    if regions is not None:
        every_signal = every_signal.filter(pl.col("region").is_in(regions))
    rank = pl.col("state").cast(STATES).to_physical()
    signals = every_signal.filter(rank == rank.min().over("region"))
    current = signals.filter(state="current")
    counted = current.filter(signal="cases")

    weeks = readings(night, signals.drop_nulls("last_report"))
    newest_trends = _newest(night.trends, counted, "signal")
    trends: dict[str, dict[str, Trend]] = defaultdict(dict)
    for row in newest_trends.iter_rows(named=True):
        trends[row["region"]][row["signal"]] = from_row(Trend, row)
    verdicts = _by_region(
        _newest(night.activity, current) if night.activity.height else _as_verdicts(newest_trends)
    )
    estimates = _by_region(_newest(night.estimates.filter(headline_of(night.estimates)), counted))
    found = [
        _standing(night, row, weeks.get(code, {}), trends[code], verdicts.get(code), estimates)
        for code, row in _by_region(_places(night, signals, every_signal)).items()
    ]
    found.sort(key=lambda place: (alphabetical(place.given_name), place.region))
    return {place.region: place for place in found}


def from_row(kind: type[Any], row: Row) -> Any:
    """A dataclass filled from the like-named columns of a row."""
    return kind(*(row[field.name] for field in fields(kind)))


def alphabetical(name: str) -> list[str]:
    """A key that sorts É with E, and Region 2 before Region 10."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    words = "".join(char for char in letters if not unicodedata.combining(char)).split()
    return [word.zfill(12) if word.isdigit() else word for word in words]


def _signals(night: Night) -> pl.DataFrame:
    """A row of SIGNAL_FRESHNESS for every series. One that was never checked is not current."""
    cases = pl.lit("cases")
    known = [
        night.signal_freshness,
        night.freshness.join(night.signal_freshness, on="region", how="anti").with_columns(
            signal=cases
        ),
        night.counts.select("region").unique().with_columns(signal=cases),
        night.measurements.select("region", "signal").unique(),
    ]
    return (
        pl.concat(known, how="diagonal")
        .unique(["region", "signal"], keep="first")
        .with_columns(pl.col("state").fill_null("stale"), pl.col("sentinel").fill_null(False))
        .sort("region", "signal")
    )


def _places(night: Night, signals: pl.DataFrame, every_signal: pl.DataFrame) -> pl.DataFrame:
    late = every_signal.filter(state="stale").join(signals, on=["region", "signal"], how="anti")
    overdue = late.drop_nulls("last_report").group_by("region")
    return (
        signals.group_by("region")
        .agg(
            pl.col("state").first(),
            pl.col("last_report").max(),
            pl.col("sentinel").filter(pl.col("signal") == "cases").any(),
            signals="signal",
            sources=pl.col("source").drop_nulls(),
            weekly=(pl.col("days").fill_null(1) > 1).all(),
        )
        .join(
            overdue.agg(late="signal", late_since="last_report", late_sources="source"),
            on="region",
            how="left",
        )
        .join(night.regions, on="region", how="left")
    )


def _newest(frame: pl.DataFrame, signals: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Those regions' newest rows, unless they are over MAX_LAG behind the last report."""
    since = signals.group_by("region").agg(since=pl.col("last_report").max() - MAX_LAG)
    day = pl.col("date")
    return (
        frame.lazy()
        .filter(day >= pl.lit(since["since"].min(), pl.Date))
        .join(since.lazy(), on="region")
        .filter(day >= pl.col("since"))
        .filter(day == day.max().over("region", *keys))
        .collect()
    )


def _as_verdicts(trends: pl.DataFrame) -> pl.DataFrame:
    """For a night without `activity`: the trend of infections, or failing that of cases."""
    return (
        trends.filter(pl.col("signal").is_in(["infections", "cases"]))
        .sort(pl.col("direction") == NOT_ESTIMATED, pl.col("signal") != "infections")
        .unique("region", keep="first")
        .with_columns(signals="signal", level=None, level_signal=None)
    )


def _by_region(frame: pl.DataFrame) -> dict[str, Row]:
    return {row["region"]: row for row in frame.iter_rows(named=True)}


def _standing(
    night: Night,
    place: Row,
    weeks: Mapping[str, Reading],
    trends: Mapping[str, Trend],
    verdict: Row | None,
    estimates: Mapping[str, Row],
) -> Standing:
    silent = None if place["state"] == "current" else silence(place["state"], place["last_report"])
    unknown = Trend(note=silent or message("standing.no_trend"))
    estimate = from_row(Estimate, row) if (row := estimates.get(place["region"])) else None
    no_prevalence = silent or _why_no_prevalence(place, estimate)
    judged = verdict or dict.fromkeys(["signals", "level", "level_signal"])
    return Standing(
        pathogen=night.pathogen,
        region=place["region"],
        given_name=one_line(place["name"] or place["region"]),
        country=place["country"],
        level=place["level"],
        population=place["population"],
        state=place["state"],
        signals=tuple(place["signals"]),
        sources=tuple(sorted({*place["sources"], *filter(None, place["late_sources"] or ())})),
        overdue=tuple(zip(place["late"] or (), place["late_since"] or (), strict=True)),
        last_report=place["last_report"],
        weekly=place["weekly"],
        sentinel=place["sentinel"],
        verdict=from_row(Trend, verdict) if verdict else unknown,
        judged_from=tuple(filter(None, (judged["signals"] or "").split(", "))),
        activity_level=judged["level"],
        level_signal=judged["level_signal"],
        readings=weeks,
        trends={signal: trends.get(signal, unknown) for signal in TREND_SIGNALS},
        prevalence=None if no_prevalence else estimate,
        no_prevalence=no_prevalence,
    )


def _why_no_prevalence(place: Row, estimate: Estimate | None) -> Message | None:
    if place["sentinel"]:
        return message("standing.sentinel")
    if "cases" not in place["signals"]:
        return message("standing.no_counts")
    if estimate and estimate.published and estimate.value is not None:
        return None
    return (estimate and estimate.note) or message("standing.no_estimate")
