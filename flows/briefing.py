"""Writing a published run's brief into the home, and queueing its emails."""

import hashlib
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache
from pathlib import Path

import polars as pl

from briefs.digest.reader import Digest, digest_of
from briefs.letters import fingerprint, letter_of
from briefs.mail.post import Post
from briefs.mail.settings import Subscriber
from briefs.results import Results
from briefs.settings import BriefSettings
from briefs.site import write_site
from briefs.unchanged import Reuse, link_or_copy
from flows.intake.take_in import Intake
from flows.plan import Plan, code_version
from flows.problems import Problem
from flows.recall import since
from surveillance.home import BRIEFS, brief_page
from surveillance.pathogens import COVID
from surveillance.tables.declaration import rows_of

LATEST = "latest"


def write_brief(plan: Plan, intake: Intake, night: Results, is_latest: bool) -> Path:
    """Write tonight's brief, and return its front page."""
    nights = (run.as_of for run in intake.runs)
    return write_night(plan.home, night, nights, plan.settings.brief, is_latest, plan.request.fresh)


def write_night(
    home: Path,
    night: Results,
    nights: Iterable[date],
    settings: BriefSettings,
    is_latest: bool,
    fresh: bool = False,
) -> Path:
    """Write any night's brief, linking to those of the earlier `nights`, and return its front page.

    It is rendered apart and then moved into place, so that a reader never meets half a brief.
    """
    written = sorted(d for d in set(nights) if d <= night.as_of and brief_page(home, d).exists())
    nearest = brief_page(home, written[-1]).parent if written and not fresh else None
    has_latest = is_latest or (home / BRIEFS / LATEST).is_dir()
    with _draft(home) as draft:
        reuse = Reuse(home / BRIEFS, nearest, code_version())
        write_site(night, draft / "new", written, settings, reuse, has_latest)
        if is_latest:
            _make_latest(home, draft / "new", draft)
        _swap(draft / "new", brief_page(home, night.as_of).parent)
    return brief_page(home, night.as_of)


def show_as_latest(home: Path, night: date | None) -> None:
    """Make `briefs/latest` that night's brief, or with None remove it."""
    with _draft(home) as draft:
        if night:
            _make_latest(home, brief_page(home, night).parent, draft)
        elif (home / BRIEFS / LATEST).exists():
            (home / BRIEFS / LATEST).rename(draft / LATEST)


def queue_briefs(plan: Plan, intake: Intake, night: Results) -> list[Problem]:
    """Queue each reader's email. "New" is measured from the last brief that the reader got."""
    post, problems = Post(plan.home, plan.settings.mail), []
    runs = {run.run_id: run for run in intake.runs if run != intake.night_before}
    night_since = cache(lambda run_id: since(plan.home, night, runs[run_id]))
    heard_on: dict[tuple[str, object], str] = {
        (sent.recipient.lower(), (sent.as_of, sent.run_id)): entry.fingerprint
        for entry in post.entries()
        if (sent := entry.delivery).kind == "brief"
    }
    for reader in post.recipients():
        if unknown := sorted(set(reader.regions) - set(night.regions["region"])):
            cause = f"{reader.address} subscribes to an unknown region: {', '.join(unknown)}."
            step = 'Mend mail.subscribers. `undercount sql "FROM regions"` lists the codes.'
            problems.append(Problem(cause, step))
        regions = [region for region in reader.regions if region not in unknown]
        if unknown and not regions:
            continue
        last = post.last_brief(reader.address, night.as_of)
        theirs = night_since(last[1]) if last and last[1] in runs else night
        digest = digest_of(theirs, regions, reader.pathogens)
        if reader.frequency != "daily" and not digest.has_new_alerts:
            continue
        shown, heard = fingerprint(digest), heard_on.get((reader.address.lower(), last))
        if heard != shown and not _heard_before_upgrade(heard, intake, reader, digest):
            letter = letter_of(digest, plan.settings.brief, reader.language)
            post.queue(letter, reader.address, night.as_of, night.run_id, shown)
    return problems


def _heard_before_upgrade(
    heard: str | None, intake: Intake, reader: Subscriber, digest: Digest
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


@contextmanager
def _draft(home: Path) -> Iterator[Path]:
    draft = home / BRIEFS / ".draft"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _make_latest(home: Path, brief: Path, draft: Path) -> None:
    shutil.copytree(brief, draft / LATEST, copy_function=link_or_copy)
    _swap(draft / LATEST, home / BRIEFS / LATEST)


def _swap(new: Path, target: Path) -> None:
    if target.exists():
        target.rename(new.with_name(f"{new.name}-replaced"))
    new.rename(target)
