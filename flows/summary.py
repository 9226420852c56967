"""What a night says when it ends, on the terminal and as a Prefect artifact."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import polars as pl

from briefs.digest.alerts import every_alert
from briefs.digest.data_notes import every_override
from briefs.digest.series import freshness
from briefs.mail.ledger import Delivery
from briefs.prose.summary import bottom_line
from briefs.results import Results
from flows.problems import Problem
from flows.publish import Published
from surveillance.calendar import WEEK
from surveillance.home import OUTBOX, PUBLISHED


@dataclass(frozen=True)
class Summary:
    """`finding` is the brief's first sentence, and `facts` are a line each."""

    title: str
    finding: str
    facts: dict[str, str]
    problems: tuple[Problem, ...]
    notes: tuple[str, ...]

    def __str__(self) -> str:
        facts = [f"  {label:<10} {fact}" for label, fact in self.facts.items()]
        return "\n".join([self.title, "", self.finding, "", *facts])


def summarise(
    home: Path,
    night: Results,
    published: Published,
    page: Path | None,
    sent: Sequence[Delivery] | None,
    problems: Sequence[Problem],
    notes: Sequence[str],
) -> Summary:
    """What to say about a published night."""
    labels = {"simulated data": night.simulated, "hindsight": night.hindsight}
    labels |= {"an older night": not published.is_latest, "with problems": bool(problems)}
    title = ", ".join([f"Run {night.run_id} as of {night.as_of}", *filter(labels.get, labels)])

    regions = freshness(night)["region"].unique()
    added = published.added["source_counts"] + published.added["source_measurements"]
    week = night.rows(
        "findings", "severity", "dismissed", since=night.as_of - WEEK + timedelta(1)
    ).filter(pl.col("severity") != "info", ~pl.col("dismissed"))
    facts = {
        "Counts": f"{_counted(len(regions), 'region')}, {_counted(added, 'new or changed row')}",
        "Findings": f"{week.height:,} in the last 7 days, apart from routine ones",
        "Alerts": f"{every_alert(night)['ended_on'].null_count():,} open",
        "Mail": _mail(home, sent),
        "Warehouse": str(home / PUBLISHED),
        "Brief": str(page or "not written"),
    }
    unmatched = [
        f"overrides.toml: the {row['action']} entry for {row['region']} from {row['start_date']} "
        "no longer matches anything, and can be removed."
        for row in every_override(night).filter(~pl.col("matched")).iter_rows(named=True)
    ]
    finding = bottom_line(night) if page else "The brief could not be written."
    return Summary(title, finding, facts, tuple(problems), (*notes, *dict.fromkeys(unmatched)))


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _mail(home: Path, sent: Sequence[Delivery] | None) -> str:
    if not sent:
        return "none" if sent is None else "nothing new to send"
    words = {"outbox": f"written to {home / OUTBOX}"}
    tally = Counter(delivery.status for delivery in sent)
    return ", ".join(f"{count} {words.get(status, status)}" for status, count in tally.items())
