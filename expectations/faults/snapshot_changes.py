"""What changed between two snapshots of a source, beyond new days and routine revisions."""

from datetime import date

import great_expectations.expectations as gxe
import pandas as pd
import polars as pl

from expectations.findings import METRIC_NAME, gather, hundredths, info_if, report
from expectations.gate import comparable
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.series.timeline import by_metric
from expectations.settings import CheckSettings
from sources.model import Parsed, Source
from surveillance.wording.frames import messages, worded
from surveillance.wording.messages import joined, message

# Correcting a day or two is routine, and so is a change of a few cases in a small place.
MIN_CHANGED_ROWS = 3
MIN_CHANGED_COUNT = 50
_NAMED_COLUMNS = 8


@registered
class ExpectHistoryToStand(RowExpectation):
    """`moved` is the largest change in the running total on any day that both snapshots have."""

    description: str | None = "A new snapshot leaves a region's past counts much as they were."
    column_list: list[str] = columns("moved", "final", "changed_rows")
    max_share: float
    min_rows: int = MIN_CHANGED_ROWS
    min_count: int = MIN_CHANGED_COUNT

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a series whose past was rewritten."""
        return (
            (rows.moved >= self.max_share * rows.final)
            & (rows.moved >= self.min_count)
            & (rows.changed_rows >= self.min_rows)
        )


@worded
def compare_snapshots(
    source: Source, parsed: Parsed, previous: Parsed | None, as_of: date, settings: CheckSettings
) -> pl.DataFrame:
    """Findings dated `as_of`. Rows after that date are cut first, so they are never removals."""
    if previous is None:
        return gather([])
    validator = Validator()
    old = comparable(source, parsed, previous).filter(pl.col("date") <= as_of)
    tonight = {"source": pl.lit(source.name), "date": pl.lit(as_of), "known_on": pl.lit(as_of)}
    return gather(
        [
            _rewrites(old, parsed.counts, tonight, validator, settings),
            _removals(old, parsed.counts, tonight, validator),
            _new_columns(previous.columns, parsed.columns, tonight, validator),
        ]
    )


def _rewrites(
    old: pl.DataFrame,
    new: pl.DataFrame,
    tonight: dict[str, pl.Expr],
    validator: Validator,
    settings: CheckSettings,
) -> pl.DataFrame:
    series = ("region", "metric")
    both = (
        by_metric(old)
        .join(by_metric(new), on=[*series, "date"], suffix="_new")
        .drop_nulls(["value", "value_new"])
        .sort("date")
        .with_columns(
            was=pl.coalesce("total", pl.col("value").cum_sum().over(series)),
            now=pl.coalesce("total_new", pl.col("value_new").cum_sum().over(series)),
        )
    )
    moved = (pl.col("now") - pl.col("was")).abs()
    on_worst_day = moved.reverse().arg_max()
    summary = both.group_by(series).agg(
        pl.col("was", "now").reverse().get(on_worst_day),
        day=pl.col("date").reverse().get(on_worst_day),
        moved=moved.max(),
        final=pl.col("was").last(),
        changed_rows=(moved > 0).sum(),
        first_changed=pl.col("date").filter(moved > 0).min(),
    )
    stands = ExpectHistoryToStand(max_share=settings.rewrite_share)
    change = pl.when(pl.col("was") > 0).then(pl.col("now") / pl.col("was") - 1)
    facts = {
        "metric": METRIC_NAME,
        "count": pl.col("changed_rows"),
        "first": pl.col("first_changed"),
    }
    facts |= {name: pl.col(name) for name in ("day", "was", "now")}
    return report(
        validator.flag("snapshots", summary.sort(series).with_columns(**tonight), {"new": stands}),
        pl.col("new"),
        "history_rewrite",
        "warning",
        pl.when(change > 0)
        .then(messages("finding.rewrite.up", change=hundredths(change), **facts))
        .when(change <= 0)
        .then(messages("finding.rewrite.down", change=hundredths(change), **facts))
        .otherwise(messages("finding.rewrite", **facts)),
    )


def _removals(
    old: pl.DataFrame, new: pl.DataFrame, tonight: dict[str, pl.Expr], validator: Validator
) -> pl.DataFrame:
    """A row that is gone is about both metrics; a count that was blanked, about its own."""
    key = ["region", "date"]
    kept = by_metric(new).select(*key, "metric", still=pl.coalesce("value", "total"))
    rows = (
        by_metric(old)
        .drop_nulls("value")
        .join(kept.with_columns(has_row=True), on=[*key, "metric"], how="left")
        .select(*key, "still", metric=pl.when("has_row").then("metric"))
    )
    present = gxe.ExpectColumnValuesToNotBeNull(
        column="still", description="A count that was published stays in the file."
    )
    gone = (
        validator.flag("snapshots", rows, {"gone": present})
        .filter("gone")
        .group_by("region", "metric")
        .agg(rows=pl.col("date").n_unique(), first=pl.min("date"), last=pl.max("date"))
        .sort("region", "metric")
    )
    dates = {"count": "rows", "first": "first", "last": "last"}
    return report(
        gone.with_columns(**tonight),
        pl.lit(True),
        "rows_removed",
        "warning",
        pl.when(pl.col("metric").is_null())
        .then(messages("finding.rows_removed", **dates))
        .otherwise(messages("finding.counts_removed", metric=METRIC_NAME, **dates)),
    )


def _new_columns(
    old: tuple[str, ...], new: tuple[str, ...], tonight: dict[str, pl.Expr], validator: Validator
) -> pl.DataFrame:
    if not old or not new:
        return gather([])
    headers = pl.DataFrame({"header": sorted({*old, *new})})
    headers = validator.flag(
        "snapshots",
        headers,
        {
            "added": gxe.ExpectColumnValuesToBeInSet(column="header", value_set=list(old)),
            "removed": gxe.ExpectColumnValuesToBeInSet(column="header", value_set=list(new)),
        },
    )
    parts = []
    for how in ("added", "removed"):
        if names := headers.filter(how)["header"].to_list():
            more = ", ..." if len(names) > _NAMED_COLUMNS else ""
            shown = ", ".join(names[:_NAMED_COLUMNS]) + more
            parts.append(message(f"finding.columns.{how}", count=len(names), names=shown))
    nothing = pl.lit(None, pl.String)
    return report(
        headers.select(pl.col("added", "removed").any()).with_columns(
            region=nothing, metric=nothing, **tonight
        ),
        pl.col("added") | pl.col("removed"),
        "schema_change",
        info_if(~pl.col("removed")),
        pl.lit(message("finding.columns", changes=joined(parts, "; "))),
    )
