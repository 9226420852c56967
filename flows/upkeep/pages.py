"""The dated briefs in a home: deleting old ones, rendering them again, and withdrawing them."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path

from briefs.mail.notices import retraction_page
from flows import briefing
from flows.recall import stored_night
from flows.settings import Settings
from surveillance.home import BRIEFS, brief_page
from warehouse.runs import Run, last_as_of, read_runs


def is_kept(night: date, latest: date, settings: Settings) -> bool:
    """Whether `brief.keep_days` keeps that night's brief."""
    keep_days = settings.brief.keep_days
    return keep_days is None or (latest - night).days < keep_days


def prune(home: Path, settings: Settings, latest: date) -> None:
    """Delete the briefs that are no longer kept."""
    for night in list(_nights(home)):
        if not is_kept(night, latest, settings):
            shutil.rmtree(brief_page(home, night).parent)


def render_again(home: Path, settings: Settings, run: Run, target: Path | None = None) -> Path:
    """Write a stored run's brief into the home, or another `target`, and return its front page."""
    runs, target = read_runs(home), target or home
    night = stored_night(home, run, settings.schedule.today())
    nights = [known.as_of for known in runs]
    is_latest = target == home and run == runs[-1]
    briefing.write_night(target, night, nights, settings.brief, is_latest)
    return brief_page(target, run.as_of)


def withdraw(home: Path, settings: Settings, retracted: Run) -> None:
    """Show what stands in place of a retracted run, under its date and as the latest brief."""
    runs, night = read_runs(home), retracted.as_of
    same_night = last_as_of(runs, night)
    if same_night and same_night.as_of == night:
        if same_night.run_id < retracted.run_id:
            render_again(home, settings, same_night)
    else:
        # Emails link to this page, so it must say what became of the brief.
        page = brief_page(home, night)
        shutil.rmtree(page.parent, ignore_errors=True)
        if not settings.schedule.is_future(night):
            page.parent.mkdir(parents=True, exist_ok=True)
            text = retraction_page(settings.brief.title, night, retracted.retraction or "")
            page.write_text(text, encoding="utf-8")
    if runs and not brief_page(home, runs[-1].as_of).exists():
        render_again(home, settings, runs[-1])
    briefing.show_as_latest(home, runs[-1].as_of if runs else None)


def _nights(home: Path) -> Iterator[date]:
    for folder in (home / BRIEFS).glob("????-??-??"):
        with suppress(ValueError):
            if folder.is_dir():
                yield date.fromisoformat(folder.name)
