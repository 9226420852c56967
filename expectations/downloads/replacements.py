"""A column whose past now holds something else: another column, or another unit."""

from collections.abc import Iterator

import polars as pl

from expectations.downloads.overlap import COLUMN, IF_INTENDED, Figure, Overlap
from expectations.faults.repeats import SMALLEST_TELLING
from expectations.series.values import with_kinds
from surveillance.series import STRATIFIED
from surveillance.signals import METRICS
from surveillance.wording.numbers import significant

# A revision moves some past counts a little, and a change of unit moves tests up to threefold.
# Most counts multiplied or divided by more than this are another column's.
MAX_COUNTS_FACTOR = 5
# Revisions never move most other values by this factor, and a change of unit moves them by 100.
MAX_VALUES_FACTOR = 10
# A column has been overwritten by another when this share of its past now equals it.
MAX_COPIED_SHARE = 0.5
# Counts are judged on at least this many, of at least this size, and values on at least this many.
MIN_COMPARED = 7
MIN_COUNT = 5
FEWEST_VALUES = 5


def replaced_values(both: Overlap) -> Iterator[Figure]:
    """Each column of measurements against its own past, and against other pathogens'."""
    was, now, least = pl.col("value"), pl.col("value_new"), SMALLEST_TELLING * pl.col("unit")
    rows = with_kinds(both.values.with_columns(metric="signal"))
    ratios = rows.lazy().filter(was >= least, now > 0).group_by(COLUMN, maintain_order=True)
    for pathogen, *_, ratio, size in ratios.agg((now / was).median(), pl.len()).collect().rows():
        reason = (
            f"Its past values are typically {ratio:.3g} times those of the last good file. Check "
            f"whether the column's unit or meaning changed. {IF_INTENDED}"
        )
        if size >= FEWEST_VALUES:
            yield Figure(pathogen, max(ratio, 1 / ratio), reason, most=MAX_VALUES_FACTOR)
    key = [*STRATIFIED[1:], "date"]
    past = rows.lazy().filter(now >= least)
    twins = (
        past.filter(now != was)
        .join(both.values.lazy().select(*key, other="pathogen", value_new=was), [*key, "value_new"])
        .group_by(*COLUMN, "other")
        .agg(equal=pl.len())
        .join(past.group_by(COLUMN).len(), COLUMN)
        .filter(pl.col("equal") >= FEWEST_VALUES)
        .sort(*COLUMN, "other")
    )
    for pathogen, *_, other, equal, size in twins.collect().iter_rows():
        reason = (
            f"{equal:,} of its {size:,} past values have become those of {other}. "
            f"Check whether the columns were copied or swapped. {IF_INTENDED}"
        )
        yield Figure(pathogen, equal / size, reason, most=MAX_COPIED_SHARE)


def replaced_counts(both: Overlap) -> Iterator[Figure]:
    """Cases and tests against their own past, and each other's. Mending a copy is welcome."""
    for metric, other in (METRICS, METRICS[::-1]):
        now, was = pl.col(f"{metric}_new"), pl.col(metric)
        copied = (now == pl.col(f"{other}_new")) & ((now - was).abs() > (now - pl.col(other)).abs())
        compared = both.counts.lazy().filter(
            was.ne_missing(pl.col(other)),
            now >= 0,
            was >= 0,
            pl.max_horizontal(now, was) >= MIN_COUNT,
        )
        # One region's stalled tests are a finding. Its cases turning into its tests never are.
        scope = pl.col("region") if metric == METRICS[0] else pl.lit("the file")
        enough = pl.col("len") >= MIN_COMPARED
        worst, factors = pl.collect_all(
            [
                compared.with_columns(place=scope, share=copied.fill_null(False))
                .group_by("pathogen", "place")
                .agg(pl.mean("share"), pl.len())
                .filter(enough, pl.col("share") > 0)
                .sort("share", "place", descending=[True, False]),
                compared.group_by("pathogen")
                .agg(((now + 0.5) / (was + 0.5)).median(), pl.len())
                .filter(enough),
            ]
        )
        for pathogen, place, share, _ in worst.iter_rows():
            reason = (
                f"In {place}, {share:.0%} of the past {metric} have changed to equal the {other}. "
                f"Check whether one column was copied over the other. {IF_INTENDED}"
            )
            yield Figure(pathogen, share, reason, most=MAX_COPIED_SHARE)
        for pathogen, factor, _ in factors.iter_rows():
            reason = (
                f"Its past {metric} are about {significant(factor, 2):g} times the last good "
                f"file's. Check that the column still holds {metric}. {IF_INTENDED}"
            )
            yield Figure(pathogen, max(factor, 1 / factor), reason, most=MAX_COUNTS_FACTOR)
