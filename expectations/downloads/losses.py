"""A download that is older than the last good one, or has lost much of it."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from expectations.downloads.overlap import IF_INTENDED, Figure, Overlap
from sources.model import Parsed
from surveillance.pathogens import COVID
from surveillance.series import IS_TOTAL
from surveillance.signals import METRICS, signal
from surveillance.wording.messages import say


def lost_values(both: Overlap, least: float) -> Iterator[Figure]:
    """Of the totals. A release may come without its strata."""
    given = IS_TOTAL & pl.col("value").is_not_null()
    yield from _age(*(data.measurements.filter(given) for data in (both.new, both.old)))
    due = IS_TOTAL & (pl.col("value") > 0)
    # Counties come and go with a setting, and outnumber the states.
    if both.source.remotes and both.source.remotes[0].socrata_where:
        due &= pl.col("region").str.count_matches("-", literal=True) < 2
    rows = both.values.select("pathogen", "signal", kept=due & (pl.col("value_new") > 0), had=due)
    sums = rows.group_by("pathogen", "signal", maintain_order=True).sum()
    for pathogen, code, kept, had in sums.iter_rows():
        yield _kept(pathogen, kept, had, f"values of {say(signal(code).name)} above zero", least)


def lost_counts(both: Overlap, least: float) -> Iterator[Figure]:
    """Of cases and tests, and of the surveys and ages that come with them."""

    def dated(data: Parsed) -> pl.DataFrame:
        # Someone who takes the newest survey out of their own file means to.
        surveys = data.surveys if both.source.remotes else data.surveys.clear()
        ends = surveys.select(date="end_date").with_columns(pathogen=pl.lit(COVID))
        # A stray row after a feed's end may be taken out again.
        last = pl.col("date").clip(upper_bound=both.source.ended_on or date.max)
        return pl.concat([data.all_counts["date", "pathogen"], ends]).with_columns(last)

    yield from _age(dated(both.new), dated(both.old))
    new, old = (data.all_counts["pathogen", "region"].unique() for data in (both.new, both.old))
    regions = old.join(new.with_columns(kept=True), new.columns, "left")
    sizes = {
        "rows": (both.counts, pl.col("days_new").is_not_null(), pl.lit(True)),
        "regions": (regions, pl.col("kept"), pl.lit(True)),
        **{f"counts of {m}": (both.counts, pl.col(f"{m}_new") > 0, pl.col(m) > 0) for m in METRICS},
    }
    for what, (rows, now, then) in sizes.items():
        sums = (
            rows.select("pathogen", kept=now, had=then).group_by("pathogen").sum()
            if rows.height
            else rows
        )
        for pathogen, kept, had in sums.iter_rows():
            yield _kept(pathogen, kept, had, what, least)
    yield _kept(COVID, both.new.surveys.height, both.old.surveys.height, "surveys", least)
    yield _kept(COVID, both.new.age.height, both.old.age.height, "rows by age", least)


def _age(new: pl.DataFrame, old: pl.DataFrame) -> Iterator[Figure]:
    now: dict[str, date]
    now, then = (dict(rows.group_by("pathogen").agg(pl.max("date")).rows()) for rows in (new, old))
    for pathogen in now.keys() & then.keys():
        reason = (
            f"It is an older file: it ends on {now[pathogen]}, and the last good one on "
            f"{then[pathogen]}. The next download should put that right."
        )
        yield Figure(pathogen, (then[pathogen] - now[pathogen]).days, reason, most=0)


def _kept(pathogen: str, kept: int, had: int, what: str, least: float) -> Figure:
    reason = f"It keeps {kept:,} of the last good file's {had:,} {what}. {IF_INTENDED}"
    return Figure(pathogen, kept / had if had else 1, reason, least=least)
