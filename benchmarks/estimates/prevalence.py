"""`tracker` against the UK's PCR surveys, in real time, as Markdown tables.

    python -m benchmarks.estimates.prevalence

Each survey is scored at its middle day, from the counts up to 7 days later and the surveys that
had ended 14 days before that.
"""

from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.data import real_data
from benchmarks.estimates.scores import MIDDLE_DAY, beside_surveys, print_table, scores, surveys_in
from estimators import analyst
from estimators.framework.fortnights import LAG_DAYS

PUBLICATION_DAYS = 14
PERIODS = {
    "2020": date(2020, 1, 1),
    "Early 2021": date(2021, 1, 1),
    "Late 2021": date(2021, 7, 1),
    "2022 on": date(2022, 1, 1),
}
COUNTS = ("uk_counts", "uk_community_counts", "uk_cases_only")


def counts_in(data: Path, name: str) -> pl.DataFrame:
    """A file of counts in the folder `prevalence`."""
    path = data / "prevalence" / f"{name}.csv"
    return pl.read_csv(path, try_parse_dates=True, infer_schema_length=None)


def with_counts(surveys: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    """The surveys whose region has a count a week after their middle day."""
    dated = surveys.with_columns(date=MIDDLE_DAY + pl.duration(days=LAG_DAYS))
    return dated.join(counts, on=["region", "date"], how="semi").drop("date")


def night_by_night(counts: pl.DataFrame, surveys: pl.DataFrame) -> pl.DataFrame:
    """`tracker`'s estimate for each survey's middle day, from inputs cut at its own night."""
    found = []
    for day in surveys.select(MIDDLE_DAY.unique().sort()).to_series():
        night = pl.lit(day) + pl.duration(days=LAG_DAYS)
        known = surveys.filter(pl.col("end_date") <= night - pl.duration(days=PUBLICATION_DAYS))
        results = analyst.tracker(counts.filter(pl.col("date") <= night), known)
        found.append(results.estimates.filter(date=day))
    return pl.concat(found)


def by_period(estimates: pl.DataFrame, surveys: pl.DataFrame) -> dict[str, dict[str, float]]:
    """The `scores` in each of PERIODS, and in `All`."""
    rows = beside_surveys(estimates.filter(measure="prevalence"), surveys)
    starts = list(PERIODS.values())
    ends = [*starts[1:], date.max]
    parts = {
        name: rows.filter(pl.col("date").is_between(start, end, closed="left"))
        for name, start, end in zip(PERIODS, starts, ends, strict=True)
    }
    return {name: scores(part) for name, part in (parts | {"All": rows}).items()}


def _cell(score: dict[str, float]) -> str:
    if not score["answered"]:
        return "withheld" if score["surveys"] else ""
    return f"{score['error']:.3f}, {score['covered']:.0%} ({score['answered']}/{score['surveys']})"


def main(data: Path) -> None:
    """Print each period's error, coverage, and surveys answered out of those with counts."""
    surveys = surveys_in(data, "uk_pcr_surveys")
    table = [("Counts", "Method", *PERIODS, "All")]
    for name in COUNTS:
        counts = counts_in(data, name)
        scored = with_counts(surveys, counts)
        estimates = {
            "`semi_empirical`": analyst.semi_empirical(counts).estimates,
            "`tracker`": analyst.tracker(counts).estimates,
            "`tracker` with earlier surveys": night_by_night(counts, scored),
        }
        for method, rows in estimates.items():
            table.append((name, method, *map(_cell, by_period(rows, scored).values())))
    print_table(table)

    england = counts_in(data, "uk_counts").filter(region="England")
    ended = surveys.filter(pl.col("end_date") <= date(2022, 7, 2))
    for title, given in (("alone", None), ("with surveys", ended)):
        row = analyst.tracker(england, given, as_of=date(2022, 7, 15)).estimates.row(-1, named=True)
        figure = f"1 in {1 / row['value']:.0f}" if row["value"] else "withheld"
        print(f"England as of 2022-07-15, {title}: {figure}. {row['note']}")


if __name__ == "__main__":
    main(real_data())
