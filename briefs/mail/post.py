"""Queueing letters and delivering them: one email per recipient and night, whatever happens."""

from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from filelock import FileLock

from briefs.mail import outbox
from briefs.mail.ledger import DELIVERED, STAGED, Delivery, Entry, Kind, Ledger, reading, writing
from briefs.mail.message import Letter
from briefs.mail.mime import compose
from briefs.mail.settings import MailSettings, Subscriber, plain_address
from briefs.mail.smtp import FateUnknownError, NotSentError, Session

# Stands in when nobody subscribes. Its mail goes to the outbox even when a server is set.
DEFAULT_RECIPIENT = "outbox@undercount.invalid"
DELAYED = "[Delayed] "


@dataclass(frozen=True)
class Post:
    """The mail of one home. Methods raise `ledger.LedgerError` if the ledger cannot be used."""

    home: Path
    settings: MailSettings

    def recipients(self) -> list[Subscriber]:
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

    def last_brief(self, recipient: str | None, before: date) -> tuple[date, int] | None:
        """The night and run of the newest earlier brief, to this recipient or to anyone."""
        with reading(self.home) as ledger:
            newest = ledger.newest_brief(recipient, before) if ledger else None
        return newest[:2] if newest else None

    def deliver(self, dry_run: bool = False, resend_unknown: bool = False) -> list[Delivery]:
        """Try every unsent email once, oldest night first, and return what became of each.

        A dry run changes nothing, and returns those that would be tried as they stand.
        """
        with reading(self.home) as ledger:
            if ledger is None:
                return []
            if dry_run:
                due = _due(ledger.entries(), resend_unknown)
                return [entry.delivery for entry in due if not self._reason_to_cancel(entry)]
        with (
            FileLock(self.home / "mail" / "deliver.lock"),
            writing(self.home) as ledger,
            closing(Session(self.home, self.settings)) as session,
        ):
            ledger.settle_staged()
            entries = ledger.entries()
            newest = {_series(entry): entry for entry in entries}
            outcomes = []
            for entry in _due(entries, resend_unknown):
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
            letter = replace(letter, subject=DELAYED + letter.subject)
        return compose(
            letter,
            entry.delivery.recipient,
            self.settings,
            written_at=entry.queued_at,
            token=entry.token,
            subscribed=entry.delivery.kind == "brief",
        )


def _due(entries: list[Entry], resend_unknown: bool) -> list[Entry]:
    left_alone = DELIVERED if resend_unknown else (*DELIVERED, "unknown")
    return [entry for entry in entries if entry.delivery.status not in left_alone]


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
        return "failed", f"Could not write in {home / 'mail'}: {error.strerror}."
    ledger.mark(entry.token, STAGED)
    try:
        outbox.release(home, entry.token, name)
    except OSError as error:
        if outbox.is_staged(home, entry.token):
            return "failed", f"Could not write in {home / 'outbox'}: {error.strerror}."
    return "outbox", f"outbox/{name}"
