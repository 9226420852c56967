"""Queueing letters and delivering them: one email per recipient and night, whatever happens."""

import hashlib
import uuid
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from pathlib import Path

from filelock import FileLock

from briefs.mail import outbox
from briefs.mail.ledger import DELIVERED, STAGED, Delivery, Entry, Kind, Ledger, reading, writing
from briefs.mail.login import Login
from briefs.mail.message import Letter
from briefs.mail.mime import compose
from briefs.mail.settings import MailSettings, Subscriber, plain_address
from briefs.mail.smtp import FateUnknownError, NotSentError, Session
from surveillance.home import MAIL, OUTBOX
from surveillance.wording.catalogue import speaking
from surveillance.wording.messages import tell

# Stands in when nobody subscribes. Its mail goes to the outbox even when a server is set.
DEFAULT_RECIPIENT = "outbox@undercount.invalid"


@dataclass(frozen=True)
class Post:
    """The mail of one home, for one night: a login that was refused is not tried again.

    Methods raise `ledger.LedgerError` if the ledger cannot be used.
    """

    home: Path
    settings: MailSettings

    @cached_property
    def _login(self) -> Login:
        return Login(self.home, self.settings)

    def recipients(self) -> list[Subscriber]:
        """The subscribers, or one stand-in for all regions when there are none."""
        return list(self.settings.subscribers) or [Subscriber(address=DEFAULT_RECIPIENT)]

    def queue(
        self,
        letter: Letter,
        recipient: str,
        as_of: date,
        run_id: int | None,
        fingerprint: str,
        kind: Kind = "brief",
    ) -> bool:
        """Keep a letter for delivery, unless the recipient has that night's already.

        A brief is also left out when the recipient's previous one has the same `fingerprint`,
        which stands for the data that it was written from.
        """
        delivery = Delivery(as_of, plain_address(recipient), kind, "pending", "", run_id)
        with writing(self.home) as ledger:
            previous = ledger.newest_brief(delivery.recipient, as_of) if kind == "brief" else None
            if previous is not None and previous[2] == fingerprint:
                return False
            return ledger.add(delivery, fingerprint, letter)

    def untold(self, recipient: str, kind: Kind, facts: Iterable[str]) -> list[str]:
        """The facts that no email of this kind has told the recipient, or is waiting to."""
        told = {
            key
            for entry in self.entries()
            if _series(entry) == (recipient.lower(), kind) and not entry.is_retracted
            for key in entry.fingerprint.split()
        }
        return [fact for fact in facts if _key(fact) not in told]

    def tell(self, letter: Letter, delivery: Delivery, facts: Iterable[str]) -> bool:
        """Queue a letter that tells these facts. False if that very email is here already."""
        keys = " ".join(sorted(map(_key, facts)))
        with writing(self.home) as ledger:
            return ledger.add(delivery, keys, letter, topic=_key(keys))

    def entries(self) -> list[Entry]:
        """Every email in the ledger, oldest night first."""
        with reading(self.home) as ledger:
            return ledger.entries() if ledger else []

    def retract(self, run_id: int) -> None:
        """Stop a run's unsent briefs, and count none of them as what readers were last told."""
        if self.entries():
            with writing(self.home) as ledger:
                ledger.retract(run_id)

    def assume_arrived(self) -> list[Delivery]:
        """Record every email of unknown fate as sent, and return them."""
        doubtful = [entry for entry in self.entries() if entry.delivery.status == "unknown"]
        for entry in doubtful:
            with writing(self.home) as ledger:
                ledger.mark(entry.token, "sent", "The operator said that it arrived.")
        return [replace(entry.delivery, status="sent") for entry in doubtful]

    def send_unrecorded(self, letter: Letter, recipient: str) -> None:
        """Send by SMTP without touching the disk. Raises NotSentError or FateUnknownError."""
        if not self.settings.smtp_host:
            raise NotSentError("No mail.smtp_host is set.")
        now, token = datetime.now(UTC), uuid.uuid4().hex
        content = compose(
            letter, recipient, self.settings, written_at=now, token=token, subscribed=False
        )
        with closing(Session(self.home, self.settings, self._login)) as session:
            session.offer(recipient, content)
            session.finish()

    def last_brief(self, recipient: str | None, before: date) -> tuple[date, int] | None:
        """The night and run of the newest earlier brief, to this recipient or to anyone."""
        with reading(self.home) as ledger:
            newest = ledger.newest_brief(recipient, before) if ledger else None
        return newest[:2] if newest else None

    def deliver(
        self, dry_run: bool = False, resend_unknown: bool = False, only: Kind | None = None
    ) -> list[Delivery]:
        """Try every unsent email, or those of one kind, once, and return what became of each.

        A dry run changes nothing, and returns those that would be tried as they stand.
        """
        with reading(self.home) as ledger:
            if ledger is None:
                return []
            if dry_run:
                due = _due(ledger.entries(), resend_unknown, only)
                return [entry.delivery for entry in due if not self._reason_to_cancel(entry)]
        with (
            FileLock(self.home / MAIL / "deliver.lock"),
            writing(self.home) as ledger,
            closing(Session(self.home, self.settings, self._login)) as session,
        ):
            ledger.settle_staged()
            entries = ledger.entries()
            newest = {_series(entry): entry for entry in entries if not entry.is_retracted}
            outcomes = []
            for entry in _due(entries, resend_unknown, only):
                if reason := self._reason_to_cancel(entry):
                    if entry.delivery.status in ("cancelled", "unknown"):
                        continue
                    status, detail = "cancelled", reason
                else:
                    content = self._compose(ledger, entry, entry is not newest[_series(entry)])
                    if self._goes_by_smtp(entry):
                        status, detail = _send(ledger, session, entry, content)
                    else:
                        status, detail = _put_in_outbox(ledger, entry, content)
                ledger.mark(entry.token, status, detail)
                outcomes.append(replace(entry.delivery, status=status, detail=detail))
        return outcomes

    def _goes_by_smtp(self, entry: Entry) -> bool:
        return bool(self.settings.smtp_host) and entry.delivery.recipient != DEFAULT_RECIPIENT

    def _reason_to_cancel(self, entry: Entry) -> str | None:
        """Judged anew each time, so that putting a setting right brings the email back."""
        delivery, settings = entry.delivery, self.settings
        if entry.is_retracted:
            return "Its run was retracted."
        if delivery.kind == "operator":
            wanted = [settings.operator or ""]
        else:
            wanted = [subscriber.address for subscriber in settings.subscribers]
        is_wanted = delivery.recipient.lower() in map(str.lower, wanted)
        if not is_wanted and (self._goes_by_smtp(entry) or delivery.status == "cancelled"):
            return "The address is no longer in the settings."
        is_old = datetime.now(UTC) - entry.queued_at > timedelta(settings.retry_days)
        if is_old and delivery.status in ("failed", "cancelled"):
            return f"Not delivered in {settings.retry_days} days (mail.retry_days)."
        return None

    def _compose(self, ledger: Ledger, entry: Entry, is_superseded: bool) -> bytes:
        """Built at delivery, so that a corrected sender applies to mail that is waiting."""
        letter = ledger.letter(entry.token)
        if is_superseded and entry.delivery.status != "pending":
            with speaking(letter.language):
                subject = tell("notice.delayed_subject", subject=letter.subject)
            letter = replace(letter, subject=subject)
        return compose(
            letter,
            entry.delivery.recipient,
            self.settings,
            written_at=entry.queued_at,
            token=entry.token,
            subscribed=entry.delivery.kind != "operator",
        )


