"""An overnight step, followed until it shows what it is.

An epidemic takes days to double or halve. A count that does so overnight is `unconfirmed` for as
long as it stays there. If it was high and drops back as suddenly, it was a backlog. If it is a
fraction of what it was, it is a collapse in reporting. If it lasts, `level_shift` judges it.
"""

import math

import numpy as np
import pandas as pd
import polars as pl

from expectations.findings import METRIC_NAME, gather, per_period, report, whole
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed
from expectations.series.baseline import FEWEST_DEVIATIONS, STRAYS
from expectations.series.screening import withdraw
from expectations.series.stretches import following, onto_rows, starts_where
from expectations.series.timeline import ROW, before, last_given, of_other_metric
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import messages

# A step is this factor and this many deviations from its level, with this share of it overnight.
STEP_RATIO = 1.5
STEP_DEVIATIONS = 3.0
OVERNIGHT_SHARE = 0.6
# It is over when a report keeps less than this share of it, in logs, within these factors.
BACK_SHARE = 0.4
BACK_RATIOS = (1.3, 1.6)
# Rows for which it is followed, daily and weekly: until a level shift would have been found.
OPEN_ROWS = {False: 2 * WEEK_DAYS, True: 5}
# It can move a trend once its log ratios, times their days, add up to this.
MATERIAL_SIZE = 1.0
# A rise of less than this factor that then climbs this much further, in logs, is growth.
MILD_RATIO = 2
CLIMB = 0.3
# A backlog averages this many times the level and this many standard errors. It adds this count,
# and this many days' worth.
BACKLOG_RATIO = 1.7
BACKLOG_DEVIATIONS = 5.0
BACKLOG_COUNT = 50
BACKLOG_WORTH = 2.5
BACKLOG_DAYS = {False: 2 * WEEK_DAYS, True: 4 * WEEK_DAYS}
# A collapse leaves less than this share: more than any change of unit takes away. Holidays can
# take that much from both metrics, so then it must leave less.
COLLAPSE_SHARE = 0.3
JOINT_COLLAPSE_SHARE = 0.2
COLLAPSE_COUNT = 40
HOLIDAY_DAYS = 2
# It is over when a report reaches this share. The level that it fell from has stood this long,
# which the top of a local outbreak has not.
RECOVERED_SHARE = 0.45
SETTLED_WEEKS = 4
# After this long, the low level is accepted as the new one.
COLLAPSE_DAYS = 8 * WEEK_DAYS


@registered
class ExpectNoOvernightStep(RowExpectation):
    """`size` is the log of the rate over its level, and `leap` that over the last report's."""

    description: str | None = "A count does not move far from its level overnight."
    column_list: list[str] = columns("size", "leap", "noise")
    min_ratio: float = STEP_RATIO
    deviations: float = STEP_DEVIATIONS
    overnight_share: float = OVERNIGHT_SHARE

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for the first report of a step."""
        size = rows["size"]
        least = np.maximum(math.log(self.min_ratio), self.deviations * rows.noise)
        return (size.abs() >= least) & (rows.leap / size >= self.overnight_share)


@registered
class ExpectHighDaysNotToEndOvernight(RowExpectation):
    """Judged on the report that is back at the old level. `mean` is the log ratio before it."""

    description: str | None = "Several high reports do not drop back to the old level at once."
    column_list: list[str] = columns(
        "reports", "mean", "lowest", "fall", "excess", "reference", "noise", "returns"
    )
    min_ratio: float = BACKLOG_RATIO
    deviations: float = BACKLOG_DEVIATIONS
    overnight_share: float = OVERNIGHT_SHARE
    min_excess: float = BACKLOG_COUNT
    min_worth: float = BACKLOG_WORTH

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for the report that ends a backlog."""
        mean = rows["mean"]
        return (
            rows.returns
            & (rows.reports > 1)
            & (mean >= math.log(self.min_ratio))
            & (mean * np.sqrt(rows.reports) >= self.deviations * rows.noise)
            & (rows.lowest >= FEWEST_DEVIATIONS * rows.noise)
            & (rows.fall >= self.overnight_share * mean)
            & (rows.excess >= np.maximum(self.min_excess, self.min_worth * rows.reference))
        )


