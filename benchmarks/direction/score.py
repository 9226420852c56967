"""Score up and down calls against hospital occupancy, which is never an input."""

from datetime import date

import polars as pl

MIN_PATIENTS = 50
HORIZON_DAYS = 14
SURGE = 1.25
CALLS = {"growing": 1, "likely_growing": 1, "likely_declining": -1, "declining": -1}


def calls_of(trends: pl.DataFrame, signal: str = "infections") -> pl.DataFrame:
    """Columns region, date, call: 1 is up, -1 down and 0 neither."""
    call = pl.col("direction").replace_strict(CALLS, default=0)
    return trends.filter(signal=signal).select("region", "date", call=call)


def alerted(alerts: pl.DataFrame, until: date) -> pl.DataFrame:
    """The same columns, with an up-call on each day on which a `turned_up` alert was open."""
    last = (pl.col("ended_on") - pl.duration(days=1)).fill_null(until)
    spans = alerts.filter(kind="turned_up").select(
        "region", date=pl.date_ranges("started_on", last)
    )
    return spans.explode("date").drop_nulls().with_columns(call=1)


def outcomes(hospital: pl.DataFrame) -> pl.DataFrame:
    """From region, date, patients: the trailing 7-day mean, `now` and two weeks `later`."""
    mean = pl.col("patients").rolling_mean(7, min_samples=5).over("region")
    return (
        hospital.sort("region", "date")
        .upsample("date", every="1d", group_by="region", maintain_order=True)
        .with_columns(pl.col("region").forward_fill())
        .with_columns(now=mean)
        .with_columns(later=pl.col("now").shift(-HORIZON_DAYS).over("region"))
    )


def score(calls: pl.DataFrame, scored: pl.DataFrame) -> dict[str, float]:
    """`right`, `recall` and `changes` over the days of `scored`, a part of `outcomes`."""
    call, now, later = pl.col("call"), pl.col("now"), pl.col("later")
    judged = (now >= MIN_PATIENTS) & later.is_not_null()
    return (
        scored.join(calls, on=["region", "date"], how="left")
        .sort("region", "date")
        .with_columns(call.fill_null(0))
        .with_columns(moved=call != call.shift().over("region"))
        .select(
            right=((later - now).sign() == call).filter(judged & (call != 0)).mean(),
            recall=(call == 1).filter(judged & (later > SURGE * now)).mean(),
            changes=30 * pl.col("moved").mean(),
        )
        .row(0, named=True)
    )
