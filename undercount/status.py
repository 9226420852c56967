"""The state of a home, for the operator and for monitors. It imports nothing slow."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from briefs.mail.ledger import Delivery
from flows.settings import Settings
from flows.upkeep.health import Health, read_health
from warehouse.query import query_rows

SOURCES = """
    WITH states AS (
        SELECT source, state, count(*) AS regions FROM ({series}) GROUP BY ALL
    ), led AS (
        SELECT source, string_agg(regions || ' ' || state, ', ' ORDER BY state) AS regions
        FROM states GROUP BY source
    )
    SELECT source, snapshot_date, newest_date, regions, problem
    FROM sources LEFT JOIN led USING (source) ORDER BY source
"""
SERIES = """
    SELECT source, region, min(state) AS state
    FROM (FROM by_pathogen.signal_freshness UNION ALL BY NAME FROM by_pathogen.freshness)
    WHERE region IN (
        SELECT region FROM store.counts WHERE is_latest
        UNION SELECT region FROM store.measurements WHERE is_latest
    )
    GROUP BY ALL
"""
SERIES_IN_FORMAT_1 = "FROM freshness WHERE region IN (SELECT region FROM counts)"
UNSENT = {
    "pending": "`undercount send` delivers it",
    "failed": "`undercount send` tries again",
    "unknown": "it may have arrived; tell `undercount send` --assume-arrived or --resend-unknown",
}


@dataclass(frozen=True)
class Status:
    """`overdue` is about the last good night alone, and `failing` about anything at all."""

    overdue: bool
    lines: list[str]
    failing: bool = False


def read_status(home: Path, settings: Settings, now: datetime) -> Status:
    """What `undercount status` says at `now`, which is in UTC."""
    health = read_health(home, settings, now)
    lines = [f"No night stands published in {home}. Start with `undercount run`.", *health.failure]
    if health.runs:
        lines = [*_verdict(health), *health.failure, "", *_sources(home)]
    if health.runs or health.unsent:
        lines += ["", *_mail(health.unsent)]
    if health.held:
        lines.append(
            f"Waiting for approval: the brief of {health.held[-1].as_of}. Readers have waited "
            f"{health.waited / timedelta(hours=1):.1f} hours; "
            "`undercount send --approve` releases it."
        )
    if health.is_unpublished:
        lines.append("schedule.publish_command failed. `undercount send` runs it again.")
    return Status(health.is_overdue, lines, not health.is_well)


def _verdict(health: Health) -> list[str]:
    word = "OVERDUE" if health.is_overdue else "FAILING" if health.faults else "On time"
    since = "no night has accepted a download"
    if health.age is not None:
        since = f"the last good night ran {health.age / timedelta(hours=1):.1f} hours ago"
    latest = health.runs[-1]
    labels = [latest.status] + ["hindsight"] * latest.hindsight + ["simulated"] * latest.simulated
    return [
        f"{word}: {'; '.join([*health.faults, since])}.",
        f"Latest: run {latest.run_id} as of {latest.as_of} ({', '.join(labels)}), started "
        f"{latest.started_at:%Y-%m-%d %H:%M} UTC.",
        *(f"  {problem}" for problem in latest.problems),
    ]


def _sources(home: Path) -> list[str]:
    ((version,),) = query_rows(home, "SELECT version FROM store.format").rows
    query = SOURCES.format(series=SERIES_IN_FORMAT_1 if version == 1 else SERIES)
    rows = [("Source", "Snapshot", "Data to", "Regions that it leads")]
    for source, snapshot, newest, *remarks in query_rows(home, query).rows:
        remark = "  ".join(filter(None, remarks))
        rows.append((source, str(snapshot or "none"), str(newest or "none"), remark))
    width = max(len(row[0]) for row in rows)
    return [f"{a:<{width}}  {b:<10}  {c:<10}  {d}".rstrip() for a, b, c, d in rows]


def _mail(unsent: list[Delivery]) -> list[str]:
    lines = [f"Unsent mail: {len(unsent) or 'none'}"]
    for d in unsent:
        detail = f" ({d.detail})" if d.detail else ""
        lines.append(f"  {d.as_of} to {d.recipient}: {d.status}{detail}; {UNSENT[d.status]}")
    return lines
