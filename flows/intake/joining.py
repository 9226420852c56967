"""Regions that came in a file of their own, beside the other regions of the same source.

A source's file normally replaces its last one. But an own file that is older than the night and
brings new regions joins what is held. A finding marks those regions, so that each file goes on
replacing only its own.
"""

from collections.abc import Set
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from flows.intake.holdings import STAMPED, newest_date
from flows.plan import Plan
from sources.model import Parsed
from surveillance.tables.checked import FINDINGS
from surveillance.wording.messages import message

KIND = "region_joined"
_BY_REGION = ("counts", "other_counts", *STAMPED.values())


@dataclass(frozen=True)
class Shares:
    """`incoming` replaces `replaced`, and the rows `aside` stay. `findings` are stamped."""

    incoming: Parsed
    replaced: Parsed | None
    aside: Parsed | None = None
    findings: pl.DataFrame = field(default_factory=FINDINGS.stamped.to_frame)


def is_own(plan: Plan, source: str) -> bool:
    """Whether the source is a user's own counts."""
    return source == "custom" or source in plan.settings.sources.custom


def share_out(
    source: str, data: Parsed, held: Parsed, changes: pl.DataFrame, as_of: date
) -> Shares:
    """Which of an own source's `held` rows tonight's file replaces, given its earlier `changes`."""
    given, known = regions_of(data), regions_of(held)
    joined = set(changes.filter(source=source, kind=KIND)["region"]) & known
    new, newest = given - known, newest_date(data) or as_of
    outdated = newest < (newest_date(only_regions(held, given)) or newest)
    if new and newest < as_of and (outdated or new == given):
        data = only_regions(data, new)
        return Shares(data, None, held, _findings(source, data, new, as_of))
    if given & joined and given & known <= joined:
        aside, found = known - given, _findings(source, data, new, as_of)
        return Shares(data, only_regions(held, given), only_regions(held, aside), found)
    if aside := joined - given:
        return Shares(data, only_regions(held, known - aside), only_regions(held, aside))
    return Shares(data, held)


def regions_of(data: Parsed) -> set[str]:
    """The regions that have counts or measurements."""
    frames = (data.counts, data.other_counts, data.measurements)
    return {region for frame in frames for region in frame["region"].unique()}


def only_regions(data: Parsed, regions: Set[str]) -> Parsed:
    """`data` with the rows of these regions alone."""
    wanted = pl.col("region").is_in(list(regions))
    return replace(data, **{name: getattr(data, name).filter(wanted) for name in _BY_REGION})


def together(data: Parsed, aside: Parsed) -> Parsed:
    """`data` with the rows of the other regions."""
    rows = {name: pl.concat([getattr(data, name), getattr(aside, name)]) for name in _BY_REGION}
    others = aside.regions.join(data.regions, "region", "anti")
    within = pl.concat([data.memberships, aside.memberships.join(others, "region", "semi")])
    return replace(data, regions=pl.concat([data.regions, others]), memberships=within, **rows)


def _findings(source: str, data: Parsed, new: Set[str], as_of: date) -> pl.DataFrame:
    series = pl.concat(f.select("pathogen", "region") for f in (data.all_counts, data.measurements))
    found = (
        series.filter(pl.col("region").is_in(list(new)))
        .unique()
        .with_columns(
            date=as_of,
            source=pl.lit(source),
            metric=None,
            kind=pl.lit(KIND),
            severity=pl.lit("info"),
            message=pl.lit(message("notice.region_joined")),
            known_on=as_of,
            dismissed=False,
        )
    )
    return FINDINGS.conform(found, keep=["pathogen"])