@registered
class ExpectCountsNotToCollapse(RowExpectation):
    """`share` is of what was due since the step, and `other_share` the same in the other metric."""

    description: str | None = "A count does not fall to a fraction overnight and stay there."
    column_list: list[str] = columns(
        "reports", "length", "share", "other_share", "excess", "recovered"
    )
    max_share: float = COLLAPSE_SHARE
    max_joint_share: float = JOINT_COLLAPSE_SHARE
    min_shortfall: float = COLLAPSE_COUNT
    min_days: int = HOLIDAY_DAYS + 1

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a report within a collapse."""
        alone = ~(rows.other_share < np.sqrt(rows.share))
        limit = np.where(alone, self.max_share, self.max_joint_share)
        low = (rows.share < limit) & (-rows.excess >= self.min_shortfall)
        return low & (rows.reports > 1) & (rows.length >= self.min_days) & ~rows.recovered


def check_sudden(
    rows: pl.DataFrame, validator: Validator, overrides: pl.DataFrame, weekly: bool
) -> pl.DataFrame:
    """Mark the rows of each overnight step, and withdraw those that prove a fault."""
    rows = validator.flag(
        "steps", _describe(rows, weekly), {"step": ExpectNoOvernightStep()}, among=STRAYS
    )
    period = WEEK_DAYS if weekly else 1
    deep = pl.col("size") < math.log(RECOVERED_SHARE)
    starts = starts_where(
        rows,
        "step",
        reference=pl.col("reference"),
        size=pl.col("size"),
        noise=pl.col("noise"),
        horizon=pl.when(deep).then(COLLAPSE_DAYS // period).otherwise(OPEN_ROWS[weekly]),
    )
    lines = validator.flag(
        "steps",
        _follow(rows, following(rows, starts, weekly), weekly),
        {"was_backlog": ExpectHighDaysNotToEndOvernight(), "low": ExpectCountsNotToCollapse()},
    )
    young = pl.col("row") - pl.col("start") < OPEN_ROWS[weekly]
    material = (pl.col("ratio") * pl.col("quiet_days")).cum_sum().over("start").abs()
    mild = pl.col("size").is_between(0, math.log(MILD_RATIO))
    climbing = (mild & (pl.col("ratio") - pl.col("size") > CLIMB)).cum_max().over("start")
    doubts = lines.filter(~pl.col("back"), young, ~climbing, material >= MATERIAL_SIZE)
    rows = onto_rows(rows, doubts.with_columns(unconfirmed=True), "unconfirmed")
    rows = _with_backlogs(rows, lines, overrides, weekly)
    return _with_collapses(rows, lines, overrides)


def _describe(rows: pl.DataFrame, weekly: bool) -> pl.DataFrame:
    """A step must also leave the level of the weeks before, or it is a return to that."""
    rate, week = pl.col("rate"), 1 if weekly else WEEK_DAYS
    factor = pl.lit(1) if weekly else pl.col("factor")
    now = pl.col("expected" if weekly else "level")
    levels = [before(now, weeks * week) for weeks in range(SETTLED_WEEKS + 1)]
    rising = rate > pl.col("expected")
    reference = pl.when(rising).then(pl.max_horizontal(levels[:2]))
    rows = rows.with_columns(
        reference=reference.otherwise(pl.min_horizontal(levels)), adjusted=rate / factor
    )
    adjusted = pl.col("adjusted")
    # Stalled tests have a check of their own, and give no level to step from.
    stall = ~pl.col("is_cases") & (rate <= of_other_metric(rate))
    after_stall = (last_given(pl.when(stall).then(ROW)) >= ROW - week).fill_null(False)
    size = (adjusted / pl.col("reference")).log()
    return rows.with_columns(
        size=pl.when(~pl.col("sentinel"), ~after_stall, (size > 0) == rising).then(size),
        leap=(adjusted / before(last_given(adjusted))).log(),
    )


def _follow(rows: pl.DataFrame, lines: pl.DataFrame, weekly: bool) -> pl.DataFrame:
    """Each step's reports up to the one that is `back`, with what they add up to."""
    ratio, back = pl.col("ratio"), pl.col("back")
    near = (BACK_SHARE * pl.col("size").abs()).clip(*map(math.log, BACK_RATIOS))
    lines = lines.with_columns(back=ratio * pl.col("size").sign() < near)
    recovered = (ratio >= math.log(RECOVERED_SHARE)).cum_max().over("start")
    over = back | (recovered & (pl.col("row") - pl.col("start") >= OPEN_ROWS[weekly]))
    lines = lines.with_columns(recovered=recovered, over=over)
    lines = _outermost(lines.filter(pl.col("over").cum_sum().over("start") == pl.col("over")))

    def so_far(value: pl.Expr) -> pl.Expr:
        return (value * ~back).cum_sum().over("start")

    seen, due = (so_far(pl.col(name) * pl.col("quiet_days")) for name in ("rate", "due"))
    reports = so_far(pl.lit(1))
    now, then = (rows["twin"][lines[name]] for name in ("row", "start"))
    return lines.with_columns(
        reports=reports,
        mean=so_far(ratio) / reports,
        lowest=ratio.cum_min().over("start").shift(),
        fall=ratio.shift() - ratio,
        excess=seen - due,
        share=seen / due,
        other_share=rows["adjusted"][now] / rows["reference"][then],
        length=so_far(pl.col("quiet_days")),
    ).with_columns(returns=back & (pl.col("length") <= BACKLOG_DAYS[weekly]))


