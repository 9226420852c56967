"""The screened series: each row as it was first known, and as later reports changed it."""

import polars as pl

from expectations.series.doubt import unconfirmed_id
from expectations.series.stretches import onto_rows
from expectations.series.timeline import KEY, ROW, at_end, before, changes
from surveillance.signals import METRICS
from surveillance.wording.frames import joined_messages, messages
from surveillance.wording.messages import message

# Why a row is left out on its own day. The first that applies is its reason.
_LEFT_OUT = {
    "no_count": pl.col("missing"),
    "no_report": pl.col("unreported"),
    "negatives_frozen": pl.col("held") & pl.col("negatives_frozen") & pl.col("outnumber"),
    "stalled": pl.col("held") & pl.col("stalled"),
    "collapse": pl.col("collapsed_on").is_not_null(),
    "incomplete": pl.col("held") | pl.col("waiting"),
    "correction": pl.col("correction"),
    "opening_total": pl.col("opening"),
    "backlog": pl.col("set_aside") | pl.col("overdue"),
}
_SHARED = (*KEY, "date", "known_on", "days", "source", "sentinel")
# Among the sorted `versions`, the row that stands for each day.
NEWEST_VERSION = changes(*KEY, "date").shift(-1, fill_value=True)
_CHANGES = ("later_known_on", "withdrawn_on", "break_known_on")


def exclude(rows: pl.DataFrame, where: pl.Expr, reason_id: str) -> pl.DataFrame:
    """Keep these rows from the later checks and from rates, from their own day on."""
    reason = pl.when(where).then(pl.lit(message(reason_id)))
    return rows.with_columns(excluded=pl.coalesce("excluded", reason))


def withdraw(rows: pl.DataFrame, on: pl.Expr, reason_id: str) -> pl.DataFrame:
    """Leave a row out of rates from the day `on`, where that is not null."""
    if rows.select(on.is_null().all()).item():
        return rows
    first = on.is_not_null() & (on < pl.col("withdrawn_on")).fill_null(True)
    return rows.with_columns(
        withdrawn_on=pl.when(first).then(on).otherwise("withdrawn_on"),
        withdrawn_why=pl.when(first).then(pl.lit(message(reason_id))).otherwise("withdrawn_why"),
    )


def mark_break(rows: pl.DataFrame, on: pl.Expr) -> pl.DataFrame:
    """Start a new level at a row, as known from the day `on`, where that is not null."""
    return rows.with_columns(break_known_on=pl.min_horizontal("break_known_on", on))


def versions(rows: pl.DataFrame) -> pl.DataFrame:
    """The checked rows with their sides unstacked again, and a row for each change.

    They have the key, and the columns of SCREENED or their likes for a lone `value`.
    """
    adjusted = _adjust(rows)
    names = ("value",) if rows["twin"].has_nulls() else METRICS
    size = rows.height // len(names)
    days = rows.head(size).select(*_SHARED, row=ROW)
    if names == METRICS:
        days = days.with_columns(metric=pl.lit(None, pl.String))
    changed = adjusted.select(*_CHANGES, row=ROW % size, first=rows["known_on"])
    later = pl.concat(
        changed.filter(pl.col(day) > pl.col("first")).select("row", known_on=day)
        for day in _CHANGES
    )
    when = pl.concat([days["row", "known_on"], later.unique()]).sort("row", "known_on")
    sides = [
        _as_known(adjusted.slice(index * size, size)[when["row"]].hstack(when["known_on",]), side)
        for index, side in enumerate(names)
    ]
    wide = pl.concat(
        [days.drop("known_on")[when["row"]], when["known_on",], *sides], how="horizontal"
    )
    reasons = [pl.col(f"{metric}_{part}") for part in ("why", "doubt") for metric in names]
    explained = wide.with_columns(row=ROW).filter(
        pl.any_horizontal(x.is_not_null() for x in reasons)
    )
    explained = explained.select("row", reason=joined_messages(*reasons, separator="; "))
    return onto_rows(wide, explained, "reason").drop("row", "^.*_(why|doubt)$")