def _due(entries: list[Entry], resend_unknown: bool, only: Kind | None) -> list[Entry]:
    left_alone = DELIVERED if resend_unknown else (*DELIVERED, "unknown")
    unsent = [entry for entry in entries if entry.delivery.status not in left_alone]
    return [entry for entry in unsent if only in (None, entry.delivery.kind)]


def _key(fact: str) -> str:
    return hashlib.sha256(fact.encode(errors="replace")).hexdigest()[:16]


def _series(entry: Entry) -> tuple[str, str]:
    return entry.delivery.recipient.lower(), entry.delivery.kind


def _send(ledger: Ledger, session: Session, entry: Entry, content: bytes) -> tuple[str, str]:
    try:
        session.offer(entry.delivery.recipient, content)
        # This is what stays on record if the process dies before the server's answer is stored.
        ledger.mark(entry.token, "unknown", "Sending stopped before the answer was recorded.")
        return "sent", session.finish()
    except NotSentError as error:
        # A resend that fails says nothing about the first attempt.
        if entry.delivery.status == "unknown":
            return "unknown", f"Not resent: {error}"
        return "failed", str(error)
    except FateUnknownError as error:
        return "unknown", str(error)


def _put_in_outbox(ledger: Ledger, entry: Entry, content: bytes) -> tuple[str, str]:
    delivery, home = entry.delivery, ledger.home
    name = outbox.file_name(delivery.as_of, delivery.kind, delivery.recipient, entry.token)
    try:
        outbox.stage(home, entry.token, content)
    except OSError as error:
        return "failed", f"Could not write in {home / MAIL}: {error.strerror}."
    ledger.mark(entry.token, STAGED)
    try:
        outbox.release(home, entry.token, name)
    except OSError as error:
        if outbox.is_staged(home, entry.token):
            return "failed", f"Could not write in {home / OUTBOX}: {error.strerror}."
    return "outbox", f"{OUTBOX}/{name}"
