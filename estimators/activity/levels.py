"""A week's level among the region's own earlier seasons, or why it has none."""

from collections.abc import Iterator
from datetime import date
from math import inf

import polars as pl

from estimators.activity.bands import BANDS, KEY, YEAR_DAYS, Seasons, own_bands, with_starting
from estimators.growth.batches import in_batches
from estimators.growth.weekly.choosing import LATE_DAYS, ROW
from estimators.growth.weekly.trailing import day_key, mixed, weekly_total
from estimators.growth.weekly.traits import CASES, INFECTIONS, in_order, labels, trait
from surveillance.calendar import SEASON_START_MONTH
from surveillance.tables.verdicts import LEVEL, LEVEL_BANDS, LEVELS
from surveillance.wording.frames import messages
from surveillance.wording.messages import message

# A share of fewer tests or visits than this has no level.
MIN_DENOMINATOR = 20
_OF_A_LEVEL = ("level", "level_signal", "level_value", "level_date")


def daily_cases(
    screened: pl.DataFrame, regions: pl.DataFrame, as_of: date
) -> Iterator[pl.DataFrame]:
    """In one batch or more, the cases of the 7 days to each day as they were first known."""
    day = pl.col("date")
    days = (
        screened.select(*ROW, "days", "known_on", "cases", is_break="cases_break")
        .filter(pl.col("days") == 1, pl.col("known_on") == day, day <= as_of)
        .with_columns(signal=pl.lit(CASES.code, labels()))
    )
    for rows in in_batches(days, regions) if days.height else [days]:
        keyed = rows.sort(ROW).with_columns(key=day_key()).with_columns(is_break=mixed())
        week = pl.when(~pl.col("is_break")).then(weekly_total(pl.col("cases")))
        yield keyed.with_columns(value=week, unit=1.0, source=pl.lit(None, pl.Categorical))


def place(values: pl.DataFrame, seasons: Seasons) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Region, date, signal, level, level_value and level_note of each week, and the LEVEL_BANDS.

    `values` has each series' rows together, in date order: region, signal, date, days, source,
    is_break, the week's `value`, and the `unit` that one event adds to it. A week has a level once
    its series is a year old, and its bands use only earlier dates. A break starts the series anew.
    """
    day, thin, spell = pl.col("date"), pl.col("thin"), [*KEY, "is_old"]
    begins = pl.any_horizontal(
        pl.col("is_break").fill_null(False),
        *(pl.col(name).ne_missing(pl.col(name).shift()) for name in ("region", "signal")),
    )
    rows = (
        values.select(*ROW, "signal", "days", "source", "value", "unit", era=begins.cum_sum())
        .filter(pl.col("value").is_not_null(), pl.col("signal") != INFECTIONS.code)
        .with_columns(
            thin=(trait("kind") == "share") & (pl.col("unit") > 1 / MIN_DENOMINATOR),
            season=(day.dt.year() - (day.dt.month() < SEASON_START_MONTH)).cast(pl.Int64),
        )
        .with_columns(began=pl.when(~thin).then(day).min().over("era"))
        .with_columns(year_old=pl.col("began") + pl.duration(days=YEAR_DAYS - 1))
        .with_columns(is_old=(day >= pl.col("year_old")).fill_null(False))
    )
    spells = rows.filter(pl.struct(spell).rle_id().is_first_distinct())
    own = own_bands(rows.filter(~thin), spells.filter("is_old"), seasons).with_columns(is_old=True)
    spells = with_starting(spells.join(own, spell, "left"), seasons).sort(spell)
    note = (
        pl.when("is_starting")
        .then(messages("activity.level.starting"))
        .when(pl.col("low").is_not_null())
        .then(None)
        .when("is_old")
        .then(messages("activity.level.gaps"))
        .when(pl.col("era") > pl.col("era").min().over("region", "signal"))
        .then(messages("activity.level.changed", day="began"))
        .otherwise(messages("activity.level.young", day="began"))
    )
    known = spells.select(*spell, *BANDS, note=note.cast(pl.Categorical))
    step = pl.sum_horizontal(pl.col("value") >= pl.col(name) for name in BANDS)
    level = pl.lit(pl.Series(LEVELS, dtype=LEVEL)).gather(step)
    too_few = pl.lit(message("activity.level.too_few"), pl.Categorical)
    levels = rows.join(known, spell, maintain_order="left").select(
        *ROW,
        "signal",
        level=pl.when(~thin, pl.col("low").is_not_null()).then(level),
        level_value=pl.col("value").round_sig_figs(6),
        level_note=pl.when(thin).then(too_few).otherwise("note"),
    )
    bands = spells.drop_nulls("low").unique(LEVEL_BANDS.key, keep="last", maintain_order=True)
    return levels, bands.select(LEVEL_BANDS.names())


def with_levels(rows: pl.DataFrame, levels: pl.DataFrame) -> pl.DataFrame:
    """`rows`, in date order within each region, with the best recent signal's level.

    Where no signal has one, the note is the best signal's reason.
    """
    levels = levels.rename({"signal": "level_signal"}).with_columns(level_date="date")
    names = (*_OF_A_LEVEL, "level_note")
    rows = rows.with_columns(pl.lit(None, levels.schema[name]).alias(name) for name in names)
    by_signal = levels.partition_by("level_signal", as_dict=True)
    better = pl.col("level").is_null() & pl.col("level_right").is_not_null()
    unexplained = pl.col("level").is_null() & pl.col("level_note").is_null()
    taken = dict.fromkeys(_OF_A_LEVEL, better) | {"level_note": better | unexplained}
    for signal in sorted(in_order(), key=lambda each: each.level_rank or inf):
        if (signal.code,) in by_signal:
            rows = rows.join_asof(
                by_signal[signal.code,],
                on="date",
                by="region",
                tolerance=f"{LATE_DAYS}d",
                check_sortedness=False,
            ).select(
                pl.when(taken[name]).then(f"{name}_right").otherwise(name).alias(name)
                if name in taken
                else name
                for name in rows.columns
            )
    none = pl.lit(message("activity.level.no_figure"), pl.Categorical)
    return rows.with_columns(level_note=pl.when(unexplained).then(none).otherwise("level_note"))
