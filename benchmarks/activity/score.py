"""Score a week's probability and nowcast against the settled figures."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl

from benchmarks.activity.replay import SETTLED, Night, measurements_on
from estimators.growth.daily.calls import LIKELY
from surveillance.regions import STATES

KEY = ["pathogen", "region", "date"]
MIN_COUNT = 20
SURGE = 1.25
OLD_DAYS, WIDE = 18, 1.5
SCORED_STATES = sorted(set(STATES) - {"US-AS", "US-GU", "US-MP", "US-PR", "US-VI"})
_COVERED = pl.col("settled").is_between("lower", "upper").mean()


def outcomes(values: pl.DataFrame) -> pl.DataFrame:
    """Each week's `settled` value, and those of the weeks `before` and `after`."""

    def shifted(weeks: int, name: str) -> pl.DataFrame:
        day = pl.col("date") + pl.duration(weeks=weeks)
        return values.select("pathogen", "region", day, pl.col("value").alias(name))

    return (
        shifted(0, "settled").join(shifted(1, "before"), on=KEY).join(shifted(-1, "after"), on=KEY)
    )


def scored_rows(data: Path, nights: Iterable[Night]) -> pl.DataFrame:
    """The `outcomes` of each newest week that follows one printed with 20 admissions or more."""
    prints = pl.concat(
        night.measurements.filter(signal="admissions")
        .sort(KEY)
        .select(*KEY, printed="value", previous=pl.col("value").shift().over("pathogen", "region"))
        .filter(pl.col("date") == night.week, pl.col("previous") >= MIN_COUNT)
        for night in nights
    )
    settled = outcomes(measurements_on(data, SETTLED).filter(signal="admissions"))
    return prints.filter(pl.col("region").is_in(SCORED_STATES)).join(settled, on=KEY)


def score(rows: pl.DataFrame, forecasts: pl.DataFrame) -> dict[str, float | None]:
    """The scores of `forecasts` on `rows`. A row without a probability counts as a half."""
    rows = rows.join(forecasts, on=KEY, how="left")
    chance = pl.col("probability_growing").fill_null(0.5)
    after, before = pl.col("after"), pl.col("before")
    untied, rose, cut = after != before, after > before, LIKELY / 100
    called = untied & ((chance >= cut) | (chance <= 1 - cut))
    scores = {
        "Brier": ((chance - rose) ** 2).filter(untied).mean(),
        "right": ((chance > 0.5) == rose).filter(called).mean(),
        "no call": (~called).filter(untied).mean(),
        "false declines": (chance <= 1 - cut).filter(after > SURGE * before).mean(),
    }
    if "value" in rows.columns:
        scores["nowcast error"] = _error("value")
    if "lower" in rows.columns:
        scores["covered"] = _COVERED
    return rows.select(rows=pl.len(), **scores).row(0, named=True)


def score_laboratories(nowcasts: pl.DataFrame) -> pl.DataFrame:
    """The errors of the print and the nowcast, and the coverage, in weeks of 20 cases or more."""
    return nowcasts.filter(pl.col("reported") >= MIN_COUNT).select(
        laboratory_weeks=pl.len(),
        printed=_error("reported"),
        nowcast=_error("value"),
        covered=_COVERED,
    )


def score_old_weeks(data: Path, nowcasts: pl.DataFrame) -> pl.DataFrame:
    """For weeks that were 18 days old on their night, `as_of`: how many are wide, and covered."""
    settled = measurements_on(data, SETTLED).select(*KEY, "signal", settled="value")
    old = nowcasts.filter((pl.col("as_of") - pl.col("date")).dt.total_days() >= OLD_DAYS)
    return old.join(settled, [*KEY, "signal"]).select(
        old_weeks=pl.len(),
        wide=(pl.col("upper") > WIDE * pl.col("reported")).mean(),
        covered=_COVERED,
    )


def _error(column: str) -> pl.Expr:
    return (pl.col(column).log1p() - pl.col("settled").log1p()).abs().mean()


def first_print(rows: pl.DataFrame) -> pl.DataFrame:
    """The print as it stands, with its sign as a probability of 0.2 or 0.8."""
    sign = (pl.col("printed") - pl.col("previous")).sign()
    return rows.select(*KEY, probability_growing=0.5 + 0.3 * sign, value="printed")


def hubs(data: Path) -> pl.DataFrame:
    """The probabilities that CDC's ensemble forecasts imply, for COVID-19 and influenza."""
    file = data / "reference" / "hub_ensembles.csv"
    return pl.read_csv(file, try_parse_dates=True).rename({"week": "date"})


def calibration(rows: pl.DataFrame, forecasts: pl.DataFrame) -> pl.DataFrame:
    """For each tenth of probability, the mean `stated`, the share that `rose`, and the `rows`."""
    chance = pl.col("probability_growing")
    return (
        rows.filter(pl.col("after") != pl.col("before"))
        .join(forecasts.drop_nulls("probability_growing"), on=KEY)
        .group_by(tenth=(10 * chance).floor().clip(0, 9))
        .agg(stated=chance.mean(), rose=(pl.col("after") > pl.col("before")).mean(), rows=pl.len())
        .sort("tenth")
    )
