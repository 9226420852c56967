"""Which series are forecast and from which week, and why some are withheld."""

from datetime import date

import polars as pl

from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.series import SERIES
from surveillance.signals import traits
from surveillance.tables.forecast import HORIZONS
from surveillance.wording.frames import messages

PLACE = ["pathogen", "region"]
# A series is carried up to its feed's newest week across a gap of at most this many weeks.
MAX_LATE_WEEKS = 3
# A forecast needs this many usable weeks among the last few, and as many since a break.
MIN_WEEKS, AMONG_WEEKS = 3, 8


def outlooks_of(
    weeks: pl.DataFrame, activity: pl.DataFrame, asked: pl.DataFrame, as_of: date
) -> pl.DataFrame:
    """Stamped OUTLOOKS but for `method`, for every series of WEEKS that has had a value.

    Those that lead, or that are among the SERIES `asked` for, are `wanted`. A series with a `note`
    is to be withheld.
    """
    last = pl.col("last")
    ends = (
        weeks.lazy()
        .filter(pl.col("value").is_not_null())
        .group_by(*SERIES, "source")
        .agg(last=pl.max("date"))
        .collect(engine="streaming")
        .sort("last")
        .unique(SERIES, keep="last")
    )
    late = (last.max().over("pathogen", "signal", "source") - last).dt.total_days() // WEEK_DAYS
    bridged = pl.when(late <= MAX_LATE_WEEKS).then(late).otherwise(0)
    series = ends.with_columns(
        is_late=late > MAX_LATE_WEEKS, date=last + pl.duration(weeks=bridged)
    )
    lately = weeks.filter(pl.col("date") > as_of - (HORIZONS + AMONG_WEEKS) * WEEK)
    series = series.join(_recent(lately, series), SERIES, "left")
    is_old = pl.col("is_late") | (pl.col("date") + HORIZONS * WEEK <= as_of)
    few = pl.col("usable") < MIN_WEEKS
    series = series.with_columns(
        is_old=is_old,
        note=pl.when(is_old)
        .then(messages("forecast.withheld.old", day=last))
        .when(few, pl.col("broke").is_not_null())
        .then(messages("forecast.withheld.break", day="broke"))
        .when(few)
        .then(messages("forecast.withheld.short", weeks=pl.lit(MIN_WEEKS))),
    )
    # Among series that have all stopped, the last to stop leads.
    best_first = [is_old, pl.when(is_old).then(-last.cast(pl.Int32)), traits("verdict_rank")]
    return (
        _with_direction(series, activity, as_of)
        .join(asked.select(*SERIES, asked=True).unique(), SERIES, "left")
        .sort(*PLACE, *best_first, "signal", nulls_last=True)
        .with_columns(leads=pl.struct(PLACE).is_first_distinct())
        .with_columns(wanted=pl.col("leads") | pl.col("asked").is_not_null())
    )


def _recent(weeks: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """What the last few weeks of each series hold."""
    steps = pl.DataFrame({"back": range(AMONG_WEEKS)})
    back, value = pl.col("back"), pl.col("value")
    rows = (
        series.select(*SERIES, "date")
        .join(steps, how="cross")
        .with_columns(pl.col("date") - pl.duration(weeks=back))
        .join(weeks, [*SERIES, "date"])
    )
    broke = pl.col("date").filter("is_break").max()
    return rows.group_by(SERIES).agg(
        broke=broke,
        usable=value.filter((pl.col("date") >= broke).fill_null(True)).count(),
        unit=pl.col("unit").filter(value.is_not_null()).median(),
        reported=pl.col("reported").filter(back == 0).first(),
        reported_before=pl.col("reported").filter(back == 1).first(),
        nowcast=value.filter(back == 0, "is_nowcast").first(),
        before=value.filter(back == 1).first(),
    )


def _with_direction(series: pl.DataFrame, activity: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The direction that stands for each series' newest week."""
    recent = activity.filter(pl.col("date") > as_of - AMONG_WEEKS * WEEK)
    recent = recent.select("date", pl.col(*PLACE, "direction").cast(pl.String)).sort("date")
    return series.sort("date").join_asof(
        recent, on="date", by=PLACE, tolerance=f"{WEEK_DAYS - 1}d", check_sortedness=False
    )
