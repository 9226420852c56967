"""The track record: what the nights published, against the figures as they stand tonight."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from estimators.scores.interval_score import as_array, covers, interval_score, no_change
from surveillance.calendar import WEEK, seasons_of
from surveillance.series import SERIES
from surveillance.tables.forecast import CALLS, SCORES

# By this age a week has had most of its late reports.
SETTLED_AFTER = timedelta(14)
_SAID = [*SERIES, "date"]


def track_record(
    outlooks: pl.DataFrame, forecasts: pl.DataFrame, weeks: pl.DataFrame, as_of: date
) -> pl.DataFrame:
    """Stamped SCORES, from the OUTLOOKS and FORECAST_WEEKS as first published, and tonight's WEEKS.

    A week counts in the season in which it was the newest.
    """
    first = outlooks.select(pl.min("date")).item() or as_of
    scored = pl.col("date").is_between(first - WEEK, as_of - SETTLED_AFTER)
    settled = weeks.select(*_SAID, "reported").filter(scored).drop_nulls()

    def outcome(name: str, ahead: int) -> pl.DataFrame:
        return settled.select(*SERIES, pl.col("date") - ahead * WEEK, **{name: "reported"})

    said = outlooks.filter("leads").sort(_SAID)
    after = said.join(outcome("next", 1), _SAID, maintain_order="left")
    parts = {
        "direction": _directions(after.join(outcome("last", -1), _SAID, maintain_order="left")),
        "nowcast": _nowcasts(said.join(outcome("outcome", 0), _SAID, maintain_order="left")),
        "forecast": _forecasts(after, forecasts.join(outcome("outcome", 0), _SAID)),
    }
    scores = [_summed(cases).with_columns(what=pl.lit(what)) for what, cases in parts.items()]
    return SCORES.conform(pl.concat(scores), ["pathogen"]).sort("pathogen", *SCORES.key)


def _directions(weeks: pl.DataFrame) -> pl.DataFrame:
    """A call is right if the next week settled on that side of the last. Ties are left out."""
    moved = (pl.col("next") - pl.col("last")).sign()
    call = pl.col("direction").replace_strict(CALLS, default=None)
    naive = (pl.col("reported") - pl.col("reported_before")).sign().fill_null(0)
    # Where the last move was nil or unknown, the baseline tosses a coin.
    return weeks.filter(moved != 0).with_columns(
        score=(1 - call * moved) / 2, baseline=(1 - naive * moved) / 2, covered=None
    )


def _nowcasts(weeks: pl.DataFrame) -> pl.DataFrame:
    def miss(column: str) -> pl.Expr:
        said, outcome = ((pl.col(name) / pl.col("unit")).log1p() for name in (column, "outcome"))
        return (said - outcome).abs()

    return weeks.with_columns(score=miss("nowcast"), baseline=miss("reported"), covered=None)


def _forecasts(weeks: pl.DataFrame, forecasts: pl.DataFrame) -> pl.DataFrame:
    """A row for each week that was forecast, and an empty one where there was no forecast."""
    start = pl.coalesce("reported", "nowcast", "reported_before")
    rows = (
        forecasts.with_columns(pl.col("date") - pl.duration(weeks=pl.col("horizon") + 1))
        .join(weeks.select(*_SAID, "unit", start=start), _SAID)
        .sort(*_SAID, "horizon")
    )
    unit = rows["unit"].to_numpy()
    ours, outcomes = as_array(rows["quantiles"]) / unit[:, None], rows["outcome"].to_numpy() / unit
    flat = no_change(rows["start"].to_numpy() / unit, rows["flat_spread"].to_numpy())
    scored = rows.select(_SAID).with_columns(
        score=interval_score(np.log1p(ours), np.log1p(outcomes)),
        baseline=interval_score(np.log1p(flat), np.log1p(outcomes)),
        covered=covers(ours, outcomes, 0.95),
    )
    return weeks.join(scored.fill_nan(None), _SAID, "left", maintain_order="left_right")


def _summed(cases: pl.DataFrame) -> pl.DataFrame:
    day = pl.col("date")
    counts = pl.col("score").is_not_null() & pl.col("baseline").is_not_null()
    spoke = day.filter(pl.col("score").is_not_null()).n_unique()
    return cases.group_by("pathogen", "region", season=seasons_of(day)).agg(
        pl.col("score", "baseline", "covered").cast(pl.Float64).filter(counts).mean().round(4),
        n=counts.sum(),
        weeks=day.n_unique(),
        no_call=(1 - spoke / day.n_unique()).round(4),
    )
