"""What changed between two snapshots of a pathogen's measurements, beyond routine revisions."""

from datetime import date

import great_expectations.expectations as gxe
import pandas as pd
import polars as pl

from expectations.findings import METRIC_NAME, gather, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.settings import CheckSettings
from expectations.signals.gate import KEY, still_due
from expectations.signals.weeks import EVENTS, FILLING_IN_WEEKS
from sources.model import Parsed, Source
from surveillance.calendar import WEEK
from surveillance.wording.frames import messages

# Correcting a week or two is routine, and so is a change of a few admissions in a small place.
MIN_CHANGED_ROWS = 3
MIN_CHANGED_EVENTS = 50
# Measured against the last year too, since five years of history would hide a rewritten season.
YEAR = 52 * WEEK


@registered
class ExpectSettledWeeksToStand(RowExpectation):
    """`moved` is the sum of the changes, up or down, and `share` its part of the earlier sum."""

    description: str | None = "A new snapshot leaves a series' settled weeks much as they were."
    column_list: list[str] = columns("moved", "share", "count")
    max_share: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a rewritten series."""
        return (
            (rows.share >= self.max_share)
            & (rows.moved >= MIN_CHANGED_EVENTS)
            & (rows["count"] >= MIN_CHANGED_ROWS)
        )


def compare_measurements(
    source: Source, parsed: Parsed, previous: Parsed, as_of: date, settings: CheckSettings
) -> pl.DataFrame:
    """FINDINGS dated `as_of`, for snapshots that hold one pathogen."""
    old = still_due(source, parsed.measurements, previous.measurements).drop_nulls("value")
    if old.is_empty():
        return gather([])
    both = (
        old.filter(pl.col("date") <= as_of)
        .join(parsed.measurements.select(*KEY, now="value"), KEY, "left")
        .rename({"signal": "metric"})
    )
    validator = Validator()
    tonight = {"source": pl.lit(source.name), "date": pl.lit(as_of), "known_on": pl.lit(as_of)}
    return gather(
        [
            _rewrites(both, tonight, validator, settings),
            _removals(both, tonight, validator),
            _new_unit(parsed, previous, as_of),
        ]
    )


def _rewrites(
    both: pl.DataFrame, tonight: dict[str, pl.Expr], validator: Validator, settings: CheckSettings
) -> pl.DataFrame:
    day, was = pl.col("date"), pl.col("value")
    moved = (pl.col("now") - was).abs()
    last_year = day > day.max() - YEAR
    changed = day.filter(moved > 0)
    summary = (
        both.filter(day <= day.max() - FILLING_IN_WEEKS * WEEK)
        .drop_nulls("now")
        .with_columns(events=EVENTS)
        .group_by("region", "metric")
        .agg(
            moved=(moved * pl.col("events")).sum(),
            share=pl.max_horizontal(
                moved.sum() / was.sum(), moved.filter(last_year).sum() / was.filter(last_year).sum()
            ),
            change=pl.col("now").filter(moved > 0).sum() / was.filter(moved > 0).sum() - 1,
            count=changed.len(),
            first=changed.min(),
            last=changed.max(),
        )
        .sort("region", "metric")
        .with_columns(**tonight)
    )
    stands = ExpectSettledWeeksToStand(max_share=settings.rewrite_share)
    about = {"signal": METRIC_NAME} | {name: pl.col(name) for name in ("count", "first", "last")}
    text = (
        pl.when(pl.col("change").is_finite())
        .then(messages("signal.rewritten", **about, change=pl.col("change").round(2)))
        .otherwise(messages("signal.rewritten_zeros", **about))
    )
    summary = validator.flag("snapshots", summary, {"rewritten": stands})
    return report(summary, pl.col("rewritten"), "history_rewrite", "warning", text)


def _removals(
    both: pl.DataFrame, tonight: dict[str, pl.Expr], validator: Validator
) -> pl.DataFrame:
    present = gxe.ExpectColumnValuesToNotBeNull(
        column="now", description="A value that was published stays in the file."
    )
    gone = (
        validator.flag("snapshots", both, {"gone": present})
        .filter("gone")
        .group_by("region", "metric")
        .agg(count=pl.len(), first=pl.min("date"), last=pl.max("date"))
        .sort("region", "metric")
        .with_columns(**tonight)
    )
    text = messages("signal.removed", signal=METRIC_NAME, count="count", first="first", last="last")
    return report(gone, pl.lit(True), "rows_removed", "warning", text)


def _new_unit(parsed: Parsed, previous: Parsed, as_of: date) -> pl.DataFrame:
    """The parser's standing finding about the unit, repeated on the night that it first appears."""
    now, then = (data.findings.filter(kind="unit_change") for data in (parsed, previous))
    if then.height or not previous.measurements["coverage"].count():
        return gather([])
    text = messages("signal.coverage_now_in_percent")
    tonight = pl.lit(as_of)
    return report(now, pl.lit(True), "unit_change", "info", text, date=tonight, known_on=tonight)