def _adjust(rows: pl.DataFrame) -> pl.DataFrame:
    """Turn the verdicts into a first value and, where one follows, a later value with its day."""
    excluded = pl.col("excluded").is_not_null()
    causes = (pl.when(applies).then(rank) for rank, applies in enumerate(_LEFT_OUT.values()))
    rows = rows.with_columns(
        shared=pl.when("spread").then(pl.col("pooled") / pl.col("covered")),
        outnumber=pl.col("value") > pl.col("value").gather("twin"),
        last=at_end(ROW, "batch").cast(pl.UInt32),
        # The day from which a closing report, and so its gap, can be used.
        usable_on=pl.when(pl.any_horizontal("gap", "opening", excluded))
        .then(None)
        .when("set_aside")
        .then(pl.when("lasting").then("settled_on"))
        .when("waiting")
        .then(before("known_on", -1))
        .otherwise("known_on"),
    ).with_columns(
        own=pl.coalesce(pl.col("shared") * pl.col("days"), "hidden", pl.col("value").clip(0)),
        cause=pl.coalesce(causes),
    )

    def closing(name: str) -> pl.Expr:
        return pl.col(name).gather("last")

    in_spread = pl.col("gap") & closing("spread")
    in_dismissed = pl.col("gap") & closing("as_reported")
    days_to_come = (closing("date") - pl.col("date")).dt.total_days()
    # A report that is withdrawn takes with it the days that it was spread over. A row that is
    # held has no value to withdraw, and may yet be made up for.
    own = pl.when(~pl.col("held")).then("withdrawn_on")
    with_report = in_spread & own.is_null()
    withdrawn_on = pl.when(with_report).then(closing("withdrawn_on")).otherwise(own)
    return rows.select(
        *("chained_total", "excluded", "cause", "spread", "started", "first_set_aside"),
        *("unconfirmed", "break_known_on", "break_note", "source_break"),
        *(closing(name) for name in ("pooled", "covered")),
        withdrawn_on=withdrawn_on,
        withdrawn_why=pl.when(with_report)
        .then(closing("withdrawn_why"))
        .otherwise("withdrawn_why"),
        hidden=pl.col("hidden").is_not_null(),
        later_spread=closing("spread"),
        first_value=pl.when(pl.col("cause").is_null(), ~excluded).then("own"),
        later_known_on=pl.when(excluded)
        .then(None)
        .when(in_spread | in_dismissed)
        .then(closing("usable_on"))
        .when("first_set_aside")
        .then("settled_on")
        .when(pl.col("usable_on") > pl.col("known_on"))
        .then("usable_on"),
        later_value=pl.when(in_spread)
        .then(closing("own"))
        .when(in_dismissed)
        .then(pl.col("own").fill_null(0))
        .when(~pl.col("first_set_aside"))
        .then("own"),
        later_total=pl.when(in_spread)
        .then(closing("chained_total") - closing("shared") * days_to_come)
        .otherwise("chained_total"),
    )


def _as_known(rows: pl.DataFrame, metric: str) -> pl.DataFrame:
    """One metric's columns of SCREENED, and of the reason, as they stood on `known_on`."""
    later, withdrawn, broken = pl.col("later"), pl.col("withdrawn"), pl.col("broken")
    reached = [(pl.col(day) <= pl.col("known_on")).fill_null(False) for day in _CHANGES]
    rows = rows.with_columns(later=reached[0], withdrawn=reached[1], broken=reached[2], row=ROW)
    value = pl.when(later).then("later_value").otherwise("first_value")
    rows = rows.with_columns(value=pl.when(~withdrawn).then(value))

    spread = messages("reason.spread", value="pooled", days="covered")
    left_out = {rank: message(f"reason.{cause}") for rank, cause in enumerate(_LEFT_OUT)}
    first = pl.coalesce(
        pl.col("cause").replace_strict(left_out, default=None, return_dtype=pl.String),
        pl.when("spread").then(spread).when("hidden").then(_reason("hidden")),
    )
    why = (
        pl.when(pl.col("excluded").is_not_null())
        .then("excluded")
        .when(withdrawn)
        .then("withdrawn_why")
        .when(~later)
        .then(pl.when("started").then(first))
        .when("first_set_aside")
        .then(_reason("opening_total"))
        .when("later_spread")
        .then(spread)
    )
    why_break = (
        pl.when(pl.col("break_note").is_not_null())
        .then(messages("reason.marked_break", note="break_note"))
        .when("source_break")
        .then(_reason("source_change"))
        .when(broken)
        .then(_reason("level_shift"))
    )
    # Most rows are as reported, and making a message for each would be slow.
    touched = pl.any_horizontal(
        pl.col("excluded", "cause").is_not_null(), later, withdrawn, broken, "spread", "hidden"
    )
    told = (
        rows.filter(touched)
        .select("row", why=why, why_break=why_break)
        .select("row", why=joined_messages(pl.col("why"), pl.col("why_break"), separator=", "))
        .drop_nulls()
    )
    if metric in METRICS:
        told = told.with_columns(why=messages(f"reason.{metric}", why="why"))
    doubtful = pl.col("unconfirmed") & pl.col("value").is_not_null()
    return onto_rows(rows, told, "why").select(
        pl.col("value").alias(metric),
        pl.when(later).then("later_total").otherwise("chained_total").alias(f"cumulative_{metric}"),
        broken.alias(f"{metric}_break"),
        pl.col("why").alias(f"{metric}_why"),
        pl.when(doubtful).then(pl.lit(message(unconfirmed_id(metric)))).alias(f"{metric}_doubt"),
    )


def _reason(name: str) -> pl.Expr:
    return pl.lit(message(f"reason.{name}"))
