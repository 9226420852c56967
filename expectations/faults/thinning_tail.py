"""Own files dated by specimen or onset, whose newest days are still filling in.

Such a tail would pass for a fall, a step or a run of missed reports. So it is split off before the
other checks, and joins the screened series afterwards without values. Publishers' daily feeds are
dated by report, and have none.
"""

import numpy as np
import pandas as pd
import polars as pl

from expectations.faults.thinning_fit import HISTORY_DAYS, Floats, fit_thinning
from expectations.findings import gather, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.overrides import dismissed, reason_for
from expectations.series.thin_days import THIN
from expectations.series.timeline import KEY, sides
from sources.own_files.custom import PUBLISHER as OWN_FILE
from sources.registry import PUBLISHERS
from surveillance.calendar import WEEK_DAYS
from surveillance.wording.frames import messages

KIND = "thinning_tail"
# Gains in chi-squared: over no change, and over a real turn or a step.
MIN_EVIDENCE = 20.0
MARGIN = 2.0
# A region that thins out while the rest of its file does not needs this margin instead.
LONE_MARGIN = 10.0
# Counts that trickle to nothing are no epidemic's doing, so then a rival may fit this much better.
TRICKLE_ALLOWANCE = 0.15
# The newest day that is not empty lacks this much, in logs.
MIN_DEPTH = 0.25
MIN_POOLED_REGIONS = 3
# Cases take longer to come in than tests, and their own fit is the noisier: it adds up to this.
CASES_LATER_DAYS = 3
MAX_THIN_DAYS = 2 * WEEK_DAYS

_FEED = ["pathogen", "metric", "source"]


@registered
class ExpectNewestDaysToBeFilledIn(RowExpectation):
    """`depth` is the newest day's shortfall in logs, and `evidence` what it adds to the fit."""

    description: str | None = "The newest days do not thin out, as they do when reports come late."
    column_list: list[str] = columns("depth", "evidence", "over_rivals")

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a series with a thin tail."""
        deep = (rows.depth >= MIN_DEPTH) & (rows.evidence >= MIN_EVIDENCE)
        return deep & (rows.over_rivals > 0)


def split_thin_tails(
    counts: pl.DataFrame, validator: Validator, overrides: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The counts before any thin tail, the counts in one, and a finding for each tail.

    Give it all of a source's regions at once: small ones are judged by what they share.
    """
    published = [name for name in PUBLISHERS if name != OWN_FILE.name]
    own = (pl.col("days") == 1) & ~pl.col("source").is_in(published)
    feeds = counts.lazy().filter(own).group_by(_FEED).agg(last=pl.max("date")).collect()
    if feeds.is_empty():
        return counts, counts.clear(), gather([])
    # A region whose last rows are another source's has been taken over by it.
    ends_here = (pl.col("date") == pl.col("newest")) & (pl.col("age") <= WEEK_DAYS)
    recent = (
        counts.filter(pl.col("date") > feeds["last"].min() - pl.duration(days=HISTORY_DAYS))
        .with_columns(newest=pl.max("date").over(KEY))
        .filter(own)
        .join(feeds, _FEED, nulls_equal=True)
        .with_columns(age=(pl.col("last") - pl.col("date")).dt.total_days())
        .filter(pl.col("age") < HISTORY_DAYS)
        .filter(ends_here.any().over("source", *KEY))
    )
    if recent.is_empty():
        return counts, counts.clear(), gather([])
    fits = pl.concat(_fit(rows) for rows in recent.sort(_FEED).partition_by(_FEED))
    fits = validator.flag("thinning", fits, {"thin": ExpectNewestDaysToBeFilledIn()})
    days = pl.when("thin").then("thin_days")
    shared = days.filter(pl.col("region").is_null()).first().over(_FEED)
    tails = (
        fits.with_columns(thin_days=pl.coalesce(shared, days))
        .with_columns(first=pl.col("last") - pl.duration(days=pl.col("thin_days") - 1))
        .join(recent.group_by(KEY).agg(oldest=pl.min("date")), KEY, nulls_equal=True)
        .filter(pl.col("first") > pl.col("oldest"))
    )
    said = messages("finding.thinning_tail", count="thin_days", first="first")
    findings = report(tails, pl.lit(True), KIND, "warning", said, date="first", known_on="last")
    acted = tails.filter(~dismissed(overrides, KIND, "first")).select(*KEY, "first")
    if acted.is_empty():
        return counts, counts.clear(), findings
    first = counts.join(acted, KEY, "left", nulls_equal=True, maintain_order="left")["first"]
    in_tail = (counts["date"] >= first).fill_null(False)
    return counts.filter(~in_tail), counts.filter(in_tail), findings


