"""Holding the brief for its editor, and releasing it.

Letters that wait are `held` in the ledger. Nobody has read them, so each night writes them anew:
readers get the newest brief, with what is new since the last one that they really had.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from briefs.mail.audience import Audience
from briefs.mail.ledger import HELD, Delivery, Entry, Ledger
from briefs.mail.message import Letter
from briefs.mail.notices import draft_letter
from briefs.mail.post import Post
from flows.dispatch.editions import Editions
from flows.recall import stored_night
from flows.settings import Settings
from flows.upkeep.pages import render_again
from warehouse.runs import read_runs


@contextmanager
def drafting(post: Post, ledger: Ledger, editions: Editions) -> Iterator[None]:
    """What the block queues replaces all that waits, and the editor is sent the draft."""
    waiting_since = ledger.drop_held()
    yield
    held, editor = ledger.entries(HELD), post.settings.editor
    if not (held and editor):
        return
    waiting_since = waiting_since or held[0].queued_at
    ledger.date_held(waiting_since)
    night = editions.night
    for language in sorted({entry.language for entry in held}):
        # A night that changes nothing for any reader needs no second draft.
        news = sorted({entry.fingerprint for entry in held if entry.language == language})
        facts = [f"{waiting_since} {language} {news}"]
        if post.untold(editor, "draft", facts):
            theirs = [entry for entry in held if entry.language == language]
            letter = draft_letter(
                _whole(ledger, editions, theirs, language), len(theirs), post.home
            )
            post.tell(
                letter, Delivery(night.as_of, editor, "draft", "pending", "", night.run_id), facts
            )


def approve(post: Post, settings: Settings) -> list[Delivery]:
    """Release what waits, and return it. The caller holds the home's lock.

    The page and the letters are first written again, so that they carry a note added since.
    """
    held, runs = post.entries(HELD), read_runs(post.home)
    if not held:
        return []
    readers = {name.lower(): reader for name, reader in post.audiences().items()}
    with settings.declaring(), post.at_once() as ledger:
        for run in (run for run in runs if run.run_id == held[-1].delivery.run_id):
            render_again(post.home, settings, run)
            night = stored_night(post.home, run, settings.schedule.today())
            editions = Editions(post.home, replace(night, settings=settings.brief), runs)
            for entry in held:
                recipient = entry.delivery.recipient
                if entry.delivery.kind == "brief" and (reader := readers.get(recipient.lower())):
                    digest = editions.digest(reader, ledger.last_brief(recipient, run.as_of))
                    if digest:
                        letter = editions.letter(recipient, digest, reader.language)
                        ledger.reword(entry.token, letter, editions.shown(digest))
        ledger.release_held()
    return [entry.delivery for entry in held]


def _whole(ledger: Ledger, editions: Editions, held: list[Entry], language: str) -> Letter:
    """The brief for all regions, or else the notice that waits alone."""
    if all(entry.delivery.kind != "brief" for entry in held):
        return ledger.letter(held[0].token)
    digest = editions.digest(Audience(), ledger.last_brief(None, editions.night.as_of))
    assert digest is not None  # nothing was chosen, so nothing is unknown
    return editions.letter("", digest, language)
