"""Series for the places that have none of their own, from those of their parts."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import polars as pl

from surveillance.errors import SettingsError
from surveillance.places import add_up, covered, parts_of
from surveillance.series import STRATIFIED, combined
from surveillance.signals import METRICS

# Parts that hold this many times their parent's people overlap, as districts and counties would.
OVERLAPPING = 1.1


def steps_up(regions: pl.DataFrame, within: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """`parts_of` the parents in the MEMBERSHIPS `within`, a step at a time from the smallest.

    A part's `share` is of its parent's own population, so a few counties never pass for a state.
    """
    inside: dict[str, set[str]] = {}
    for region, parent in within.select("region", "parent").iter_rows():
        inside.setdefault(parent, set()).add(region)
    order = TopologicalSorter(inside)
    try:
        order.prepare()
    except CycleError as error:
        circle = ", which lies in ".join(error.args[1])
        raise SettingsError(f"A region cannot lie within itself: {circle}. Mend one.") from None
    deep: dict[str, set[str]] = {}
    while ready := order.get_ready():
        order.done(*ready)
        direct = []
        for parent in sorted(inside.keys() & set(ready)):
            nested = {region for part in inside[parent] for region in deep.get(part, ())}
            deep[parent] = inside[parent] | nested
            direct += [(region, parent) for region in sorted(inside[parent] - nested)]
        if direct:
            yield _apart(regions, pl.DataFrame(direct, ["region", "parent"], orient="row"))


def counts_rolled_up(counts: pl.DataFrame, parts: pl.DataFrame, least: float) -> pl.DataFrame:
    """Stamped COUNTS with the parents' sums, where parts with the share `least` have a value."""
    series = ["pathogen", "region"]
    rows = counts.join(parts, "region", "semi").sort(*series, "date")
    totals = [f"cumulative_{metric}" for metric in METRICS]
    # A running total is added by its rises, so that it does not dip while a part is silent.
    known = pl.col(totals).forward_fill().fill_null(0)
    rows = rows.with_columns((known - known.shift(fill_value=0)).over(series).name.prefix("rise_"))
    summed = add_up(
        rows,
        parts,
        ["pathogen", "date", "days"],
        *(pl.when(_enough(name, least)).then(pl.sum(name)) for name in (*METRICS, *totals)),
        *(pl.sum(f"rise_{total}") for total in totals),
        source=pl.min("source"),
        present=pl.sum("share").round(9),
    ).sort(*series, "date")
    summed = summed.with_columns(
        pl.when(pl.col(total).is_not_null())
        .then(pl.col(f"rise_{total}").cum_sum().over(series))
        .alias(total)
        for total in totals
    )
    return _with_parents(counts, summed.filter(pl.col("present") >= least), series)


def measurements_rolled_up(rows: pl.DataFrame, parts: pl.DataFrame, least: float) -> pl.DataFrame:
    """The same for stamped SOURCE_MEASUREMENTS, each signal by its kind.

    A parent's `coverage` is the share of its people whose part reported.
    """
    has_value = pl.col("value").is_not_null()

    def whole(name: str) -> pl.Expr:
        given = pl.col(name).filter(has_value)
        return pl.when(given.null_count() == 0, given.len() > 0).then(given.sum())

    summed = add_up(
        rows.rename({"population": "people"}),
        parts,
        [*(name for name in STRATIFIED if name != "region"), "date", "days"],
        pl.when(_enough("value", least)).then(combined("over_places", _weight())),
        whole("denominator"),
        population=whole("people"),
        coverage=covered(has_value * pl.col("coverage").fill_null(1)).round(4),
        source=pl.min("source"),
        present=pl.sum("share").round(9),
    )
    return _with_parents(rows, summed.filter(pl.col("present") >= least), list(STRATIFIED))


def _weight() -> pl.Expr:
    """A stratum's own people, where every part knows them."""
    return pl.when(pl.col("people").null_count() == 0).then("people").otherwise("population")


def _enough(column: str, least: float) -> pl.Expr:
    return covered(pl.col(column).is_not_null()) >= least


def _with_parents(rows: pl.DataFrame, summed: pl.DataFrame, series: list[str]) -> pl.DataFrame:
    """A parent's own reports win, from the first of them to the last."""
    reported = pl.any_horizontal(pl.col("^(cases|tests|cumulative_.*|value)$").is_not_null())
    own = rows.join(summed.select("region").unique(), "region", "semi")
    spans = own.group_by(series).agg(
        first=(pl.col("date") - pl.duration(days=pl.col("days") - 1)).filter(reported).min(),
        last=pl.col("date").filter(reported).max(),
    )
    begins = pl.col("date") - pl.duration(days=pl.col("days") - 1)
    outside = ((pl.col("date") < pl.col("first")) | (begins > pl.col("last"))).fill_null(True)
    key = [*series, "date"]
    added = summed.join(spans, series, "left").filter(outside).sort("days").unique(key, keep="last")
    if added.is_empty():
        return rows
    added = added.select(pl.col(name).cast(kind) for name, kind in rows.schema.items())
    return pl.concat([rows.join(added, key, "anti"), added]).sort(key)


def _apart(regions: pl.DataFrame, within: pl.DataFrame) -> pl.DataFrame:
    """Where a parent is cut up in two ways, keep the kind of place that holds most of it."""
    people, whole = pl.col("population"), pl.col("whole")
    parts = (
        parts_of(regions, within)
        .join(regions.select("region", "level"), "region")
        .join(regions.select(parent="region", whole=people), "parent", "left")
        .with_columns(whole.fill_null(people.sum().over("parent")))
        .with_columns(of_its_kind=people.sum().over("parent", "level"))
    )
    best = pl.col("level").sort_by("of_its_kind", "level").last().over("parent")
    overlap = people.sum().over("parent") > OVERLAPPING * whole
    return (
        parts.filter(~overlap | pl.col("level").eq_missing(best))
        .select(
            "region",
            "parent",
            people,
            share=people / pl.max_horizontal(whole, people.sum().over("parent")),
        )
        .sort("parent", "region")
    )
