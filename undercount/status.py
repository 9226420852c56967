"""The state of a home, for the operator and for monitors. It imports nothing slow."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from briefs.mail.ledger import read_deliveries
from flows.settings import Settings
from surveillance.home import LAST_FAILURE
from warehouse.query import query_rows
from warehouse.runs import Run, read_runs

SOURCES = "SELECT source, snapshot_date, newest_date, problem FROM sources ORDER BY source"
REGIONS = """
    SELECT source, string_agg(regions || ' ' || state, ', ' ORDER BY state)
    FROM (
        SELECT source, state, count(*) AS regions FROM freshness
        WHERE region IN (SELECT region FROM counts) GROUP BY ALL
    )
    GROUP BY source
"""
UNSENT = {
    "pending": "`undercount send` delivers it",
    "failed": "`undercount send` tries again",
    "unknown": "it may have arrived; `undercount send --resend-unknown` sends it again",
}


@dataclass(frozen=True)
class Status:
    overdue: bool
    lines: list[str]


def read_status(home: Path, settings: Settings, now: datetime) -> Status:
    runs = read_runs(home)
    if not runs:
        start = f"No night has been published in {home}. Start with `undercount run`."
        return Status(True, [start, *_failure(home)])
    good = _last_good(runs)
    age = now.replace(tzinfo=None) - good.started_at if good else None
    overdue = age is None or age > timedelta(hours=settings.schedule.overdue_hours)
    verdict = "OVERDUE" if overdue else "On time"
    since = "no night has accepted a download"
    if age is not None:
        since = f"the last good night ran {age / timedelta(hours=1):.1f} hours ago"
    latest = runs[-1]
    labels = [latest.status] + ["hindsight"] * latest.hindsight + ["simulated"] * latest.simulated
    lines = [
        f"{verdict}: {since}.",
        f"Latest: run {latest.run_id} as of {latest.as_of} ({', '.join(labels)}), started "
        f"{latest.started_at:%Y-%m-%d %H:%M} UTC.",
        *(f"  {problem}" for problem in latest.problems),
        *_failure(home),
        "",
        *_sources(home),
        "",
        *_mail(home),
    ]
    return Status(overdue, lines)


def _last_good(runs: list[Run]) -> Run | None:
    """A good night accepted a download and became the latest: filling in the past is not one."""
    good, newest = None, None
    for run in sorted(runs, key=lambda run: run.run_id):
        if newest is None or run.as_of >= newest:
            newest = run.as_of
            good = run if run.sources_accepted else good
    return good


def _failure(home: Path) -> list[str]:
    with suppress(OSError, ValueError):
        failure = json.loads((home / LAST_FAILURE).read_text(encoding="utf-8"))
        return [f"The last attempt, at {failure['at']} UTC, failed:", *failure["problems"]]
    return []


def _sources(home: Path) -> list[str]:
    regions = dict(query_rows(home, REGIONS).rows)
    rows = [("Source", "Snapshot", "Data to", "Regions that it leads")]
    for source, snapshot, newest, problem in query_rows(home, SOURCES).rows:
        remark = "  ".join(filter(None, [regions.get(source), problem]))
        rows.append((source, str(snapshot or "none"), str(newest or "none"), remark))
    width = max(len(row[0]) for row in rows)
    return [f"{a:<{width}}  {b:<10}  {c:<10}  {d}".rstrip() for a, b, c, d in rows]


def _mail(home: Path) -> list[str]:
    unsent = [delivery for delivery in read_deliveries(home) if delivery.status in UNSENT]
    lines = [f"Unsent mail: {len(unsent) or 'none'}"]
    for d in unsent:
        detail = f" ({d.detail})" if d.detail else ""
        lines.append(f"  {d.as_of} to {d.recipient}: {d.status}{detail}; {UNSENT[d.status]}")
    return lines
