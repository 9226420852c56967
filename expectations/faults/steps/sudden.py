"""An overnight step, followed until it shows what it is.

An epidemic takes days to double or halve. A count that does so overnight is `unconfirmed` for as
long as it stays there. If it was high and drops back as suddenly, it was a `long_backlog`. If it
is a fraction of what it was, it is a `collapse`. If it lasts, `level_shift` judges it.
"""

import math

import numpy as np
import pandas as pd
import polars as pl

from expectations.faults.steps.collapse import ExpectCountsNotToCollapse, with_collapses
from expectations.faults.steps.long_backlog import (
    BACKLOG_DAYS,
    ExpectHighDaysNotToEndOvernight,
    with_long_backlogs,
)
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.series.baseline import STRAYS
from expectations.series.stretches import following, onto_rows, starts_where
from expectations.series.timeline import ROW, before, last_given, of_other_metric
from surveillance.calendar import WEEK_DAYS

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
# A collapse is over when a report reaches this share. The level that it fell from has stood this
# long, which the top of a local outbreak has not.
RECOVERED_SHARE = 0.45
SETTLED_WEEKS = 4
# After this long, the low level is accepted as the new one.
COLLAPSE_DAYS = 8 * WEEK_DAYS


@registered
class ExpectNoOvernightStep(RowExpectation):
    """`size` is the log of the rate over its level, and `leap` that over the last report's."""

    description: str | None = "A count does not move far from its level overnight."
    column_list: list[str] = columns("size", "leap", "noise")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for the first report of a step."""
        size = rows["size"]
        least = np.maximum(math.log(STEP_RATIO), STEP_DEVIATIONS * rows.noise)
        return (size.abs() >= least) & (rows.leap / size >= OVERNIGHT_SHARE)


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
        {
            "was_backlog": ExpectHighDaysNotToEndOvernight(overnight_share=OVERNIGHT_SHARE),
            "low": ExpectCountsNotToCollapse(),
        },
    )
    young = pl.col("row") - pl.col("start") < OPEN_ROWS[weekly]
    material = (pl.col("ratio") * pl.col("quiet_days")).cum_sum().over("start").abs()
    mild = pl.col("size").is_between(0, math.log(MILD_RATIO))
    climbing = (mild & (pl.col("ratio") - pl.col("size") > CLIMB)).cum_max().over("start")
    doubts = lines.filter(~pl.col("back"), young, ~climbing, material >= MATERIAL_SIZE)
    rows = onto_rows(rows, doubts.with_columns(unconfirmed=True), "unconfirmed")
    rows = with_long_backlogs(rows, lines, overrides, weekly)
    return with_collapses(rows, lines, overrides)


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
    stall = ~pl.col("of_illness") & (rate <= of_other_metric(rate))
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
