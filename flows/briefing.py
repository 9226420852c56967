"""Writing a published run's brief into the home, and queueing its emails."""

import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from briefs.letters import brief_letter, has_new_alerts
from briefs.mail.post import Post
from briefs.mail.settings import Subscriber
from briefs.night import Night
from briefs.settings import BriefSettings
from briefs.site import write_site
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.problems import Problem
from flows.recall import since
from surveillance.home import BRIEFS, brief_page
from surveillance.pathogens import COVID
from surveillance.tables.declaration import rows_of
from surveillance.wording.frames import in_words
from surveillance.wording.messages import say

LATEST = "latest"


def in_english(night: Night) -> Night:
    """`night` with sentences in place of its messages."""
    sources = tuple(replace(s, problem=s.problem and say(s.problem)) for s in night.sources)
    return replace(in_words(night), sources=sources, problems=tuple(map(say, night.problems)))


def write_brief(plan: Plan, intake: Intake, night: Night, is_latest: bool) -> Path:
    """Write tonight's brief, and return its front page."""
    nights = (run.as_of for run in intake.runs)
    return write_night(plan.home, night, nights, plan.settings.brief, is_latest)


def write_night(
    home: Path,
    night: Night,
    nights: Iterable[date],
    settings: BriefSettings,
    is_latest: bool,
) -> Path:
    """Write any night's brief, linking to those of the earlier `nights`, and return its front page.

    It is rendered apart and then moved into place, so that a reader never meets half a brief.
    """
    written = sorted(d for d in set(nights) if d <= night.as_of and brief_page(home, d).exists())
    with _draft(home) as draft:
        write_site(in_english(night), draft / "new", written, settings)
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


def queue_briefs(plan: Plan, intake: Intake, night: Night) -> list[Problem]:
    """Queue each reader's email. "New" is measured from the last brief that the reader got."""
    post, problems = Post(plan.home, plan.settings.mail), []
    runs = {run.run_id: run for run in intake.runs}
    for reader in post.recipients():
        if unknown := sorted(set(reader.regions) - set(night.regions["region"])):
            cause = f"{reader.address} subscribes to an unknown region: {', '.join(unknown)}."
            step = 'Mend mail.subscribers. `undercount sql "FROM regions"` lists the codes.'
            problems.append(Problem(cause, step))
        regions = [region for region in reader.regions if region not in unknown]
        if unknown and not regions:
            continue
        theirs = in_english(night)
        if (last := post.last_brief(reader.address, night.as_of)) and last[1] in runs:
            theirs = in_english(since(plan.home, night, runs[last[1]]))
        if reader.frequency == "daily" or has_new_alerts(theirs, regions):
            letter = brief_letter(theirs, regions, plan.settings.brief)
            data = _data_fingerprint(intake, reader)
            post.queue(letter, reader.address, night.as_of, night.run_id, data)
    return problems


def _data_fingerprint(intake: Intake, reader: Subscriber) -> str:
    """Changes when there is new data for the reader's regions, or for a nation's members."""
    covered = intake.regions
    if reader.regions:
        covered = covered.filter(
            pl.col("region").is_in(reader.regions) | pl.col("country").is_in(reader.regions)
        )
    digest = hashlib.sha256()
    for table in ("counts", "surveys"):
        rows = (
            rows_of(intake.tables[table], COVID)
            .drop("kind", strict=False)
            .join(covered, on="region", how="semi")
            .sort(pl.all())
        )
        digest.update(rows.write_csv().encode())
    return digest.hexdigest()


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


@contextmanager
def _draft(home: Path) -> Iterator[Path]:
    draft = home / ".brief"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    (home / BRIEFS).mkdir(exist_ok=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _make_latest(home: Path, brief: Path, draft: Path) -> None:
    shutil.copytree(brief, draft / LATEST, copy_function=_link_or_copy)
    _swap(draft / LATEST, home / BRIEFS / LATEST)


def _swap(new: Path, target: Path) -> None:
    if target.exists():
        target.rename(new.with_name(f"{new.name}-replaced"))
    new.rename(target)