def with_thin_tails(
    screened: pl.DataFrame, tails: pl.DataFrame, overrides: pl.DataFrame
) -> pl.DataFrame:
    """The `versions` with a row for each day of `tails`: it adds to totals, and gives no rate."""
    if tails.is_empty():
        return screened
    names = sides(tails)
    totals = [f"cumulative_{side}" for side in names]
    so_far = screened.group_by(KEY).agg(
        pl.col(totals).sort_by("date", "known_on").drop_nulls().last()
    )
    excluded = reason_for(overrides, "exclude")
    rows = tails.drop(totals).join(so_far, KEY, nulls_equal=True).sort(*KEY, "date")
    rows = rows.with_columns(
        *(
            pl.col(total) + pl.col(side).fill_null(0).cum_sum().over(KEY)
            for side, total in zip(names, totals, strict=True)
        ),
        **dict.fromkeys(names),
        **{f"{side}_break": reason_for(overrides, "break").is_not_null() for side in names},
        known_on="date",
        reason=pl.when(excluded.is_null())
        .then(pl.lit(THIN))
        .otherwise(messages("reason.excluded", note=excluded)),
    )
    return pl.concat([screened, rows], how="diagonal_relaxed").sort(*KEY, "date", "known_on")


def _fit(rows: pl.DataFrame) -> pl.DataFrame:
    """The evidence in each of a source's regions, and with a null region in all of them at once."""
    places = rows.select(*KEY, "source", "last").unique().sort("region")
    cell = (rows["region"].rank("dense").to_numpy() - 1, rows["age"].to_numpy())
    series = np.full((2, places.height, HISTORY_DAYS), np.nan)
    for counts, side in zip(series, sides(rows), strict=False):
        counts[cell] = rows[side].cast(pl.Float64).to_numpy()
    several = places.height >= MIN_POOLED_REGIONS
    if several and _most_are_short(series[0]):
        places = pl.concat([places, places.head(1).with_columns(region=pl.lit(None, pl.String))])
        series = np.concatenate([series, np.nansum(series.clip(0), axis=1, keepdims=True)], axis=1)
    cases, tests = (fit_thinning(counts) for counts in series)
    fits = places.hstack(cases).hstack(tests.select(pl.all().name.prefix("tests_")))

    pooled = pl.col("region").is_null()
    alike = (pl.col("tests_depth") >= MIN_DEPTH) & (pl.col("tests_evidence") > 0)
    trickles = pl.col("trickles") | (alike & pl.col("tests_trickles"))
    evidence, over_turn, over_step = (
        pl.col(name) + alike * pl.col(f"tests_{name}")
        for name in ("evidence", "over_turn", "over_step")
    )
    needed = (
        pl.when(~pooled & several)
        .then(LONE_MARGIN)
        .when(trickles)
        .then(-TRICKLE_ALLOWANCE * evidence)
        .otherwise(MARGIN)
    )
    tests_days = pl.col("tests_thin_days")
    days = pl.col("thin_days").clip(tests_days, tests_days + CASES_LATER_DAYS)
    return fits.select(
        *places.columns,
        # A rise in cases can make up for part of their shortfall.
        depth=pl.when(alike).then(2 * pl.col("depth")).otherwise("depth"),
        evidence=pl.when(alike | pooled | trickles).then(evidence),
        over_rivals=pl.min_horizontal(over_turn, over_step) - needed,
        thin_days=(pl.when(alike).then(days).otherwise("thin_days") + 1).clip(1, MAX_THIN_DAYS),
    )


def _most_are_short(cases: Floats) -> bool:
    """Whether most regions' newest days are below the week before's, and not just a large one's."""
    newest = np.arange(WEEK_DAYS // 2)
    now, before = (np.nansum(cases[:, ages], axis=1) for ages in (newest, newest + WEEK_DAYS))
    return bool((now < before).sum() > 2 * (now > before).sum())
