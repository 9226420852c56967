"""The frame of values that each stand alone, and how a fault is recorded in it.

These are weekly figures of any kind, and daily ones that are not counts. No later report makes up
for one. Rows are sorted by `series` and `date`, and have these columns:

    pathogen, region, date, days, source, coverage   as in MEASUREMENTS
    metric       the signal's code, and `signal_kind` its kind
    population   the region's, or null
    period       1 for a daily row and 7 for a weekly one
    series       a number for each pathogen, region and signal
    reported     the value as reported
    value        the same while it is fit to use, or null
    unit         the least difference that tells two values apart: 1 for a count
    events       what `value` is multiplied by to give a count with like chance variation
    newest       the newest date that its source has for the pathogen
    fills_in     whether its source's newest weeks are known to be short
    filling_in   whether it is among those
    vouched      whether the operator dismissed a finding about it
    is_break, reason, doubt   as in SCREENED_MEASUREMENTS
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl
from great_expectations.expectations.expectation import Expectation

from expectations.findings import metric_name, report
from expectations.gx.validation import Validator
from expectations.overrides import dismissed
from expectations.series.timeline import NEW_KEY, PERIOD_DAYS, in_order_of_keys
from expectations.settings import CheckSettings
from surveillance.calendar import WEEK_DAYS
from surveillance.signals import KindCode, traits
from surveillance.wording.frames import messages

# A share whose denominator is unknown, even to its signal's entry, is taken to be of a few tests:
# this many a week for each person. A region with no population is taken for a small county.
FEW_TESTS_PER_HEAD = 0.002
SMALL_COUNTY = 25_000
# Shares vary by more than chance, so none is trusted beyond the visits of the smallest states.
MOST_EVENTS = 3000.0
# A high concentration varies by a third from one sample to the next, as a count of this size does,
# and a low one by more. High is this quantile of the series' last rows.
CONCENTRATION_EVENTS = 10
HIGH_QUANTILE, HIGH_ROWS = 0.9, 104
# A large state's share can stay within this many rounding steps for weeks.
STEADY_STEPS = 4
# Late reports reach back this far, and so does the nowcast.
FILLING_IN_WEEKS = 4

IS_SHARE = pl.col("signal_kind") == "share"
IS_COUNTED = pl.col("signal_kind").is_in(["count", "census"])


def serves(*kinds: KindCode, periods: tuple[int, ...] = (1, WEEK_DAYS)) -> pl.Expr:
    """The rows that a check is for. One that does not say is for all."""
    return pl.col("signal_kind").is_in(kinds) & pl.col("period").is_in(periods)


def with_kinds(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the `signal_kind` of each `metric`, and the `unit` that it has in any place."""
    rows = rows.with_columns(signal_kind=traits("kind", "metric").fill_null("count"))
    steps = STEADY_STEPS * traits("resolution", "metric")
    return rows.with_columns(unit=pl.when(IS_COUNTED).then(1.0).otherwise(steps))


def as_values(measurements: pl.DataFrame, regions: pl.DataFrame) -> pl.DataFrame:
    """Stamped MEASUREMENTS, with `metric` for their signal, as this frame."""
    rows = measurements.join(
        regions["region", "population"], "region", "left", maintain_order="left"
    )
    rows = with_kinds(in_order_of_keys(rows)).with_columns(
        series=NEW_KEY.cum_sum(), period=PERIOD_DAYS
    )
    given, positive = (pl.when(pl.col(name) > 0).then(name) for name in ("denominator", "value"))
    usual = pl.lit(None)
    if (rows["signal_kind"] == "concentration").any():
        usual = positive.rolling_quantile(HIGH_QUANTILE, window_size=HIGH_ROWS, min_samples=1)
        usual = usual.forward_fill().over("series")
    people, kind = pl.col("population").fill_null(SMALL_COUNTY).clip(1), pl.col("signal_kind")
    weekly = people * traits("weekly_denominator_per_head", "metric").fill_null(FEW_TESTS_PER_HEAD)
    events = (
        pl.when(IS_COUNTED)
        .then(1.0)
        .when(IS_SHARE)
        .then(
            given.drop_nulls()
            .first()
            .over("series")
            .fill_null(weekly * (pl.col("period") / WEEK_DAYS))
        )
        .when(kind == "rate")
        .then(pl.min_horizontal(people / 100_000, 1 / pl.col("unit")))
        .otherwise(CONCENTRATION_EVENTS / usual.fill_null(1))
    )
    return rows.with_columns(events=events).with_columns(
        pl.when(IS_SHARE).then(pl.col("events").clip(0, MOST_EVENTS)).otherwise("events"),
        unit=pl.max_horizontal("unit", 1 / pl.col("events")),
        reported="value",
        vouched=False,
        is_break=False,
        reason=pl.lit(None, pl.String),
        doubt=pl.lit(None, pl.String),
    )


