"""The simulated winter as its publishers would release it: late, and with a few faults."""

from datetime import date
from pathlib import Path

import polars as pl

from surveillance.calendar import WEEK, WEEK_DAYS
from surveillance.pathogens import COVID
from surveillance.regions import PROVINCES, STATES

# The share of hospitals that have reported a week, by its age in weeks at a release, and for good.
REPORTED_BY_AGE = {0: 0.82, 1: 0.92}
SETTLED_SHARE = 0.95
# Each is named for the finding that should catch it: its region, and its weeks before the last.
FAULTS = {
    "coverage_drop": ("US-OR", 0),
    "no_report": ("US-KY", 2),
    "missing_week": ("US-NM", 4),
    "backlog_dump": ("US-OH", 3),
    "out_of_range": ("US-NV", 2),
    "history_rewrite": ("US-WA", 0),
}
_IN_COLUMNS = {"covid": "c19", "influenza": "flu", "rsv": "rsv"}


def write_releases(winter: pl.DataFrame, folder: Path, days: list[date]) -> None:
    """Write folder/<source>/<day>/<file> with the weeks that had ended before each day."""
    last_week = winter.select(pl.max("date")).item()
    for day in days:
        known = winter.filter(pl.col("date") < day)
        states = known.filter(pl.col("region").is_in(list(STATES)))
        provinces = known.filter(pl.col("region").is_in(list(PROVINCES)))
        for source, name, rows, layout in (
            ("cdc_nhsn", "admissions.csv", states, _admissions),
            ("cdc_nssp", "emergency-visits.csv", states, _visits),
            ("rvdss", "laboratories.csv", provinces, _laboratories),
        ):
            if rows.height:
                snapshot = folder / source / day.isoformat()
                snapshot.mkdir(parents=True, exist_ok=True)
                layout(rows, last_week).write_csv(snapshot / f"simulated-{name}")


def _at(kind: str, last_week: date) -> pl.Expr:
    region, weeks_ago = FAULTS[kind]
    return (pl.col("region") == region) & (pl.col("date") == last_week - weeks_ago * WEEK)


def _admissions(rows: pl.DataFrame, last_week: date) -> pl.DataFrame:
    age = (pl.max("date") - pl.col("date")).dt.total_days() // WEEK_DAYS
    share = age.replace_strict(REPORTED_BY_AGE, default=SETTLED_SHARE, return_dtype=pl.Float64)
    restated = _at("history_rewrite", last_week).any().over("region") & (
        pl.col("pathogen") == "rsv"
    )
    factor = (
        pl.when(_at("no_report", last_week))
        .then(0)
        .when(_at("backlog_dump", last_week) & (pl.col("pathogen") == "rsv"))
        .then(4)
        .when(restated)
        .then(1.3)
        .otherwise(1)
    )
    rows = (
        rows.filter(~_at("missing_week", last_week))
        .with_columns(share=pl.when(_at("coverage_drop", last_week)).then(0.4).otherwise(share))
        .with_columns(
            count=(pl.col("admissions") * pl.col("share") / SETTLED_SHARE * factor).round()
        )
    )
    nation = rows.group_by("pathogen", "date").agg(
        pl.sum("count"), pl.mean("share").round(4), region=pl.lit("USA")
    )
    return _across(
        pl.concat([rows, nation], how="diagonal").with_columns(pl.col("count").cast(pl.Int64)),
        {
            "weekendingdate": pl.col("date"),
            "jurisdiction": pl.col("region").str.strip_prefix("US-"),
        },
        {"totalconf{short}newadm": "count", "totalconf{short}newadmperchosprep": "share"},
    )


def _visits(rows: pl.DataFrame, last_week: date) -> pl.DataFrame:
    names = {code: name for code, (name, _) in STATES.items()}
    people = pl.col("region").replace_strict({code: n for code, (_, n) in STATES.items()})
    percent = 100 * pl.col("emergency_visits")
    nation = rows.group_by("pathogen", "date").agg(
        percent=(percent * people).sum() / people.sum(), region=pl.lit("United States")
    )
    mistyped = _at("out_of_range", last_week) & (pl.col("pathogen") == "influenza")
    rows = rows.with_columns(percent=pl.when(mistyped).then(100 + percent).otherwise(percent))
    return _across(
        pl.concat([rows, nation], how="diagonal").with_columns(pl.col("percent").round(2)),
        {
            "week_end": pl.col("date"),
            "geography": pl.col("region").replace(names),
            "county": pl.lit("All"),
        },
        {"percent_visits_{name}": "percent"},
    )


def _laboratories(rows: pl.DataFrame, _last_week: date) -> pl.DataFrame:
    """Canada's COVID-19 is in the outbreak's daily files, so it is not repeated here."""
    names = {code: name for code, (name, _) in PROVINCES.items()}
    rows = rows.filter(pl.col("pathogen") != COVID)
    nation = rows.group_by("pathogen", "date").agg(
        pl.sum("cases", "tests"), region=pl.lit("Canada")
    )
    return _across(
        pl.concat([rows, nation], how="diagonal"),
        {"date": pl.col("date"), "ReportingLaboratory": pl.col("region").replace(names)},
        {"test_{short}": "tests", "pos_{short}": "cases"},
    )


def _across(rows: pl.DataFrame, key: dict[str, pl.Expr], headers: dict[str, str]) -> pl.DataFrame:
    """A row for each `key`, with columns for each virus. `headers` maps their patterns to ours."""
    columns = {
        header.format(name=name, short=short): pl.col(ours).filter(pathogen=name).first()
        for name, short in _IN_COLUMNS.items()
        if name in rows["pathogen"]
        for header, ours in headers.items()
    }
    return rows.with_columns(**key).group_by(list(key)).agg(**columns).sort(list(key))
