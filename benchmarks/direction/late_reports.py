"""Daily counts that fill in late: a first night's thin tail, and the nowcast of later ones."""

import lzma
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from benchmarks.direction.path import follow
from benchmarks.direction.score import calls_of
from estimators.nowcast.daily import nowcast_days
from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.signals import METRICS
from surveillance.tables.reported import COUNTS, REGIONS

CALIFORNIA_NIGHT, CALIFORNIA_FROM = date(2021, 4, 11), date(2021, 2, 1)
# New York's constants were chosen on the nights before this one.
NEW_YORK_LEFT_OUT = date(2020, 12, 12)
# The last version stands for the settled counts, so the nights this near it are not scored.
SETTLING = 3 * WEEK


def california_calls(data: Path) -> pl.DataFrame:
    """Each county's call on infections on the `first` night, and from the `settled` counts."""
    calls = []
    for name, file in (
        ("first", "samples/california_2021-04-11.csv.xz"),
        ("settled", "reference/california_settled.csv.xz"),
    ):
        rows = (
            _read(data / file)
            .filter(pl.col("date").is_between(CALIFORNIA_FROM, CALIFORNIA_NIGHT, "left"))
            .filter(pl.col("area") != "California")
            .select("date", "cases", region="area", tests="total_tests")
            .sort("region", "date")
        )
        totals = pl.col(METRICS).cum_sum().over("region").name.prefix("cumulative_")
        counts = COUNTS.conform(rows.with_columns(totals, days=1, source=pl.lit("custom")))
        places = rows.select("region", country=pl.lit("US"), level=pl.lit("county")).unique()
        trends = follow(counts, CALIFORNIA_NIGHT, REGIONS.conform(places)).trends
        calls.append(
            calls_of(trends).filter(date=CALIFORNIA_NIGHT).select("region", **{name: "call"})
        )
    return calls[0].join(calls[1], on="region")


def new_york_versions(data: Path) -> pl.DataFrame:
    """Every nightly version of New York City's counts, as stamped VINTAGES."""
    rows = _read(data / "reference/nyc_versions.csv.xz")
    return rows.unpivot(
        list(METRICS), index=["as_of", "date"], variable_name="signal"
    ).with_columns(
        pl.col("value").cast(pl.Float64),
        pathogen=pl.lit("covid"),
        region=pl.lit("NYC"),
        source=pl.lit("custom"),
        days=1,
    )


def score_nowcasts(versions: pl.DataFrame, nights: Sequence[date]) -> dict[str, float]:
    """Over each night's newest week: mean absolute errors of the log, and the share covered."""
    settled = versions.filter(pl.col("as_of") == pl.col("as_of").max())
    nowcasts = pl.concat(
        nowcast_days(versions.filter(as_of=night), versions, night).filter(
            pl.col("date") > pl.col("date").max() - timedelta(WEEK_DAYS)
        )
        for night in nights
    )
    truth = pl.col("value_settled")
    return (
        nowcasts.join(settled, on=["signal", "date"], suffix="_settled")
        .select(
            reported=(pl.col("reported") / truth).log().abs().mean(),
            nowcast=(pl.col("value") / truth).log().abs().mean(),
            covered=truth.is_between("lower", "upper").mean(),
        )
        .row(0, named=True)
    )


def _read(path: Path) -> pl.DataFrame:
    content = lzma.decompress(path.read_bytes())
    return pl.read_csv(content, try_parse_dates=True, infer_schema_length=None)


def main() -> None:
    """Print the figures on late reports in docs/trends.md."""
    data = real_data()
    print("California: counties by their call, where 1 is up and -1 down")
    print(california_calls(data).group_by("first", "settled").len().sort("first", "settled"))
    versions = new_york_versions(data)
    nights = versions["as_of"].unique().sort().to_list()
    scored = [night for night in nights[1:] if night <= nights[-1] - SETTLING]
    for title, left_out in (("used to choose the constants", False), ("left out", True)):
        part = [night for night in scored if (night >= NEW_YORK_LEFT_OUT) == left_out]
        figures = (f"{name} {x:.3f}" for name, x in score_nowcasts(versions, part).items())
        print(f"New York, {len(part)} nights {title}: {', '.join(figures)}")


if __name__ == "__main__":
    main()
