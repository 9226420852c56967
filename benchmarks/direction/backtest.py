"""Backtest of the `infections` trend against hospital occupancy, beside simple rules."""

from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from benchmarks.direction.path import follow, read_snapshots
from benchmarks.direction.rules import simple_rules
from benchmarks.direction.score import alerted, calls_of, outcomes, score

FIRST_DAY = date(2020, 5, 1)
LAST_US_DAY, LAST_CANADIAN_DAY = date(2021, 2, 14), date(2021, 11, 30)
TERRITORIES = ["AS", "GU", "MP", "PR", "VI"]
OPPOSED = ["cases_up_positivity_down", "cases_down_positivity_up"]

_PROVINCES = {
    "CA-ON": (
        "ontario/2022-11-17/covidtesting.csv",
        "Reported Date",
        "Number of patients hospitalized with COVID-19",
    ),
    "CA-AB": (
        "alberta/2023-07-25/covid-19-alberta-statistics-summary-data.csv",
        "Date reported to Alberta Health",
        "Currently hospitalized",
    ),
}


def us_outcomes(data: Path) -> pl.DataFrame:
    """The scored days of the 50 states and DC."""
    hospital = (
        pl.read_csv(data / "mirror/ctp/2021-03-07/all-states-history.csv", infer_schema=False)
        .filter(~pl.col("state").is_in(TERRITORIES))
        .select(
            region="US-" + pl.col("state"),
            date=pl.col("date").str.to_date(),
            patients=pl.col("hospitalizedCurrently").cast(pl.Float64),
        )
    )
    return outcomes(hospital).filter(pl.col("date").is_between(FIRST_DAY, LAST_US_DAY))


def canadian_outcomes(data: Path) -> pl.DataFrame:
    """The scored days of the two provinces whose files give hospital occupancy."""
    hospital = pl.concat(
        pl.read_csv(data / "mirror" / file, infer_schema=False).select(
            region=pl.lit(region),
            date=pl.col(day).str.to_date(),
            patients=pl.col(patients).cast(pl.Float64, strict=False),
        )
        for region, (file, day, patients) in _PROVINCES.items()
    )
    return outcomes(hospital).filter(pl.col("date").is_between(FIRST_DAY, LAST_CANADIAN_DAY))


def opposed_episodes(alerts: pl.DataFrame, scored: pl.DataFrame) -> int:
    """How many alerts of cases against positivity began on a scored day."""
    opposed = alerts.filter(pl.col("kind").is_in(OPPOSED))
    return opposed.join(
        scored, left_on=["region", "started_on"], right_on=["region", "date"]
    ).height


def main() -> None:
    """Print the backtest of docs/trends.md."""
    data = real_data()
    for title, source, day, scored in (
        ("50 states and DC", "ctp", date(2021, 3, 7), us_outcomes(data)),
        ("Ontario and Alberta", "ccodwg", date(2022, 5, 3), canadian_outcomes(data)),
    ):
        night = follow(read_snapshots(data, {source: str(day)}), day)
        rules = simple_rules(night.counts) | {"**Undercount**": calls_of(night.trends)}
        print(f"\n{title}\n\n| Rule | right | recall | changes |\n|---|---|---|---|")
        for name, calls in rules.items():
            print("| {} | {:.3f} | {:.3f} | {:.2f} |".format(name, *score(calls, scored).values()))
        right, recall, _ = score(alerted(night.alerts, day), scored).values()
        print(f"\nAn open turned_up alert: right {right:.2f}, recall {recall:.2f}")
        print(f"Opposite-direction episodes: {opposed_episodes(night.alerts, scored)}")


if __name__ == "__main__":
    main()
