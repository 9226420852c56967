"""Which reader is owed which brief tonight."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path

import polars as pl

from alerts.thresholds.settings import nearest
from briefs.digest.reader import Digest, digest_of
from briefs.letters import fingerprint, letter_of, post_of
from briefs.mail.audience import CHANNEL, Audience
from briefs.mail.ledger import Entry, Ledger
from briefs.mail.message import Letter
from briefs.mail.post import Post
from briefs.results import Results
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.problems import Problem
from flows.recall import since
from surveillance.pathogens import COVID, PATHOGENS
from surveillance.tables.declaration import rows_of
from warehouse.runs import Run

MEND = "Mend that entry under [mail] in the settings."


@dataclass
class Editions:
    """A night's letters. Readers who chose alike and last heard alike share the work."""

    home: Path
    night: Results
    runs: Sequence[Run]
    _letters: dict[tuple[int, str, bool], Letter] = field(default_factory=dict)
    _shown: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.regions = set(self.night.regions["region"])
        held = (
            self.night.rows(name, "pathogen", distinct=True) for name in ("counts", "measurements")
        )
        self.pathogens = {*PATHOGENS, *(code for rows in held for code in rows["pathogen"])}
        runs = {run.run_id: run for run in self.runs}
        self._since: Callable[[int | None], Results] = cache(
            lambda i: since(self.home, self.night, runs[i]) if i in runs else self.night
        )

    def digest(self, reader: Audience, last: Entry | None) -> Digest | None:
        """With "new" measured from the reader's `last` brief. None if all they chose is unknown."""
        regions = [region for region in reader.regions if region in self.regions]
        pathogens = [code for code in reader.pathogens if code in self.pathogens]
        if (reader.regions and not regions) or (reader.pathogens and not pathogens):
            return None
        return digest_of(self._since(last.delivery.run_id if last else None), regions, pathogens)

    def letter(self, recipient: str, digest: Digest, language: str) -> Letter:
        """The email, or for a channel the post."""
        key = id(digest), language, recipient.startswith(CHANNEL)  # the night keeps each digest
        if key not in self._letters:
            write = post_of if recipient.startswith(CHANNEL) else letter_of
            self._letters[key] = write(digest, self.night.settings, language)
        return self._letters[key]

    def shown(self, digest: Digest) -> str:
        """The fingerprint of what a digest tells."""
        if id(digest) not in self._shown:
            self._shown[id(digest)] = fingerprint(digest)
        return self._shown[id(digest)]

    def mistakes(self, recipient: str, reader: Audience) -> list[Problem]:
        """A problem for each kind of name that the reader has misspelt."""
        checks = (
            ("region", reader.regions, self.regions, '`undercount sql "FROM regions"` lists them.'),
            (
                "pathogen",
                reader.pathogens,
                self.pathogens,
                f"Choose from {', '.join(sorted(self.pathogens))}.",
            ),
        )
        return [
            Problem(f"{recipient} subscribes to an unknown {what}: {named}.", f"{MEND} {where}")
            for what, chosen, known, where in checks
            if (named := ", ".join(_with_nearest(n, known) for n in chosen if n not in known))
        ]


def queue_briefs(
    plan: Plan, intake: Intake, editions: Editions, post: Post, ledger: Ledger
) -> tuple[list[Problem], dict[str, Problem]]:
    """Queue each reader's brief. Returns the night's problems, and warnings to be told once."""
    night, problems, warnings = editions.night, [], {}
    today = plan.request.as_of or plan.settings.schedule.today()
    night_before = _day_of(intake.runs[-1], plan) if intake.runs else None
    for recipient, reader in post.audiences().items():
        problems += editions.mistakes(recipient, reader)
        last = ledger.last_brief(recipient, night.as_of)
        if not reader.is_edition_due(today, last.written_on if last else None, night_before):
            continue
        digest = editions.digest(reader, last)
        if digest is None or (reader.frequency == "alerts" and not digest.has_new_alerts):
            continue
        if not digest.outlooks and (reader.regions or reader.pathogens):
            chosen = ", ".join([*reader.pathogens, *reader.regions])
            cause = f"{recipient} will hear nothing: there are no data for {chosen}."
            warnings[cause] = Problem(cause, f"{MEND} Or enable a source that has them.")
        shown, heard = editions.shown(digest), last.fingerprint if last else None
        if heard != shown and not _heard_before_upgrade(heard, intake, reader, digest):
            letter = editions.letter(recipient, digest, reader.language)
            post.queue(letter, recipient, night.as_of, night.run_id, shown, written_on=today)
    return problems, warnings


def _day_of(run: Run, plan: Plan) -> date:
    """The day on which a run was made, by the calendar that tonight goes by."""
    return run.as_of if plan.request.as_of else max(run.as_of, run.started_at.date())


def _with_nearest(name: str, known: Iterable[str]) -> str:
    return f"{name} ({near})" if (near := nearest(name, sorted(known))) else name


def _heard_before_upgrade(
    heard: str | None, intake: Intake, reader: Audience, digest: Digest
) -> bool:
    """Whether version 1.0, which hashed COVID-19's counts and surveys, sent these very data."""
    places = (place for outlook in digest.live for place in outlook.current)
    if (
        not heard
        or ":" in heard
        or any((p.pathogen, p.signals) != (COVID, ("cases",)) for p in places)
    ):
        return False
    covered = intake.regions
    if reader.regions:
        covered = covered.filter(
            pl.col("region").is_in(reader.regions) | pl.col("country").is_in(reader.regions)
        )
    data = hashlib.sha256()
    for table in ("counts", "surveys"):
        rows = rows_of(intake.tables[table], COVID).drop("kind", strict=False)
        data.update(rows.join(covered, on="region", how="semi").sort(pl.all()).write_csv().encode())
    return heard == data.hexdigest()