def _outermost(lines: pl.DataFrame) -> pl.DataFrame:
    """Leave out a step that is within another, or that is the way back from it."""
    steps = lines.group_by("start").agg(last=pl.max("row")).sort("start")
    kept, reached = [], -1
    for start, last in steps.iter_rows():
        if start > reached:
            kept.append(start)
            reached = last
    return lines.filter(pl.col("start").is_in(kept))


def _with_backlogs(
    rows: pl.DataFrame, lines: pl.DataFrame, overrides: pl.DataFrame, weekly: bool
) -> pl.DataFrame:
    ends = lines.filter("was_backlog").select(
        "start", "reference", end="row", backlog_found_on="date", backlog_days="length"
    )
    high = lines.filter(~pl.col("back")).join(ends, on="start")
    rows = onto_rows(rows, high, "backlog_found_on", "backlog_days")
    # The backlog lifts the baseline for a while, and ordinary days must not look short beside it.
    returns = lines.filter("back", pl.col("size") > 0, pl.col("reports") > 1)
    after = pl.int_ranges("row", pl.col("row") + (1 if weekly else WEEK_DAYS))
    week = returns.select("start", row=after, level_before="reference").explode("row")
    week = week.filter(pl.col("row") < rows.height)
    week = week.filter(rows["series"][week["row"]] <= week["start"])
    rows = onto_rows(rows, week, "level_before")
    rows = onto_rows(rows, high.with_columns(backlog_due="due"), "backlog_due")
    acted_on = pl.when(~dismissed(overrides, "backlog_dump")).then("backlog_found_on")
    return withdraw(rows, acted_on, "reason.backlog")


def _with_collapses(
    rows: pl.DataFrame, lines: pl.DataFrame, overrides: pl.DataFrame
) -> pl.DataFrame:
    """A collapse takes in the zeros between its reports, and lasts until one has recovered."""
    steps = (
        lines.filter(pl.col("low").any().over("start"))
        .group_by("start", maintain_order=True)
        .agg(
            pl.first("region", "metric", "series"),
            first=pl.first("quiet_run"),
            found=pl.col("row").filter("low").first(),
            found_on=pl.col("date").filter("low").first(),
            end=pl.when(pl.last("recovered"))
            .then(pl.col("row").filter("recovered").first())
            .otherwise(pl.first("row") + pl.first("horizon") + 1),
            collapsed_on=pl.first("date"),
            collapsed_from=pl.first("reference"),
        )
        .filter(~dismissed(overrides, "incomplete_day", "collapsed_on"))
    )
    low = steps.with_columns(row=pl.int_ranges("first", "end")).explode("row")
    low = low.filter(pl.col("row") < rows.height)
    low = low.filter(rows["series"][low["row"]] == low["series"])
    known = pl.col("row") >= pl.col("found")
    rows = onto_rows(rows, low.filter(known), "collapsed_on", "collapsed_from")
    rows = onto_rows(rows, low.filter(~known), "found_on")
    return withdraw(rows, pl.col("found_on"), "reason.collapse")


def sudden_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """A warning for each report of a backlog over several days, and of a collapse."""
    backlog = messages(
        "finding.backlog.several",
        metric=METRIC_NAME,
        value="value",
        expected=whole(pl.col("backlog_due") * pl.col("quiet_days")),
        days="backlog_days",
        returned="backlog_found_on",
    )
    collapse = per_period(
        "finding.collapse",
        metric=METRIC_NAME,
        value="value",
        usual=whole(pl.col("collapsed_from") * pl.col("days")),
        first="collapsed_on",
    )
    was_backlog = pl.col("backlog_found_on").is_not_null()
    collapsed = pl.col("collapsed_on").is_not_null() & (pl.col("value") > 0) & ~pl.col("stalled")
    return gather(
        [
            report(
                rows, was_backlog, "backlog_dump", "warning", backlog, known_on="backlog_found_on"
            ),
            report(rows, collapsed, "incomplete_day", "warning", collapse),
        ]
    )
