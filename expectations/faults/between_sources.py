"""Where a region has several sources: a switch from one to another, and their disagreements."""

import pandas as pd
import polars as pl

from expectations.findings import gather, hundredths, metric_name, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.stretches import onto_rows
from expectations.series.timeline import KEY, PLACE, ROW, by_metric, runs_starting_at
from expectations.settings import CheckSettings
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import joined_messages, messages

# Two sources count alike when their totals over the four weeks before a switch are this close.
# A tenth is the smallest weekly change that a brief would remark on.
OVERLAP_DAYS = 4 * WEEK_DAYS
ALIKE_SHARE = 0.1
# Weekly totals closer than this differ by dating or by chance.
MATERIAL_COUNT = 100
# A disagreement is reported again only after this long without one.
EPISODE_DAYS = 2 * WEEK_DAYS

_KEY = [*KEY, "date"]


@registered
class ExpectSourcesToAgree(RowExpectation):
    """`ours` and `theirs` are one week's totals, from the chosen source and from another."""

    column_list: list[str] = columns("ours", "theirs")
    max_share: float
    min_difference: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a week in which they differ, both as a share and as a count."""
        difference = (rows.ours - rows.theirs).abs()
        larger = rows[["ours", "theirs"]].abs().max(axis=1)
        return (difference > self.max_share * larger) & (difference >= self.min_difference)


def check_switches(
    rows: pl.DataFrame, source_counts: pl.DataFrame, validator: Validator, overrides: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add `source_break`, `opening` and `chained_total`, and return the findings.

    A switch is a break unless the two sources were seen to count alike just before it.
    """
    rows = rows.with_columns(old_source=pl.when(~pl.col("new_key")).then(pl.col("source").shift()))
    switched = (pl.col("source") != pl.col("old_source")).fill_null(False)
    switches = (
        rows.with_columns(row=ROW)
        .filter(switched)
        .select(*_KEY, "row", "source", "old_source", "known_on")
    )
    alike = ExpectSourcesToAgree(
        max_share=ALIKE_SHARE,
        min_difference=MATERIAL_COUNT * ALIKE_SHARE,
        description="A region's new source counted like its old one before the switch.",
    )
    switches = validator.flag(
        "sources", _with_overlap(switches, source_counts), {"unlike": alike}
    ).with_columns(breaks=pl.col("unlike") | pl.col("ours").is_null())
    stands = switches.select(
        "row", source_break=pl.col("breaks") & ~dismissed(overrides, "source_change")
    )
    # The first row of a source, or the first after a long gap, holds all that went before it.
    holds_history = (switched & (pl.col("value") == pl.col("total"))) | (
        ~switched & (pl.col("gap_days") > 0) & pl.col("total").is_not_null()
    )
    has_total = pl.col("total").is_not_null()
    feed = runs_starting_at(pl.col("new_key"))
    first_total = has_total.cum_sum().over([feed, "source"] if switches.height else feed) == 1
    total_only = first_total & has_total & pl.col("value").is_null()
    rows = (
        onto_rows(rows, stands, "source_break")
        .with_columns(
            pl.col("source_break").fill_null(False),
            opening=(holds_history & (pl.col("value") != 0)).fill_null(False) | total_only,
        )
        .with_columns(chained_total=_chained_total() if switches.height else pl.col("total"))
    )
    return rows, _switch_findings(switches)


