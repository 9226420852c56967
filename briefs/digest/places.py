"""Where each region stands. This is the one place that decides what may be shown as current."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import polars as pl

from briefs.digest.figures import Estimate, Reading, Trend
from briefs.digest.forecast import Forecast, forecasts
from briefs.digest.series import COUNTED, Place, freshness, headline
from briefs.digest.standing import Standing, silence
from briefs.digest.weeks import MAX_LAG, readings
from briefs.night import Night, results_of
from briefs.results import Results, once
from surveillance.pathogens import in_order
from surveillance.series import SERIES
from surveillance.tables.excerpt import PLACE
from surveillance.tables.verdicts import TREND_SIGNALS
from surveillance.wording.messages import Message, message, tell
from surveillance.wording.text import one_line

SENTINEL_REASON = tell("standing.sentinel")
# A region is in the first of these states that any of its signals is in.
STATES = pl.Enum(["current", "stale", "ended"])

Row = Mapping[str, Any]


def standings(night: Night | Results, regions: list[str] | None = None) -> dict[str, Standing]:
    """The first pathogen's regions, or those of them named, in order of name."""
    first: dict[str, Standing] = next(iter(every_standing(results_of(night)).values()), {})
    return {code: place for code, place in first.items() if regions is None or code in regions}


@once
def every_standing(night: Results) -> dict[str, dict[str, Standing]]:
    """By pathogen, every region with data, in order of name."""
    every_series = freshness(night)
    rank = pl.col("state").cast(STATES).to_physical()
    series = every_series.filter(rank == rank.min().over(PLACE))
    current = series.filter(state="current")
    counted = lately(current.filter(signal=COUNTED))

    weeks = readings(night, series.drop_nulls("last_report"))
    trends: dict[Place, dict[str, Trend]] = defaultdict(dict)
    for row in night.rows("trends", spans=counted, newest_of=["signal"]).iter_rows(named=True):
        trends[row["pathogen"], row["region"]][row["signal"]] = from_row(Trend, row)
    verdicts = _by_place(night.rows("activity", spans=lately(current), newest_of=()))
    quoted = _by_place(night.rows("estimates", spans=counted, among=headline(night), newest_of=()))
    ahead = forecasts(night)
    places = [
        _standing(
            row, weeks.get(key, {}), trends[key], verdicts.get(key), quoted.get(key), ahead.get(key)
        )
        for key, row in _by_place(_places(night, series, every_series)).items()
    ]
    found: dict[str, dict[str, Standing]] = {code: {} for code in in_order(series["pathogen"])}
    for place in sorted(places, key=lambda place: (alphabetical(place.given_name), place.region)):
        found[place.pathogen][place.region] = place
    return found


def from_row(kind: type[Any], row: Row) -> Any:
    """A dataclass filled from the like-named columns of a row."""
    return kind(*(row[field.name] for field in fields(kind)))


def alphabetical(name: str) -> list[str]:
    """A key that sorts É with E, and Region 2 before Region 10."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    words = "".join(char for char in letters if not unicodedata.combining(char)).split()
    return [word.zfill(12) if word.isdigit() else word for word in words]


def _places(night: Results, signals: pl.DataFrame, every_signal: pl.DataFrame) -> pl.DataFrame:
    late = every_signal.filter(state="stale").join(signals, on=SERIES, how="anti")
    overdue = late.drop_nulls("last_report").group_by(PLACE)
    return (
        signals.group_by(PLACE)
        .agg(
            pl.col("state").first(),
            pl.col("last_report").max(),
            pl.col("sentinel").filter(pl.col("signal") == COUNTED).any(),
            signals="signal",
            sources=pl.col("source").drop_nulls(),
            weekly=(pl.col("days").fill_null(1) > 1).all(),
        )
        .join(
            overdue.agg(late="signal", late_since="last_report", late_sources="source"),
            on=PLACE,
            how="left",
        )
        .join(night.regions, on="region", how="left")
        .join(night.memberships.group_by("region").agg(parents="parent"), "region", how="left")
    )


def lately(series: pl.DataFrame) -> pl.DataFrame:
    """The spans in which a row is current: no more than MAX_LAG behind the last report."""
    return series.group_by(PLACE).agg(since=pl.col("last_report").max() - MAX_LAG).drop_nulls()


def _by_place(frame: pl.DataFrame) -> dict[Place, Row]:
    return {(row["pathogen"], row["region"]): row for row in frame.iter_rows(named=True)}


def _standing(
    place: Row,
    weeks: Mapping[str, Reading],
    trends: Mapping[str, Trend],
    verdict: Row | None,
    quoted: Row | None,
    forecast: Forecast | None,
) -> Standing:
    silent = None if place["state"] == "current" else silence(place["state"], place["last_report"])
    unknown = Trend(note=silent or message("standing.no_trend"))
    estimate = from_row(Estimate, quoted) if quoted else None
    no_prevalence = silent or _why_no_prevalence(place, estimate)
    judged = verdict or dict.fromkeys(["signals", "level", "level_signal", "level_note"])
    return Standing(
        pathogen=place["pathogen"],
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
        level_note=judged["level_note"],
        forecast=None if silent else forecast,
        parents=tuple(sorted(place["parents"] or ())),
    )


def _why_no_prevalence(place: Row, estimate: Estimate | None) -> Message | None:
    if place["sentinel"]:
        return message("standing.sentinel")
    if COUNTED not in place["signals"]:
        return message("standing.no_counts")
    if estimate and estimate.published and estimate.value is not None:
        return None
    return (estimate and estimate.note) or message("standing.no_estimate")
