"""Tells when a user's file takes the place of a publisher's series, of which it may be a part."""

from collections.abc import Collection
from datetime import date, timedelta

import polars as pl

from sources.reader.spelling import quote_some
from surveillance.calendar import WEEK_DAYS
from surveillance.series import IS_TOTAL, SERIES, observations
from surveillance.signals import having
from surveillance.tables.checked import FINDINGS
from surveillance.wording.frames import messages

# The same thing counted in two ways seldom differs by a third, over enough events to tell.
PART_BELOW, FEWEST_EVENTS = 2 / 3, 100
COMPARED_DAYS = 8 * WEEK_DAYS


def displacements(
    counts: pl.DataFrame, measurements: pl.DataFrame, own: Collection[str], as_of: date
) -> tuple[list[str], pl.DataFrame]:
    """Notes on the series that both a user and a publisher give, and stamped FINDINGS.

    `counts` and `measurements` are every source's, and `own` names the user's sources that come
    before the publishers. Readers are warned where the user's figures are far lower.
    """
    is_own = pl.col("source").is_in(list(own))
    recent = pl.col("date") > as_of - timedelta(COMPARED_DAYS)
    tables = [counts.filter(recent), measurements.filter(recent, IS_TOTAL)] if own else []
    if not any(table.select(is_own.any() & ~is_own.all()).item() for table in tables):
        return [], FINDINGS.stamped.to_frame()
    rows = observations(*tables).drop_nulls("value")
    feeds = rows.filter(~is_own).join(rows.filter(is_own), SERIES, "semi")
    pairs = _over_shared_days(rows.filter(is_own).join(feeds, SERIES, "semi"), feeds)
    is_part = pl.col("signal").is_in(having(over_places="sum")) & (pl.col("share") < PART_BELOW)
    pairs = pairs.with_columns(is_part=is_part & (pl.col("events") >= FEWEST_EVENTS))
    notes = [
        f"{source} takes the place of {feed} for {quote_some(part['region'].unique().sort())}. "
        + ("Its figures are far lower. " if part["is_part"].any() else "")
        + "If it covers only a part, give that part a name and a population of its own, and set "
        "`within` to the whole."
        for (source, feed), part in pairs.partition_by("source", "feed", as_dict=True).items()
    ]
    found = pairs.filter("is_part").with_columns(
        metric="signal",
        kind=pl.lit("sources_disagree"),
        severity=pl.lit("warning"),
        message=messages("reading.part_of_region", share="share"),
        known_on=as_of,
        dismissed=False,
    )
    return notes, FINDINGS.conform(found, keep=["pathogen"])


def _over_shared_days(ours: pl.DataFrame, feeds: pl.DataFrame) -> pl.DataFrame:
    """For each series and pair of sources, our level as a `share` of the feed's, where both run."""
    start = pl.col("date") - pl.duration(days=pl.col("days") - 1)
    spans = [
        rows.group_by(*SERIES, "source").agg(first=start.min(), last=pl.max("date"))
        for rows in (ours, feeds)
    ]
    both = (
        spans[0]
        .join(spans[1].rename({"source": "feed"}), SERIES)
        .with_columns(
            first=pl.max_horizontal("first", "first_right"),
            last=pl.min_horizontal("last", "last_right"),
        )
    )
    key = [*SERIES, "source", "feed"]
    days = pl.when(pl.first("signal").is_in(having(over_days="sum"))).then(pl.sum("days"))

    def level(rows: pl.DataFrame, source: str) -> pl.DataFrame:
        return (
            rows.rename({"source": source})
            .join(both, [*SERIES, source])
            .filter(pl.col("date").is_between("first", "last"))
            .group_by(key)
            .agg(
                pl.max("date"),
                events=pl.sum("value"),
                level=pl.sum("value") / days.otherwise(pl.len()),
            )
        )

    return (
        level(feeds, "feed")
        .join(level(ours, "source"), key, suffix="_ours")
        .with_columns(share=(pl.col("level_ours") / pl.col("level")).round(2))
        .sort(key)
    )
