"""An age group beside its own earlier seasons, and beside all ages together."""

import polars as pl

from estimators.strata.weeks import ROW, summed
from surveillance.calendar import seasons_of

# With fewer ages known than this, a change in who is left unknown could pass for a change in who
# is ill.
MIN_KNOWN = 0.8
# A season can set a record only with this many weeks from December to February.
WINTER_WEEKS, _WINTER = 10, (12, 1, 2)
# The newest weeks are set against this many before them.
NOW_WEEKS, BEFORE_WEEKS = 2, 4
# A group's share wobbles by more than chance: by at least this much, in log odds, and otherwise
# as it has over this many weeks.
LEAST_WOBBLE, WOBBLE_WEEKS = 0.1, 52


def compare_ages(weeks: pl.DataFrame) -> pl.DataFrame:
    """`weekly_parts` of ages, with each week's evidence. It uses no later week.

    `record` is the group's highest week in any earlier season, and `record_z` how far this week is
    above it, in standard deviations. `share` and `share_before` are its part of all known ages in
    the newest weeks and in those before, `share_z` their difference in the same unit, and `growth`
    the ratio of its own weekly counts.
    """
    value, groups = pl.col("value"), pl.col("groups")
    rows = weeks.with_columns(
        known=value.sum().over(ROW), groups=pl.len().over(ROW), season=seasons_of(pl.col("date"))
    ).filter(pl.col("known") >= MIN_KNOWN * pl.col("total"))
    season = ["series", "era", "season"]
    peaks = (
        rows.group_by(season)
        .agg(peak=value.max(), winter=pl.col("date").dt.month().is_in(_WINTER).sum())
        .sort(season)
    )
    peak = pl.when(pl.col("winter") >= WINTER_WEEKS).then("peak")
    records = peaks.select(
        *season, record=peak.cum_max().forward_fill().shift().over("series", "era")
    )
    rows = rows.join(records, season, "left", maintain_order="left")

    now, before = summed("value", NOW_WEEKS), summed("value", BEFORE_WEEKS, NOW_WEEKS)
    # A group that goes missing from a week would raise the others' shares.
    alike = groups.rolling_min(NOW_WEEKS + BEFORE_WEEKS) == groups.rolling_max(
        NOW_WEEKS + BEFORE_WEEKS
    )
    all_now, all_before = summed("known", NOW_WEEKS), summed("known", BEFORE_WEEKS, NOW_WEEKS)
    step, chance = _apart(value, pl.col("known"), summed("value", 1, 1), summed("known", 1, 1))
    gain, gain_chance = _apart(now, all_now, before, all_before)
    rows = rows.with_columns(
        record_z=((value - pl.col("record")) / (value + pl.col("record")).sqrt()).fill_nan(0),
        share=now / all_now,
        share_before=before / all_before,
        growth=(now / NOW_WEEKS) / (before / BEFORE_WEEKS),
        gain=pl.when(alike).then(gain),
        gain_chance=gain_chance,
        excess=(step**2 - chance) / 2,
        weight=(chance + 2 * LEAST_WOBBLE**2) ** -2,
    )

    def lately(column: pl.Expr) -> pl.Expr:
        """Before the weeks that are compared, so that a real change is not taken for wobble."""
        return column.rolling_sum(WOBBLE_WEEKS, min_samples=1).shift(NOW_WEEKS).over("series")

    wobble = lately(pl.col("weight") * pl.col("excess")) / lately(pl.col("weight"))
    wobble = wobble.clip(LEAST_WOBBLE**2) * (1 / NOW_WEEKS + 1 / BEFORE_WEEKS)
    return rows.with_columns(share_z=pl.col("gain") / (pl.col("gain_chance") + wobble).sqrt())


def _apart(
    part: pl.Expr, whole: pl.Expr, other_part: pl.Expr, other_whole: pl.Expr
) -> tuple[pl.Expr, pl.Expr]:
    """The difference of two shares in log odds, and the variance that chance gives it."""
    a, b, c, d = (n + 0.5 for n in (part, whole - part, other_part, other_whole - other_part))
    return (a / b * d / c).log(), 1 / a + 1 / b + 1 / c + 1 / d
