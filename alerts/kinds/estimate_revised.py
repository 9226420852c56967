"""`estimate_revised`: a figure that was already sent has moved materially."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any

import polars as pl

from alerts.settings import AlertSettings
from surveillance.places import nation_members
from surveillance.tables.estimated import ever_infected_of, headline_of
from surveillance.tables.verdicts import ALERTS
from surveillance.wording.frames import worded
from surveillance.wording.messages import Message, joined, message
from surveillance.wording.rounding import one_in_message, percent_message

KIND = "estimate_revised"
# A correction is news for a week.
OPEN_DAYS = 7
# A figure that was this old when it was sent belongs to an ended series, and misled nobody.
OLDEST_FIGURE_DAYS = 42
# A revision of fewer people is noise, however large a share of a tiny estimate it is.
MIN_PEOPLE = 50

SURVEYS_CHANGED = message("revised.cause.surveys")
SETTINGS_CHANGED = message("revised.cause.settings")
SOFTWARE_CHANGED = message("revised.cause.software")

# The figures that a brief quotes, the headline first.
_MEASURES = ("prevalence", "cumulative_incidence")
_FAULTS = ("rows_removed", "source_change", "level_shift", "backlog_dump", "cumulative_drop")


@worded
def revised_estimates(
    estimates: pl.DataFrame,
    sent: pl.DataFrame,
    sent_on: date,
    findings: pl.DataFrame,
    causes: Sequence[Message],
    regions: pl.DataFrame,
    as_of: date,
    settings: AlertSettings,
) -> pl.DataFrame:
    """ALERTS for regions whose newest figure in `sent` is now different, for the same date.

    A newer day's estimate is news, not a revision, and nor is another method's. `causes` are
    messages for what else changed since `sent_on`, such as SETTINGS_CHANGED.
    """
    key = ["estimator", "region", "measure", "date"]
    newest = (
        _quoted(sent, sent_on)
        .filter(
            pl.col("value") > 0,
            pl.col("date") == pl.col("date").max().over("region", "measure"),
        )
        .select(*key, before="value", before_lower="lower", before_upper="upper")
    )
    moved = (pl.col("value") - pl.col("before")).abs()
    enough_people = (moved * pl.col("population") >= MIN_PEOPLE).fill_null(True)
    material = (moved >= settings.material_revision * pl.col("before")) & enough_people
    rows = (
        newest.join(_quoted(estimates, sent_on), on=key)
        .join(regions, on="region", how="left")
        .filter(material | (pl.col("status") == "withheld"))
        .sort("region", pl.col("measure").cast(pl.Enum(_MEASURES)))
        .unique("region", keep="first", maintain_order=True)
    )
    since = findings.filter(
        pl.col("known_on") > sent_on, pl.col("known_on") <= as_of, ~pl.col("dismissed")
    )
    members = nation_members(regions)
    alerts = [
        {"region": row["region"]}
        | _text(row, sent_on, [*_faults(row["region"], since, members), *causes])
        for row in rows.iter_rows(named=True)
    ]
    return pl.DataFrame(alerts, schema=ALERTS).with_columns(
        kind=pl.lit(KIND),
        subject=pl.lit(""),
        started_on=as_of,
        raised_on=as_of,
        severity=pl.lit("warning"),
    )


def expire(alerts: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Close the `estimate_revised` episodes that have had their week."""
    due = pl.col("started_on") + pl.duration(days=OPEN_DAYS)
    return alerts.with_columns(pl.col("ended_on").fill_null(pl.when(due <= as_of).then(due)))


def _quoted(estimates: pl.DataFrame, sent_on: date) -> pl.DataFrame:
    recent = estimates.filter(pl.col("date") >= sent_on - timedelta(days=OLDEST_FIGURE_DAYS))
    return recent.filter(headline_of(recent) | ever_infected_of(recent))


def _faults(region: str, findings: pl.DataFrame, members: pl.DataFrame) -> list[Message]:
    """What the checks found in the region, or in a nation's members, since the figure was sent."""
    places = [region, *members.filter(nation=region)["region"]]
    found = findings.filter(pl.col("region").is_in(places))
    if metrics := set(found.filter(kind="history_rewrite")["metric"].fill_null("counts")):
        counts = [
            message("revised.counts" if metric == "counts" else f"signal.{metric}")
            for metric in sorted(metrics)
        ]
        return [message("revised.cause.history_rewrite", counts=counts)]
    return [message(f"revised.cause.{kind}") for kind in _FAULTS if kind in found["kind"]]


def _text(row: Mapping[str, Any], sent_on: date, reasons: Sequence[Message]) -> dict[str, Any]:
    """The alert's headline and message, with each figure rounded as a brief rounds it."""
    rounded = one_in_message if row["measure"] == "prevalence" else percent_message
    before = rounded(row["before"], row["before_lower"], row["before_upper"])
    in_percent = row["measure"] != "prevalence" or before == percent_message(
        row["before"], row["before_lower"], row["before_upper"]
    )
    sentence = f"revised.{row['measure']}{'_percent' if in_percent else ''}"
    said = message(sentence, sent_on=sent_on, figure=before, day=row["date"])
    causes = joined(reasons or [message("revised.cause.later_reports")], "; ")
    if row["value"]:
        way = "up" if row["value"] > row["before"] else "down"
        now = message("revised.now", figure=rounded(row["value"], row["lower"], row["upper"]))
    else:
        way, now = "withdrawn", message("revised.now_withdrawn")
    return {
        "headline": message(f"revised.{way}"),
        "message": joined([said, now, message("revised.why", reasons=causes)]),
    }
