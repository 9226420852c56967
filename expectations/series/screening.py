"""The screened series: each row as it was first known, and as later reports changed it."""

import polars as pl

from expectations.series.timeline import METRICS, at_end, before
from surveillance.tables.checked import SCREENED
from surveillance.wording.frames import joined_messages, messages
from surveillance.wording.messages import message

_VERSIONED = (
    *("first_value", "first_reason", "later_value", "later_reason", "later_known_on"),
    *("chained_total", "later_total", "break_known_on", "break_reason"),
)


def adjust(rows: pl.DataFrame) -> pl.DataFrame:
    """Turn the verdicts into a first value and, where one follows, a later value with its day."""
    excluded = pl.col("excluded").is_not_null()
    shared = pl.when("spread").then(pl.col("pooled") / pl.col("covered"))
    rows = rows.with_columns(
        own=pl.coalesce(shared * pl.col("days"), pl.col("value").clip(0)).cast(pl.Float64),
        spread_reason=_told(
            rows, "spread", messages("reason.spread", value="pooled", days="covered")
        ),
        left_out=_why_left_out(rows),
        # The day from which a closing report, and so its gap, can be used.
        usable_on=pl.when(pl.any_horizontal("gap", "opening", excluded))
        .then(None)
        .when("set_aside")
        .then(pl.when("lasting").then("settled_on"))
        .when("waiting")
        .then(before("known_on", -1))
        .otherwise("known_on"),
    )
    in_spread = pl.col("gap") & at_end("spread", "batch")
    in_dismissed = pl.col("gap") & at_end("as_reported", "batch")
    restored = pl.col("usable_on") > pl.col("known_on")
    days_to_come = (at_end("date", "batch") - pl.col("date")).dt.total_days()
    total_then = at_end("chained_total", "batch") - at_end(shared, "batch") * days_to_come
    return rows.select(
        *("region", "date", "known_on", "days", "source", "sentinel", "metric", "chained_total"),
        first_value=pl.when(pl.col("left_out").is_null()).then("own"),
        first_reason=pl.when(pl.col("started") | excluded).then(
            pl.coalesce("left_out", "spread_reason")
        ),
        later_known_on=pl.when(excluded)
        .then(None)
        .when(in_spread | in_dismissed)
        .then(at_end("usable_on", "batch"))
        .when("first_set_aside")
        .then("settled_on")
        .when(restored)
        .then("usable_on"),
        later_value=pl.when(in_spread)
        .then(at_end("own", "batch"))
        .when(in_dismissed)
        .then(pl.col("own").fill_null(0))
        .when(~pl.col("first_set_aside"))
        .then("own"),
        later_total=pl.when(in_spread).then(total_then).otherwise("chained_total"),
        later_reason=pl.when("first_set_aside")
        .then(pl.lit(message("reason.opening_total")))
        .otherwise(at_end("spread_reason", "batch")),
        break_known_on=pl.when("marked_break").then("known_on").otherwise("shift_known_on"),
        break_reason=pl.coalesce(
            _told(
                rows,
                pl.col("break_note").is_not_null(),
                messages("reason.marked_break", note="break_note"),
            ),
            pl.when("source_break").then(pl.lit(message("reason.source_change"))),
            pl.lit(message("reason.level_shift")),
        ),
    )


def _told(rows: pl.DataFrame, where: str | pl.Expr, told: pl.Expr) -> pl.Expr:
    """A message on the few rows that `where` picks. Encoding it for every row would be slow."""
    picked = rows.select(where).to_series().arg_true()
    blank = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
    found = rows.lazy().filter(where).select(told).collect().to_series()
    return pl.lit(blank.scatter(picked, found))


def _why_left_out(rows: pl.DataFrame) -> pl.Expr:
    held = pl.col("held")
    causes = {
        "no_count": pl.col("missing"),
        "no_report": pl.col("unreported"),
        "stalled": held & pl.col("stalled"),
        "incomplete": held | pl.col("waiting"),
        "correction": pl.col("correction"),
        "opening_total": pl.col("opening"),
        "backlog": pl.col("set_aside") | pl.col("overdue"),
    }
    return pl.coalesce(
        _told(rows, pl.col("excluded").is_not_null(), messages("reason.excluded", note="excluded")),
        *(
            pl.when(applies).then(pl.lit(message(f"reason.{cause}")))
            for cause, applies in causes.items()
        ),
    )


def versions(adjusted: pl.DataFrame) -> pl.DataFrame:
    """Put the metrics side by side, with a row for each day on which either changed."""
    half = adjusted.height // 2
    wide = adjusted.head(half).drop("metric", *_VERSIONED)
    for metric, rows in zip(METRICS, (adjusted.head(half), adjusted.tail(half)), strict=True):
        wide = wide.hstack(rows.select(pl.col(_VERSIONED).name.prefix(f"{metric}_")))
    changes = [f"{metric}_{what}_known_on" for metric in METRICS for what in ("later", "break")]
    later = pl.concat(
        wide.filter(pl.col(day) > pl.col("known_on")).with_columns(known_on=day) for day in changes
    ).unique(["region", "date", "known_on"])
    rows = pl.concat([wide, later]).with_columns(
        column for metric in METRICS for column in _as_known(metric)
    )
    explained = pl.any_horizontal(pl.col("^.*_why(_break)?$").is_not_null())
    reason = joined_messages(*map(_reason, METRICS), separator="; ")
    return SCREENED.conform(rows.with_columns(reason=_told(rows, explained, reason)))


def _reason(metric: str) -> pl.Expr:
    why = joined_messages(pl.col(f"{metric}_why"), pl.col(f"{metric}_why_break"), separator=", ")
    return pl.when(why.is_not_null()).then(messages(f"reason.{metric}", why=why))


def _as_known(metric: str) -> list[pl.Expr]:
    """One metric's columns, and its part of the reason, as they stood on `known_on`."""

    def reached(what: str) -> pl.Expr:
        return (pl.col(f"{metric}_{what}_known_on") <= pl.col("known_on")).fill_null(False)

    def pick(later: str, first: str) -> pl.Expr:
        return pl.when(reached("later")).then(f"{metric}_{later}").otherwise(f"{metric}_{first}")

    return [
        pick("later_value", "first_value").alias(metric),
        pick("later_total", "chained_total").alias(f"cumulative_{metric}"),
        reached("break").alias(f"{metric}_break"),
        pick("later_reason", "first_reason").alias(f"{metric}_why"),
        pl.when(reached("break")).then(f"{metric}_break_reason").alias(f"{metric}_why_break"),
    ]
