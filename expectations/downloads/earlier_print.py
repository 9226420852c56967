"""A download that ends on the same day as the last good one, but was made before it.

Late reports only add to the newest weeks. So if those have fallen nearly everywhere that they
moved, and earlier weeks have not, the file is an earlier print of the same release.
"""

from collections.abc import Iterator

import polars as pl

from expectations.downloads.overlap import IF_INTENDED, Figure, Overlap
from surveillance.calendar import WEEK
from surveillance.series import IS_TOTAL, SERIES
from surveillance.signals import METRICS, having

# The newest week has lost at least this count, and this share of the series that moved have fallen.
MIN_LOST = 10
MIN_FALLING = 0.75
# A correction of the whole history lowers old weeks too, by more than this part of the new ones'.
OLD_WEEKS_PART = 1 / 3
OLD_AFTER = 4 * WEEK
# It is told from this loss. It is refused from the next, if most series and several figures fell.
TOLD_SHARE = 0.01
REFUSED_SHARE = 0.1
MOST_SERIES = 0.5
FEWEST_FIGURES = 2


def falls(both: Overlap) -> pl.DataFrame:
    """The signals that look like an earlier print, and what share of a week each has `lost`."""
    was, now, day = pl.col("was"), pl.col("now"), pl.col("date")
    counted = both.values.lazy().filter(IS_TOTAL, pl.col("signal").is_in(having(noise="events")))
    cases = both.counts.lazy().with_columns(signal=pl.lit(METRICS[0]))
    rows = pl.concat(
        old.select(
            *SERIES, day, was=pl.col(name).cast(float), now=pl.col(f"{name}_new").cast(float)
        )
        for old, name in ((counted, "value"), (cases, METRICS[0]))
    )
    new, old = (
        pl.concat([data.measurements["pathogen", "date"], data.all_counts["pathogen", "date"]])
        .group_by("pathogen")
        .agg(last=day.max())
        for data in (both.new, both.old)
    )
    same_end = new.join(old, new.columns)
    if same_end.is_empty():
        return pl.DataFrame(schema=["pathogen", "signal", "last", "lost", "falling", "figures"])
    newest, settled = day > pl.col("last") - WEEK, day <= pl.col("last") - OLD_AFTER
    fell, series = pl.col("now") < pl.col("was"), pl.col("week") > 0
    return (
        rows.drop_nulls()
        .join(same_end.lazy(), "pathogen")
        .group_by(*SERIES, "last")
        .agg(
            week=(was * newest).sum(),
            week_lost=((was - now) * newest).sum(),
            past=(was * settled).sum(),
            past_lost=((was - now) * settled).sum(),
            figures=(fell & ~settled).sum(),
        )
        .group_by("pathogen", "signal", "last")
        .agg(
            pl.sum("week_lost", "figures"),
            lost=pl.sum("week_lost") / pl.sum("week"),
            past_lost=(pl.sum("past_lost") / pl.sum("past")).fill_nan(0),
            falling=(pl.col("week_lost") > 0).sum() / series.sum(),
            of_moved=(pl.col("week_lost") > 0).sum() / (pl.col("week_lost") != 0).sum(),
        )
        .filter(
            pl.col("week_lost") >= MIN_LOST,
            pl.col("lost") >= TOLD_SHARE,
            pl.col("of_moved") >= MIN_FALLING,
            pl.col("past_lost") < OLD_WEEKS_PART * pl.col("lost"),
        )
        .sort("pathogen", "signal")
        .collect()
    )


def earlier_prints(both: Overlap) -> Iterator[Figure]:
    """The loss of each signal in which most series fell."""
    for row in falls(both).iter_rows(named=True):
        reason = (
            f"It looks like an earlier print: it ends on {row['last']} as the last good file does, "
            f"but the {row['signal'].replace('_', ' ')} of its newest week are {row['lost']:.0%} "
            f"lower. Check that it is the newest version. {IF_INTENDED}"
        )
        if row["falling"] > MOST_SERIES and row["figures"] >= FEWEST_FIGURES:
            yield Figure(row["pathogen"], row["lost"], reason, most=REFUSED_SHARE)
