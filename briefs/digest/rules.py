"""Where each of a department's thresholds stands."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from briefs.digest.places import from_row
from briefs.digest.scope import Scope
from briefs.results import Results, once
from surveillance.wording.messages import Message

_KEY = ("rule", "pathogen", "region")


@dataclass(frozen=True)
class Status:
    """The newest row of THRESHOLDS for a rule and a region, whose name is `given_name`.

    `since` is the first week with this answer, if an earlier one had the other. It has `changed`
    if the reader's last brief gave the other answer.
    """

    rule: str
    pathogen: str
    region: str
    given_name: str
    date: datetime.date
    value: float | None
    is_on: bool
    signal: str
    above: float
    off_below: float
    per_100k: bool
    note: Message | None
    since: datetime.date | None
    changed: bool


def rules_of(night: Results, scope: Scope, pathogens: Sequence[str]) -> list[list[Status]]:
    """Each rule's statuses in a reader's regions. Rules and regions that are on come first."""
    wanted = {*scope.own, *scope.beside}
    tonight = [
        status
        for key, status in _statuses(night).items()
        if (not wanted or key[2] in wanted) and (not pathogens or key[1] in pathogens)
    ]
    before = _statuses(night.previous) if night.previous and tonight else None
    found = defaultdict(list)
    for status in sorted(tonight, key=lambda s: (not s.is_on, s.region != scope.lead)):
        last = (before or {}).get((status.rule, status.pathogen, status.region))
        changed = before is not None and status.is_on != bool(last and last.is_on)
        found[status.rule, status.pathogen].append(replace(status, changed=changed))
    return list(found.values())


@once
def rules_by_place(night: Results) -> Mapping[tuple[str, str], list[Status]]:
    """By pathogen and region, the statuses for its page. None is marked as `changed`."""
    found = defaultdict(list)
    for status in _statuses(night).values():
        found[status.pathogen, status.region].append(status)
    return dict(found)


@once
def _statuses(night: Results) -> dict[tuple[str, ...], Status]:
    day, is_on = pl.col("date"), pl.col("is_on")
    rows = (
        night.rows("thresholds")
        .sort(*_KEY, "date")
        .with_columns(since=day.filter(is_on != is_on.shift()).max().over(_KEY), changed=False)
        .unique(_KEY, keep="last", maintain_order=True)
        .join(night.regions.select("region", "name"), "region", "left", maintain_order="left")
        .with_columns(given_name=pl.coalesce("name", "region"))
    )
    return {
        tuple(row[name] for name in _KEY): from_row(Status, row)
        for row in rows.iter_rows(named=True)
    }
