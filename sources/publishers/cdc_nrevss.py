"""CDC's weekly positivity from sentinel laboratories, for the nation and the HHS regions."""

import re
from collections.abc import Sequence

import polars as pl

from sources.model import Parsed, Remote
from sources.publishers.publisher import Publisher
from sources.publishers.viruses import us_regions
from sources.reader.dates import read_dates
from sources.reader.duplicates import one_row_each
from sources.reader.layout import Layout
from sources.reader.numbers import read_counts, read_percents
from sources.reader.table import Table
from sources.series import KEY, METRICS, sentinel_counts

LAYOUT = Layout(
    "CDC's NREVSS file for COVID-19",
    labels={"region": ("level",)},
    dates={"date": ("mmwrweek_end",), "posted": ("posted",)},
    counts={"tests": ("number_tested",)},
    percents={"percent": ("percent_pos",)},
    telltale=("perc_diff", "percent_pos_2_week", "percent_pos_4_week"),
    rounded=True,  # CDC's sibling dataset for RSV has fractional numbers of tests.
    usual_order="mdy",
)
_TIME = re.compile(r"(?i)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?")


def tidy(tables: Sequence[Table]) -> Parsed:
    """A week is repeated at every posting, and the latest one stands."""
    postings = [_postings(table) for table in tables]
    latest = (
        pl.concat(table.frame.select(*KEY, "posted") for table in postings)
        .group_by(KEY)
        .agg(pl.col("posted").max())
    )
    standing = [
        _counts(
            table, table.frame.join(latest, on=[*KEY, "posted"], how="semi", maintain_order="left")
        )
        for table in postings
    ]
    return sentinel_counts(one_row_each(standing, KEY, METRICS))


def _postings(table: Table) -> Table:
    """Only the key is read here: a fault in a superseded posting must not refuse the file."""
    seconds = {text: _seconds(text) for text in table.frame["posted"].drop_nulls().unique()}
    table = table.with_columns(
        seconds=pl.col("posted").replace_strict(seconds, default=None, return_dtype=pl.Float64),
    )
    table = read_dates(us_regions(table))
    return table.with_columns(posted=pl.col("posted").dt.epoch("s") + pl.col("seconds"))


def _counts(table: Table, rows: pl.DataFrame) -> Table:
    """No count of positives is published, so it is derived and rounded to the nearest."""
    table = read_percents(read_counts(table.holding(rows)))
    table.refuse(~pl.col("percent").is_between(0, 100), "percent", "is not a percentage.")
    positives = (pl.col("tests") * pl.col("percent") / 100).round(6)
    return table.with_columns(cases=positives.round(mode="half_away_from_zero").cast(pl.Int64))


def _seconds(timestamp: str) -> float:
    time = _TIME.search(timestamp)
    if time is None:
        return 0.0
    hour = int(time[1])
    if time[4]:
        hour = hour % 12 + (12 if time[4].lower() == "pm" else 0)
    return hour * 3600 + int(time[2]) * 60 + float(time[3] or 0)


PUBLISHER = Publisher(
    name="cdc_nrevss",
    title="CDC National Respiratory and Enteric Virus Surveillance System",
    credit="US Centers for Disease Control and Prevention, NREVSS",
    layouts=(LAYOUT,),
    tidy=tidy,
    remotes=(Remote("gvsb-yw6g.json", ("https://data.cdc.gov/resource/gvsb-yw6g.json",), ":id"),),
    sentinel=True,
)
