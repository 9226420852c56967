"""The frame that the weekly checks share, and how a fault is recorded in it.

Its rows are sorted by `series` and `date`, and have these columns:

    region, metric, date, days, source, coverage   as in MEASUREMENTS; `metric` is the signal
    population   the region's, or null
    series       a number for each region and signal
    reported     the value as reported
    value        the same while it is fit to use, or null
    unit         the least difference that tells two values apart: 1 for a count
    events       what `value` is multiplied by to give a count with like chance variation
    filling_in   whether it is among the newest weeks of a source that fills in late
    vouched      whether the operator dismissed a finding about it
    is_break, reason   as in SCREENED_MEASUREMENTS
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from expectations.findings import METRIC_NAME, gather, report
from expectations.gx.validation import Validator
from expectations.overrides import dismissed
from expectations.settings import CheckSettings
from surveillance.calendar import WEEK
from surveillance.signals import SIGNALS
from surveillance.wording.frames import messages

# A share's denominator is not published. It is taken as this many visits a week for each person,
# or for a small county if the population is unknown.
VISITS_PER_PERSON = 0.005
SMALL_COUNTY = 25_000
# Shares vary by more than chance, so none is trusted beyond the visits of the smallest states.
MOST_VISITS = 3000
# A large state's share can stay within this many rounding steps for weeks.
STEADY_STEPS = 4
# Late reports reach back this far, and so does the nowcast.
FILLING_IN_WEEKS = 4

IS_SHARE = pl.col("metric").is_in([code for code, s in SIGNALS.items() if s.unit == "share"])
_SHARE_STEPS = {
    code: STEADY_STEPS * s.resolution for code, s in SIGNALS.items() if s.unit == "share"
}
UNIT = pl.col("metric").replace_strict(_SHARE_STEPS, default=1.0, return_dtype=pl.Float64)
EVENTS = pl.when(IS_SHARE).then(float(MOST_VISITS)).otherwise(1.0)


def as_weeks(
    measurements: pl.DataFrame, regions: pl.DataFrame, filling_in: Sequence[str] = ()
) -> pl.DataFrame:
    """MEASUREMENTS as the shared frame. `filling_in` names the sources that fill in late."""
    newest = pl.max("date").over("source")
    visits = pl.col("population").fill_null(SMALL_COUNTY).clip(1) * VISITS_PER_PERSON
    return (
        measurements.rename({"signal": "metric"})
        .join(regions.select("region", "population"), "region", "left")
        .sort("region", "metric", "date")
        .with_columns(
            series=pl.struct("region", "metric").rle_id(),
            reported="value",
            unit=pl.when(IS_SHARE).then(pl.max_horizontal(UNIT, 1 / visits)).otherwise(UNIT),
            events=pl.when(IS_SHARE).then(pl.min_horizontal(EVENTS, visits)).otherwise(EVENTS),
            filling_in=pl.col("source").is_in(filling_in)
            & (pl.col("date") > newest - FILLING_IN_WEEKS * WEEK),
            vouched=False,
            is_break=False,
            reason=pl.lit(None, pl.String),
        )
    )


def earlier(column: str | pl.Expr, rows: int = 1) -> pl.Expr:
    """The column as it was so many rows before, in the same series."""
    values = pl.col(column) if isinstance(column, str) else column
    return pl.when(pl.col("series") == pl.col("series").shift(rows)).then(values.shift(rows))


def figure(column: str) -> pl.Expr:
    """The message that writes a value: a count in whole numbers, or a share as a percentage."""
    return (
        pl.when(IS_SHARE)
        .then(messages("signal.figure.share", value=pl.col(column).round(6)))
        .otherwise(messages("signal.figure.count", value=pl.col(column).round()))
    )


@dataclass
class Review:
    """What every weekly check needs, and the findings so far."""

    validator: Validator
    settings: CheckSettings
    overrides: pl.DataFrame
    found: list[pl.DataFrame] = field(default_factory=list)

    @property
    def findings(self) -> pl.DataFrame:
        """FINDINGS of every check so far."""
        return gather(self.found)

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
        runs = rows.with_columns(run=pl.struct("series", picked).rle_id()).filter(picked)
        text = messages(
            message_id, signal=METRIC_NAME, count="count", first="date", last="last", **arguments
        )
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
    return remarked(rows).with_columns(value=pl.when(pl.col("fault").is_null()).then("value"))


def broken(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows with a new level starting at each `fault`."""
    return remarked(rows).with_columns(pl.col("is_break") | pl.col("fault").is_not_null())


def remarked(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows with each `fault` as their reason, and their values as they are."""
    return rows.with_columns(reason=pl.coalesce("fault", "reason"))
