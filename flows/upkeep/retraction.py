"""Taking a run back: in the warehouse, in the briefs, and with those who were mailed."""

import shutil
from datetime import timedelta
from pathlib import Path

from briefs.mail.ledger import DELIVERED, Delivery
from briefs.mail.notices import correction_letter
from briefs.mail.post import Post
from flows.problems import NightFailed, Problem
from flows.settings import Settings
from sources.archive import mark_retracted, snapshot_dates
from surveillance.errors import SettingsError
from surveillance.home import RAW, SUPERSEDED
from surveillance.wording.catalogue import ENGLISH, speaking
from surveillance.wording.messages import message, say
from warehouse.retraction import retract_run
from warehouse.runs import RETRACTED, Run, read_runs

WRONG_CLOCK = message("notice.wrong_clock")
# Nights this few, and this far ahead, are a mistake even if their data carry the same dates.
STRAY_NIGHTS = 7
STRAY_DISTANCE = timedelta(days=30)


def retract(post: Post, settings: Settings, run_id: int, reason: str) -> Run:
    """Retract a run and queue its corrections, or finish doing so. The caller holds the lock."""
    from flows.upkeep import pages  # here, so that `send` stays quick

    home = post.home
    if _find(home, run_id).status != RETRACTED:
        retract_run(home, run_id, reason)
    run = _find(home, run_id)
    mark_retracted(home, run.as_of)
    queue_corrections(post, settings)
    pages.withdraw(home, settings, run)
    return run


def queue_corrections(post: Post, settings: Settings) -> None:
    """Stop the unsent mail of every retracted run, and write to those who may have had it."""
    runs = read_runs(post.home, with_retracted=True)
    retracted = {run.run_id: run for run in runs if run.status == RETRACTED}
    standing = next((run.as_of for run in reversed(runs) if run.status != RETRACTED), None)
    languages = {name.lower(): reader.language for name, reader in post.audiences().items()}
    for run_id, run in sorted(retracted.items()):
        standing_mail = [entry for entry in post.entries(run_id=run_id) if not entry.is_retracted]
        reason = WRONG_CLOCK if run.retraction == say(WRONG_CLOCK) else run.retraction or ""
        for entry in standing_mail:
            sent = entry.delivery
            if sent.kind in ("brief", "notice") and sent.status in (*DELIVERED, "unknown"):
                with speaking(languages.get(sent.recipient.lower()) or entry.language or ENGLISH):
                    letter = correction_letter(
                        settings.brief.title, run.as_of, reason, standing, run.simulated
                    )
                delivery = Delivery(run.as_of, sent.recipient, "correction", "pending", "", run_id)
                # It must go the way that the brief went, whatever this shell's settings are.
                post.tell(letter, delivery, [f"run {run_id}"], sent.status != "outbox")
        if any(entry.delivery.kind in ("brief", "notice", "draft") for entry in standing_mail):
            post.retract(run_id)


def set_aside_future_runs(post: Post, settings: Settings) -> dict[str, Problem]:
    """Retract the runs that a wrong clock dated in the future, and say so, by run.

    Raises NightFailed if it is today's clock that seems wrong. The caller holds the lock.
    """
    home, schedule = post.home, settings.schedule
    future = [run for run in read_runs(home) if schedule.is_future(run.as_of)]
    if not future:
        return {}
    if _clock_is_behind(home, settings, future):
        cause = (
            f"Today is {schedule.today()} by this machine's clock, but run {future[-1].run_id} "
            f"has data from later, up to {future[-1].as_of}."
        )
        step = "Set the clock. If it is right, take the later runs back with `undercount retract`."
        raise NightFailed([Problem(cause, step)])
    # All are marked first, so that no correction points to another of them.
    for run in future:
        retract_run(home, run.run_id, say(WRONG_CLOCK))
    for run in future:
        retract(post, settings, run.run_id, say(WRONG_CLOCK))
    for folder in (home / RAW).glob("*"):
        for day in filter(schedule.is_future, snapshot_dates(home / RAW, folder.name)):
            aside = home / SUPERSEDED / folder.name / str(day) / f"run-{future[-1].run_id}"
            aside.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(folder / str(day), aside)
    return {
        f"run {run.run_id} set aside": Problem(
            f"Run {run.run_id} was dated {run.as_of}, in the future, and has been retracted.",
            "Check what sets this machine's clock.",
        )
        for run in future
    }


def _clock_is_behind(home: Path, settings: Settings, future: list[Run]) -> bool:
    """A clock that was ahead dated the runs, but not the publishers' rows."""
    from warehouse.versions import read_stamped

    newest = read_stamped(home, ["sources"], future[-1])["sources"]["newest_date"].drop_nulls()
    nights = {run.as_of for run in future}
    is_stray = (
        len(nights) <= STRAY_NIGHTS and min(nights) > settings.schedule.today() + STRAY_DISTANCE
    )
    has_earlier = len(read_runs(home)) > len(future)
    return any(map(settings.schedule.is_future, newest)) and not (is_stray and has_earlier)


def _find(home: Path, run_id: int) -> Run:
    for run in read_runs(home, with_retracted=True):
        if run.run_id == run_id:
            return run
    raise SettingsError(f'{home} has no run {run_id}. `undercount sql "FROM runs"` lists them.')
