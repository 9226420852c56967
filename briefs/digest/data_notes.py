"""Data notes: what the checks found, and what the operator changed by hand."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from briefs.digest.places import MAX_LAG, Standing
from briefs.digest.reader import Digest
from surveillance.wording.dates import short_date
from surveillance.wording.text import capitalised, date_span, listed, one_line, sentence

TITLES = {
    "missing_day": "Missing day",
    "no_report": "No report",
    "stale": "Reports overdue",
    "source_ended": "Series ended",
    "schedule_change": "Reporting schedule",
    "cumulative_drop": "Total revised down",
    "backlog_dump": "Backlog reported at once",
    "tests_stalled": "Test counts stalled",
    "incomplete_day": "Day still incomplete",
    "level_shift": "Lasting step in the counts",
    "history_rewrite": "History rewritten",
    "rows_removed": "Earlier days removed",
    "schema_change": "File layout changed",
    "source_change": "Change of source",
    "sources_disagree": "Sources disagree",
}
ACTIONS = {"exclude": "Excluded", "break": "Marked a break in", "dismiss": "Dismissed"}
# Findings of one kind this close together are told once: a weekend should not split a stall.
SAME_SPELL = timedelta(days=3)
# An email goes out every night, so it only counts a longer list of ended series.
ENDED_BY_NAME = 5


@dataclass(frozen=True)
class Finding:
    date: date
    metric: str | None
    kind: str
    severity: str
    message: str

    @property
    def routine(self) -> bool:
        return self.severity == "info"

    @property
    def title(self) -> str:
        return TITLES.get(self.kind) or capitalised(self.kind.replace("_", " "))


@dataclass(frozen=True)
class Spell:
    """A run of like findings, told by its newest."""

    first: date
    newest: Finding

    @property
    def when(self) -> str:
        return date_span(self.first, self.newest.date)


@dataclass(frozen=True)
class Override:
    region: str | None
    text: str


def standing_findings(findings: pl.DataFrame) -> pl.DataFrame:
    """Findings that were not dismissed, by region and newest first, with `Finding`'s columns."""
    columns = ["date", "metric", "kind", "severity", "message"]
    return (
        findings.filter(~pl.col("dismissed").fill_null(False))
        .select("region", *columns)
        .sort("region", *columns, descending=[False, True, False, False, False, False])
    )


def findings_from(findings: pl.DataFrame) -> list[Finding]:
    return [Finding(*row[1:]) for row in findings.iter_rows()]


def spells(findings: Sequence[Finding]) -> list[Spell]:
    """Findings, given newest first, with each run of the same kind folded into one."""
    told: list[Spell] = []
    last_of_kind: dict[tuple[str, str | None, bool], int] = {}
    for finding in findings:
        key = finding.kind, finding.metric, finding.routine
        index = last_of_kind.get(key)
        if index is not None and told[index].first - finding.date <= SAME_SPELL:
            told[index] = Spell(finding.date, told[index].newest)
        else:
            last_of_kind[key] = len(told)
            told.append(Spell(finding.date, finding))
    return told


def recent_faults(digest: Digest) -> list[tuple[str, list[Standing]]]:
    """Each kind of fault in the two weeks behind the figures, with the regions that had it."""
    current = {place.region: place for place in digest.current}
    since = (digest.data_to or digest.night.as_of) - MAX_LAG
    recent = digest.night.findings.filter(
        pl.col("date") > since, pl.col("severity") != "info", pl.col("region").is_in(list(current))
    )
    pairs = {(Finding(*row[1:]).title, row[0]) for row in standing_findings(recent).rows()}
    sizes = Counter(title for title, _ in pairs)
    return [
        (title, [place for region, place in current.items() if (title, region) in pairs])
        for title in sorted(sizes, key=lambda title: (-sizes[title], title))
    ]


def source_findings(digest: Digest) -> list[Finding]:
    """Recent findings about a whole source, which no region's page would show."""
    recent = pl.col("region").is_null() & (pl.col("date") > digest.night.as_of - MAX_LAG)
    return findings_from(standing_findings(digest.night.findings.filter(recent)))


def ended_when(places: Sequence[Standing]) -> str:
    days = sorted(place.last_report for place in places if place.last_report)
    return f"last reported {date_span(days[0], days[-1])}" if days else "never reported"


def short_notes(digest: Digest, names: int) -> list[tuple[str, str]]:
    """The data notes as topics and sentences, for an email that can list only so many names."""

    def named(places: Sequence[Standing]) -> str:
        return listed([place.name for place in places], names)

    late = [
        f"{place.name} (last report {short_date(place.last_report)})"
        if place.last_report
        else place.name
        for place in digest.late
    ]
    notes = [("Late, so no current figures", f"{listed(late, names)}.")] if late else []
    notes += [(fault, f"{named(places)}.") for fault, places in recent_faults(digest)]
    notes += [("Changed by the operator", o.text) for o in overrides_of(digest, everything=False)]
    for source, places in digest.ended:
        which = named(places) if len(places) <= ENDED_BY_NAME else f"{len(places):,} series"
        notes.append(("Ended", f"{which}, {ended_when(places)} ({source})."))
    return notes


def overrides_of(digest: Digest, everything: bool) -> list[Override]:
    """The operator's entries for the digest's regions, or with `everything` for any region."""
    told = []
    for entry in digest.night.overrides.iter_rows(named=True):
        place = digest.places.get(entry["region"])
        if entry["region"] and not place and not everything:
            continue
        what = entry["metric"] or "cases and tests"
        if entry["action"] == "dismiss":
            kind = TITLES.get(entry["kind"], entry["kind"])
            what = f"“{kind}” findings" if kind else "findings"
        text = "{where}: {action} {what}{when}. Reason: {reason}{unused}".format(
            where=place.name if place else entry["region"] or "All regions",
            action=ACTIONS.get(entry["action"], entry["action"]).lower(),
            what=what,
            when=_when(entry["start_date"], entry["end_date"]),
            reason=sentence(entry["reason"]),
            unused="" if entry["matched"] else " This entry no longer matches any data.",
        )
        told.append(Override(entry["region"], one_line(text)))
    return told


def _when(start: date | None, end: date | None) -> str:
    if start and end:
        return f", {date_span(start, end)}"
    if start:
        return f", from {short_date(start)}"
    return f", until {short_date(end)}" if end else ""