def earlier(column: str | pl.Expr, rows: int = 1) -> pl.Expr:
    """The column as it was so many rows before, in the same series."""
    values = pl.col(column) if isinstance(column, str) else column
    return pl.when(pl.col("series") == pl.col("series").shift(rows)).then(values.shift(rows))


def figure(column: str) -> pl.Expr:
    """The message that writes a value: a whole count, a percentage, or three digits."""
    return (
        pl.when(IS_SHARE)
        .then(messages("signal.figure.share", value=pl.col(column).round(6)))
        .when(IS_COUNTED)
        .then(messages("signal.figure.count", value=pl.col(column).round()))
        .otherwise(messages("signal.figure.other", value=pl.col(column).round_sig_figs(3)))
    )


def over_span(message_id: str, /, **facts: str | pl.Expr) -> pl.Expr:
    """The message about `count` weeks from `first` to `last`, or `<id>.day` about so many days."""
    when = messages("signal.days", **{name: facts[name] for name in ("count", "first", "last")})
    return (
        pl.when(pl.col("days") == 1)
        .then(messages(f"{message_id}.day", signal=metric_name(), **facts, when=when))
        .otherwise(messages(message_id, signal=metric_name(), **facts))
    )


@dataclass
class Review:
    """What every check of values needs, and the findings so far."""

    validator: Validator
    settings: CheckSettings
    overrides: pl.DataFrame
    found: list[pl.DataFrame] = field(default_factory=list)

    def flag(
        self, rows: pl.DataFrame, suite: Mapping[str, Expectation], among: pl.Expr | None = None
    ) -> pl.DataFrame:
        """As `Validator.flag`."""
        return self.validator.flag("signals", rows, suite, among)

    def tell(
        self,
        rows: pl.DataFrame,
        where: pl.Expr,
        kind: str,
        severity: str,
        message_id: str,
        /,
        **arguments: str | pl.Expr,
    ) -> pl.DataFrame:
        """Make a finding of each run of rows that `where` picks, dated by its first.

        The message gets `signal`, `count`, `first`, `last`, and `arguments` from that first row.
        Returns the rows with the message in `fault`, unless the operator has dismissed it.
        """
        picked = rows.select(where.fill_null(False)).to_series()
        fault = pl.repeat(None, rows.height, dtype=pl.String, eager=True)
        if not picked.any():
            return rows.with_columns(fault=fault)
        starts = (pl.col("row").diff() != 1) | (pl.col("series").diff() != 0)
        runs = rows.with_row_index("row").filter(picked)
        runs = runs.with_columns(run=starts.fill_null(True).cum_sum())
        text = over_span(message_id, count="count", first="date", last="last", **arguments)
        firsts = (
            runs.with_columns(count=pl.len().over("run"), last=pl.max("date").over("run"))
            .filter(pl.col("run").is_first_distinct())
            .with_columns(text=text)
        )
        self.found.append(
            report(firsts, pl.lit(True), kind, severity, pl.col("text"), known_on="date")
        )
        standing = firsts.filter(~dismissed(self.overrides, kind)).select("run", "text")
        texts = runs.select("run").join(standing, "run", "left", maintain_order="left")["text"]
        fault = fault.scatter(picked.arg_true(), texts)
        return rows.with_columns(pl.col("vouched") | (picked & fault.is_null()), fault=fault)


def left_out(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows without the values that have a `fault`, which becomes their reason."""
    if not rows["fault"].count():
        return rows
    return remarked(rows).with_columns(value=pl.when(pl.col("fault").is_null()).then("value"))


def broken(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows with a new level starting at each `fault`."""
    return remarked(rows).with_columns(pl.col("is_break") | pl.col("fault").is_not_null())


def doubted(rows: pl.DataFrame, doubt: str) -> pl.DataFrame:
    """The rows with a `doubt`, short or high, on each value whose `fault` becomes its reason."""
    return remarked(rows).with_columns(
        doubt=pl.when(pl.col("fault").is_null()).then("doubt").otherwise(pl.lit(doubt))
    )


def remarked(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows with each `fault` as their reason, and their values as they are."""
    return (
        rows.with_columns(reason=pl.coalesce("fault", "reason")) if rows["fault"].count() else rows
    )