def _with_overlap(switches: pl.DataFrame, source_counts: pl.DataFrame) -> pl.DataFrame:
    """Each source's total over the days before a switch that both of them cover."""
    if source_counts.is_empty():
        nothing = pl.lit(None, pl.Int64)
        return switches.with_columns(ours=nothing, theirs=nothing, overlap=nothing)
    involved = source_counts.join(switches, on=PLACE, how="semi")
    values = by_metric(involved).drop_nulls("value")
    # A source's first row may be a running total.
    values = values.filter(pl.col("date") > pl.col("date").min().over("source", *KEY))
    values = values.select(*KEY, "source", "days", "value", day="date")
    back = pl.int_ranges(1, OVERLAP_DAYS + 1)
    totals = (
        switches.with_columns(back=back)
        .explode("back")
        .with_columns(day=pl.col("date") - pl.duration(days="back"))
        .join(values, on=[*KEY, "source", "day"])
        .join(
            values.rename({"source": "old_source", "value": "old_value"}),
            on=[*KEY, "old_source", "day", "days"],
        )
        .group_by(_KEY)
        .agg(ours=pl.sum("value"), theirs=pl.sum("old_value"), overlap=pl.sum("days"))
        .filter(pl.col("overlap") >= WEEK_DAYS)
    )
    return switches.join(totals, on=_KEY, how="left", maintain_order="left")


def _chained_total() -> pl.Expr:
    """Carry the total on from the old source's, unless over a week lies uncounted between them."""

    def last(name: str) -> pl.Expr:
        return pl.when(pl.col("total").is_not_null()).then(name).forward_fill().shift()

    joins = (pl.col("source") != last("source")) & (
        (pl.col("date") - last("date")).dt.total_days() <= pl.col("days") + WEEK_DAYS
    )
    added = pl.when(pl.col("value") != pl.col("total")).then("value").otherwise(0)
    offset = pl.when(joins).then(last("total") + added - pl.col("total")).fill_null(0)
    return (pl.col("total") + offset.cum_sum()).over(KEY)


def _switch_findings(switches: pl.DataFrame) -> pl.DataFrame:
    overlap = messages("finding.source_change.overlap", days="overlap", old="theirs", new="ours")
    return report(
        switches,
        pl.lit(True),
        "source_change",
        "info",
        joined_messages(
            messages("finding.source_change", metric=metric_name(), old="old_source", new="source"),
            pl.when(pl.col("overlap").is_null())
            .then(messages("finding.source_change.no_overlap"))
            .otherwise(overlap),
            pl.when("breaks").then(messages("finding.source_change.break")),
        ),
    )


def disagreements(
    counts: pl.DataFrame, source_counts: pl.DataFrame, validator: Validator, settings: CheckSettings
) -> pl.DataFrame:
    """Compare the source in use with each other one, week by week. Sentinel feeds are left out."""
    if source_counts.is_empty():
        return gather([])
    group = ("source", *KEY)
    week_ago = pl.col("date") - pl.duration(days=WEEK_DAYS)
    # A week is comparable when it starts and ends on a report.
    totals = by_metric(source_counts).filter(pl.col("value") != 0).select(*group, "date", "total")
    weeks = (
        totals.with_columns(start=week_ago)
        .join(totals, left_on=[*group, "start"], right_on=[*group, "date"])
        .select(*group, "date", ours=pl.col("total") - pl.col("total_right"))
    )
    pairs = (
        weeks.join(counts, on=["source", *PLACE, "date"], how="semi")
        .join(weeks.rename({"source": "rival", "ours": "theirs"}), on=_KEY)
        .filter(pl.col("source") != pl.col("rival"))
        .sort(*KEY, "rival", "date")
    )
    agree = ExpectSourcesToAgree(
        max_share=settings.disagreement_share,
        min_difference=MATERIAL_COUNT,
        description="Two sources give a region about the same weekly total.",
    )
    apart = validator.flag("sources", pairs, {"apart": agree}).filter("apart")
    since = pl.col("date").diff().over(*KEY, "rival").dt.total_days()
    larger = pl.max_horizontal(pl.col("ours").abs(), pl.col("theirs").abs())
    return report(
        apart.with_columns(since=since),
        pl.col("since").is_null() | (pl.col("since") > EPISODE_DAYS),
        "sources_disagree",
        "warning",
        messages(
            "finding.sources_disagree",
            metric=metric_name(),
            week_end="date",
            source="source",
            value="ours",
            rival="rival",
            rival_value="theirs",
            apart=hundredths((pl.col("ours") - pl.col("theirs")) / larger),
        ),
        known_on="date",
    )
