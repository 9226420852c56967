"""Data notes: what the checks found, and what the operator changed by hand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import polars as pl

from briefs.digest.reader import Digest
from briefs.digest.series import freshness
from briefs.digest.standing import Standing
from briefs.digest.weeks import MAX_LAG
from briefs.results import Results, once
from surveillance.calendar import WEEK
from surveillance.tables.excerpt import PLACE
from surveillance.wording.messages import Message

# Findings of one kind this close together are told once: a weekend should not split a stall.
SAME_SPELL = timedelta(days=3)
ROUTINE = "info"
# Readers learn of this from the list of overrides, without the names of files and fields.
FOR_THE_OPERATOR = "override_unmatched"
# A region's page lists the faults this near to its last report, and folds a few others away.
RECENT = timedelta(weeks=8)
MOST_RECENT = 5
MOST_OLDER = 10


class Finding(NamedTuple):
    """A row of FINDINGS, without its region and source."""

    date: date
    metric: str | None
    kind: str
    severity: str
    message: Message

    @property
    def routine(self) -> bool:
        return self.severity == ROUTINE


@dataclass(frozen=True)
class Spell:
    """A run of like findings, told by its newest."""

    first: date
    newest: Finding


class Faults(NamedTuple):
    """A region's list. An entry is one fault, or all the routine spells of a kind, newest first."""

    recent: list[list[Spell]]
    older: list[list[Spell]]


def standing_findings(night: Results, **limits: Any) -> pl.DataFrame:
    """Findings that were not dismissed, by place and newest first, with `Finding`'s columns."""
    columns = (*PLACE, *Finding._fields)
    return (
        night.rows("findings", *columns[1:], "dismissed", **limits)
        .filter(~pl.col("dismissed").fill_null(False), pl.col("kind") != FOR_THE_OPERATOR)
        .select(columns)
        .sort(columns, descending=[name == "date" for name in columns])
    )


def findings_from(findings: pl.DataFrame) -> list[Finding]:
    """The rows of `standing_findings`."""
    return [Finding(*row[len(PLACE) :]) for row in findings.iter_rows()]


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


def faults_of(findings: Sequence[Finding], last: date | None, chart_weeks: int) -> Faults:
    """Every finding that the charts of the weeks to `last` mark, and a few from before."""
    end = last or date.max
    charted, told = end - (chart_weeks + 1) * WEEK, spells(findings)
    serious = [spell for spell in told if not spell.newest.routine]
    recent = [spell for spell in serious if spell.newest.date > end - RECENT][:MOST_RECENT]
    rest = enumerate(serious[len(recent) :])
    routine: dict[tuple[str, str | None], list[Spell]] = defaultdict(list)
    for spell in (spell for spell in told if spell.newest.routine):
        alike = routine[spell.newest.kind, spell.newest.metric]
        if not alike or spell.newest.date >= charted:
            alike.append(spell)
    older = [[spell] for rank, spell in rest if rank < MOST_OLDER or spell.newest.date >= charted]
    older += routine.values()
    older.sort(key=lambda alike: alike[0].newest.date, reverse=True)
    return Faults([[spell] for spell in recent], older)


def recent_faults(digest: Digest) -> list[tuple[str, list[Standing]]]:
    """Each kind of fault in the two weeks behind the figures, with the regions that had it."""
    kinds: dict[str, dict[str, Standing]] = defaultdict(dict)
    for outlook in digest.live:
        current = {place.region: place for place in outlook.current}
        for region, day, kind in _faults(digest.night)[outlook.pathogen]:
            place = current.get(region)
            if place and place.last_report and day > place.last_report - MAX_LAG:
                kinds[kind][region] = place
    ranked = sorted(kinds, key=lambda kind: (-len(kinds[kind]), kind))
    return [(kind, list(kinds[kind].values())) for kind in ranked]


def source_findings(digest: Digest) -> list[Finding]:
    """Recent findings about a whole source, which no region's page would show."""
    recent = _lately(digest.night).filter(
        pl.col("region").is_null(), pl.col("date") > digest.night.as_of - MAX_LAG
    )
    parts = (recent.filter(pathogen=outlook.pathogen) for outlook in digest.outlooks)
    return list(dict.fromkeys(finding for part in parts for finding in findings_from(part)))


def overrides_of(digest: Digest, everything: bool = False) -> list[Mapping[str, Any]]:
    """The rows of OVERRIDES for the digest's regions, or with `everything` for any region."""
    shown = {outlook.pathogen for outlook in digest.outlooks}
    entries: dict[tuple[Any, ...], dict[str, Any]] = {}
    for row in every_override(digest.night).iter_rows(named=True):
        if row.pop("pathogen") not in shown and not everything:
            continue
        if everything or not row["region"] or row["region"] in digest.by_region:
            matched = row.pop("matched")
            entry = entries.setdefault(tuple(row.values()), row | {"matched": False})
            entry["matched"] |= bool(matched)
    return list(entries.values())


@once
def every_override(night: Results) -> pl.DataFrame:
    """OVERRIDES, stamped."""
    return night.rows("overrides")


@once
def _lately(night: Results) -> pl.DataFrame:
    oldest = min(freshness(night).filter(state="current")["last_report"].drop_nulls(), default=None)
    return standing_findings(night, since=min(oldest or night.as_of, night.as_of) - MAX_LAG)


@once
def _faults(night: Results) -> dict[str, list[tuple[str, date, str]]]:
    rows = _lately(night).filter(pl.col("severity") != ROUTINE)
    found = defaultdict(list)
    for pathogen, region, day, kind in rows[*PLACE, "date", "kind"].iter_rows():
        found[pathogen].append((region, day, kind))
    return found
