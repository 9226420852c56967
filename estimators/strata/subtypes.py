"""Which subtype leads, and since when."""

import polars as pl

from estimators.strata.weeks import ROW, summed
from surveillance.calendar import WEEK

WEEKS = 2
# A subtype leads with at least this many detections, and this many standard deviations to spare.
MIN_COUNT, BEYOND_CHANCE = 20, 3.0
# A new leader after a longer time without one is a new season's, and no change.
MEMORY = 16 * WEEK


def compare_subtypes(weeks: pl.DataFrame) -> pl.DataFrame:
    """`weekly_parts` of subtypes, with each one's `share` of the newest weeks' subtyped cases.

    `first` says that it has the most. `took_over_from` names the last clear leader, on the week in
    which another clearly leads instead. A type, such as A beside A(H1N1), is no rival of its own
    subtypes. Only some of A is subtyped and all of B is, so a leader must also be ahead once the
    subtypes are scaled up to their type.
    """
    count, stratum = pl.col("count"), pl.col("stratum")
    rows = weeks.with_columns(count=summed("value", WEEKS), type=stratum.str.extract(r"^(.+?) ?\("))
    split = rows.drop_nulls("type").group_by(*ROW, "type").agg(subtyped=count.sum())
    types = rows.join(split, left_on=[*ROW, "stratum"], right_on=[*ROW, "type"])
    scale = types.select(*ROW, type=stratum, scale=(count / pl.col("subtyped").clip(1)).clip(1))
    rows = (
        rows.join(types, [*ROW, "stratum"], "anti", maintain_order="left")
        .join(scale, [*ROW, "type"], "left", maintain_order="left")
        .with_columns(
            scaled=count * pl.col("scale").fill_null(1), share=count / count.sum().over(ROW)
        )
        .with_columns(first=count == count.max().over(ROW))
    )
    # A type that is no longer subtyped has not been overtaken.
    few = types.filter(pl.col("subtyped") < MIN_COUNT).group_by(ROW).agg(unsplit=count.max())
    rows = rows.join(few, ROW, "left", maintain_order="left")
    most, second = (count.sort(descending=True).get(n, null_on_oob=True) for n in (0, 1))
    clear = (most >= MIN_COUNT) & (most - second >= BEYOND_CHANCE * (most + second).sqrt())
    agreed = count.arg_max() == pl.col("scaled").arg_max()
    agreed &= most > pl.col("unsplit").first().fill_null(0)
    leader, day = pl.col("stratum"), pl.col("date")
    changes = (
        rows.group_by(ROW)
        .agg(stratum.sort_by(count).last(), clear=clear & agreed & (count.null_count() == 0))
        .filter("clear")
        .sort(ROW)
        .with_columns(took_over_from=leader.shift().over("region"), gap=day.diff().over("region"))
        .filter(leader != pl.col("took_over_from"), pl.col("gap") <= MEMORY)
        .select(*ROW, "stratum", "took_over_from")
    )
    return rows.join(changes, [*ROW, "stratum"], "left", maintain_order="left")
