"""Every signal as one kind of series: a week's value, and how far chance could move it."""

import polars as pl

from estimators.growth.weekly.trailing import trailing_weeks
from estimators.growth.weekly.traits import CASES, INFECTIONS, POSITIVITY, labels, trait
from expectations.series.doubt import unconfirmed
from surveillance.signals import METRICS
from surveillance.wording.messages import ids_in

# A county's figure is its health service area's, whose size is not given. This is a guess at it.
SERVICE_AREA_PEOPLE = 150_000
# Where nothing says how many events lie behind a figure, its mean so far counts as this many.
UNSIZED_EVENTS = 100
# A week that the nowcast lifts by this much, and by this many events, is worth a note.
SHORT_SHARE, SHORT_EVENTS = 0.25, 10
_INTERVAL_SDS = 3.92

# `events` is the count behind the value, and `unit` the value of one event. `doubt` is the
# variance of the value's log from late reports and rounding, and `is_short` says that much of it
# is still to be reported. `suspect` is -1 for a value that the checks think too low, 1 for one too
# high, and 0 for a step that may be either. A row holds from `known_on`.
SERIES = (
    *("region", "signal", "date", "known_on", "days", "source"),
    *("is_break", "value", "events", "unit", "doubt", "is_short", "suspect"),
)
_SIDES = {"short": -1, "high": 1}
_KEY = ["region", "signal", "date"]


def measured_series(
    measurements: pl.DataFrame, nowcasts: pl.DataFrame, regions: pl.DataFrame
) -> pl.DataFrame:
    """SERIES of any kind, from SCREENED_MEASUREMENTS and their nowcasts."""
    rows, lifts = (
        frame.with_columns(pl.col("signal").cast(labels(), strict=False)).drop_nulls("signal")
        for frame in (measurements, nowcasts)
    )
    rows = rows.with_columns(
        suspect=pl.col("doubt")
        .cast(pl.String)
        .replace_strict(_SIDES, default=None, return_dtype=pl.Int8)
    )
    rows = _with_nowcast(_with_late_weeks(rows, lifts), lifts, "value", _KEY).sort(_KEY)
    if (daily := rows["days"] == 1).any():
        rows = pl.concat([rows.filter(~daily), trailing_weeks(rows.filter(daily))]).sort(_KEY)
    value, noise, step = pl.col("value"), trait("noise"), trait("resolution")
    people = pl.when(pl.col("population") > 0).then("population")
    size = (
        pl.when(noise == "events")
        .then(1.0)
        .when(noise == "per_100k")
        .then(people / 100_000)
        .when(noise == "share", pl.col("denominator") > 0)
        .then("denominator")
        .otherwise(trait("weekly_denominator_per_head") * people.fill_null(SERVICE_AREA_PEOPLE))
    )
    people_of = regions.select("region", "population")
    rows = rows.join(people_of, "region", "left", maintain_order="left").with_columns(size=size)
    if rows["size"].has_nulls():
        mean = (value.cum_sum() / value.cum_count()).over("region", "signal")
        guess = UNSIZED_EVENTS / pl.when(mean > 0).then(mean).otherwise(step)
        rows = rows.with_columns(pl.col("size").fill_null(guess))
    rounded = pl.when(noise.is_in(["share", "per_100k"])).then(step).otherwise(0)
    return rows.with_columns(
        pl.col("source").cast(pl.Categorical),
        known_on="date",
        events=value * pl.col("size"),
        unit=(1 / pl.col("size")).clip(rounded),
        doubt=pl.col("value_doubt") + (rounded / (value + step)) ** 2 / 12,
    ).select(SERIES)


def tested_series(screened: pl.DataFrame, nowcasts: pl.DataFrame, exponent: float) -> pl.DataFrame:
    """SERIES from the weekly rows of SCREENED.

    Sentinel laboratories give positivity. A feed of all tests gives infections, which are
    positivity * tests^`exponent` as in the daily trends. Both give cases.
    """
    rows = screened.filter(pl.col("days") > 1).with_columns(pl.col("source").cast(pl.Categorical))
    rows = rows.with_columns(suspect=pl.when(unconfirmed(CASES.code)).then(pl.lit(0, pl.Int8)))
    for metric in reversed(METRICS):
        rows = _with_nowcast(rows, nowcasts.filter(signal=metric), metric, ["region", "date"])
    cases, tests = pl.col("cases"), pl.when(pl.col("tests") > 0).then("tests")
    unit = pl.when("sentinel").then(1 / tests).otherwise(tests ** (exponent - 1))
    rate = pl.when("sentinel").then(pl.lit(POSITIVITY.code)).otherwise(pl.lit(INFECTIONS.code))
    rates = rows.with_columns(
        signal=rate.cast(labels()),
        is_break=pl.col("cases_break") | pl.col("tests_break"),
        value=cases * unit,
        events=cases,
        unit=unit,
        # Late cases and late tests come together, and mostly cancel.
        doubt=pl.col("cases_doubt") / 4,
    )
    counts = rows.with_columns(
        signal=pl.lit(CASES.code, labels()),
        is_break="cases_break",
        value=cases,
        events=cases,
        unit=1.0,
        doubt="cases_doubt",
    )
    return pl.concat(part.select(SERIES) for part in (rates, counts))


def _with_late_weeks(rows: pl.DataFrame, nowcasts: pl.DataFrame) -> pl.DataFrame:
    """Put back a week that the checks left out as too low, if the nowcast knows it is late."""
    reported = pl.col("reported")
    made_up = (pl.col("lower") == reported) & (pl.col("value") > (1 + SHORT_SHARE) * reported)
    late = nowcasts.filter((pl.col("lower") > reported) | made_up).select(*_KEY, "reported")
    rows = rows.join(late, _KEY, "left", maintain_order="left")
    reasons = rows.drop_nulls("reported")["reason"].drop_nulls().unique()
    excluded = [reason for reason in reasons if "signal.exclude" in ids_in(reason)]
    wanted = (pl.col("days") > 1) & ~pl.col("reason").is_in(excluded).fill_null(False)
    return rows.with_columns(pl.col("value").fill_null(pl.when(wanted).then("reported")))


def _with_nowcast(
    rows: pl.DataFrame, nowcasts: pl.DataFrame, column: str, key: list[str]
) -> pl.DataFrame:
    """Lift `column` as the nowcast lifts the count, and add its `_doubt` and `is_short`."""
    spread = (pl.col("upper").log1p() - pl.col("lower").clip(0).log1p()) / _INTERVAL_SDS
    lifts = nowcasts.select(*key, lift=pl.col("value") - pl.col("reported"), spread=spread)
    usable = pl.when(pl.col(column) >= 0).then(column)
    return (
        rows.join(lifts, key, "left", maintain_order="left")
        .with_columns(
            (pl.col("lift") >= (SHORT_SHARE * usable).clip(SHORT_EVENTS)).alias("is_short"),
            (usable + pl.col("lift").fill_null(0)).clip(0).alias(column),
            (pl.col("spread").fill_null(0) ** 2).alias(f"{column}_doubt"),
        )
        .drop("lift", "spread")
    )
