"""`estimate_revised`: a figure that was already sent has moved materially."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

import polars as pl

from alerts.settings import AlertSettings
from alerts.wording import long_date, one_in
from surveillance.nations import NATION_MEMBER_LEVELS
from surveillance.tables.verdicts import ALERTS

KIND = "estimate_revised"
# A correction is news for a week.
OPEN_DAYS = 7
# A figure that was this old when it was sent belongs to an ended series, and misled nobody.
OLDEST_FIGURE_DAYS = 42
# A revision of fewer people is noise, however large a share of a tiny estimate it is.
MIN_PEOPLE = 50

# The figures that a brief quotes, the headline first.
_FIGURES = {"prevalence": "infected on", "cumulative_incidence": "ever infected by"}
_FAULTS = {
    "rows_removed": "the publisher removed earlier rows",
    "source_change": "the source of the counts changed",
    "level_shift": "a change in how counts are reported came to light",
    "backlog_dump": "a backlog was reported",
    "cumulative_drop": "the publisher corrected its totals",
}


def revised_estimates(
    estimates: pl.DataFrame,
    sent: pl.DataFrame,
    sent_on: date,
    findings: pl.DataFrame,
    causes: Sequence[str],
    regions: pl.DataFrame,
    as_of: date,
    settings: AlertSettings,
) -> pl.DataFrame:
    """ALERTS for regions whose newest figure in `sent` is now different, for the same date.

    A newer day's estimate is news, not a revision. `causes` are phrases for what else changed
    since `sent_on`, such as "the settings changed".
    """
    key = ["region", "measure", "date"]
    newest = (
        _quoted(sent)
        .filter(pl.col("value") > 0)
        .filter(
            pl.col("date") == pl.col("date").max().over("region", "measure"),
            pl.col("date") >= sent_on - timedelta(days=OLDEST_FIGURE_DAYS),
        )
        .select(*key, before="value")
    )
    moved = (pl.col("value") - pl.col("before")).abs()
    enough_people = (moved * pl.col("population") >= MIN_PEOPLE).fill_null(True)
    material = (moved >= settings.material_revision * pl.col("before")) & enough_people
    rows = (
        newest.join(_quoted(estimates), on=key)
        .join(regions, on="region", how="left")
        .filter(material | (pl.col("status") == "withheld"))
        .sort("region", pl.col("measure").cast(pl.Enum(list(_FIGURES))))
        .unique("region", keep="first", maintain_order=True)
    )
    since = findings.filter(
        pl.col("known_on") > sent_on, pl.col("known_on") <= as_of, ~pl.col("dismissed")
    )
    alerts = [
        {"region": row["region"], **_text(row, sent_on, [*_faults(row, since, regions), *causes])}
        for row in rows.iter_rows(named=True)
    ]
    return pl.DataFrame(alerts, schema=ALERTS).with_columns(
        kind=pl.lit(KIND), started_on=as_of, raised_on=as_of, severity=pl.lit("warning")
    )


def expire(alerts: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Close the `estimate_revised` episodes that have had their week."""
    due = pl.col("started_on") + pl.duration(days=OPEN_DAYS)
    return alerts.with_columns(pl.col("ended_on").fill_null(pl.when(due <= as_of).then(due)))


def _quoted(estimates: pl.DataFrame) -> pl.DataFrame:
    return estimates.filter(
        pl.col("measure").is_in(list(_FIGURES)), estimator="semi_empirical", variant="default"
    )


def _faults(row: Mapping[str, Any], findings: pl.DataFrame, regions: pl.DataFrame) -> list[str]:
    """What the checks found in the region, or in a nation's members, since the figure was sent."""
    places = [row["region"]]
    if row["level"] == "nation":
        members = regions.filter(
            pl.col("level").is_in(NATION_MEMBER_LEVELS), country=row["country"]
        )
        places += members["region"].to_list()
    found = findings.filter(pl.col("region").is_in(places))
    rewritten = set(found.filter(kind="history_rewrite")["metric"].fill_null("counts"))
    if rewritten:
        return [f"the publisher rewrote earlier {' and '.join(sorted(rewritten))}"]
    return [phrase for kind, phrase in _FAULTS.items() if kind in found["kind"]]


def _text(row: Mapping[str, Any], sent_on: date, reasons: Sequence[str]) -> dict[str, str]:
    said = (
        f"The brief of {long_date(sent_on)} estimated {one_in(row['before'])} people "
        f"{_FIGURES[row['measure']]} {long_date(row['date'])}."
    )
    why = f"Why: {'; '.join(reasons or ['later reports changed the counts for those days'])}."
    if not row["value"]:
        return {
            "headline": "an estimate was withdrawn",
            "message": f"{said} That figure is withdrawn. {why}",
        }
    way = "up" if row["value"] > row["before"] else "down"
    return {
        "headline": f"an estimate was revised {way}",
        "message": f"{said} For the same day it is now {one_in(row['value'])}. {why}",
    }
