"""One round of deliveries: each unsent letter goes by mail server, channel or outbox, or not."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from briefs.mail import outbox
from briefs.mail.audience import CHANNEL
from briefs.mail.ledger import STAGED, Delivery, Entry, Ledger
from briefs.mail.message import Letter
from briefs.mail.mime import compose
from briefs.mail.pace import Pace
from briefs.mail.settings import MailSettings
from briefs.mail.smtp import FateUnknownError, NotSentError, Session, TooFastError
from surveillance.home import MAIL, OUTBOX
from surveillance.wording.catalogue import speaking
from surveillance.wording.messages import tell

# Stands in when nobody subscribes. Its mail goes to the outbox even when a server is set.
DEFAULT_RECIPIENT = "outbox@undercount.invalid"
# What stays on record if the process dies before the answer is stored.
IN_DOUBT = "Sending stopped before the answer was recorded."
NO_SERVER = (
    "It is meant for the mail server, but mail.smtp_host is not set here. Use the settings and "
    'environment that the nights have. To write it to outbox/ instead, set smtp_host = "".'
)


def reason_to_cancel(entry: Entry, settings: MailSettings) -> str | None:
    """Judged anew each time, so that putting a setting right brings the email back."""
    delivery = entry.delivery
    if entry.is_retracted:
        return "Its run was retracted."
    has_left = not settings.wants(delivery.recipient, delivery.kind)
    goes_out = _goes_by_smtp(entry, settings) or delivery.recipient.startswith(CHANNEL)
    if has_left and (goes_out or delivery.status == "cancelled"):
        return "The address is no longer in the settings."
    is_old = datetime.now(UTC) - entry.queued_at > timedelta(settings.retry_days)
    if is_old and delivery.status in ("failed", "cancelled"):
        return f"Not delivered in {settings.retry_days} days (mail.retry_days)."
    return None


@dataclass(frozen=True)
class Round:
    """The caller holds the lock on delivering."""

    ledger: Ledger
    settings: MailSettings
    session: Session
    pace: Pace

    def attempt(self, entry: Entry) -> Delivery | None:
        """Try an email and record what became of it. None if it stays set aside."""
        was = entry.delivery.status
        if reason := reason_to_cancel(entry, self.settings):
            if was in ("cancelled", "unknown"):
                return None
            status, detail = "cancelled", reason
        else:
            try:
                status, detail = self._deliver(entry)
            except NotSentError as error:
                status, detail = _not_sent(entry, error)
            except FateUnknownError as error:
                status, detail = "unknown", str(error)
        self.ledger.mark(entry.token, status, detail)
        return replace(entry.delivery, status=status, detail=detail)

    def _deliver(self, entry: Entry) -> tuple[str, str]:
        if entry.delivery.recipient.startswith(CHANNEL):
            return "sent", self._post(entry)
        if _goes_by_smtp(entry, self.settings):
            return "sent", self._send(entry)
        if entry.for_server and not self.settings.chooses_outbox:
            raise NotSentError(NO_SERVER)
        return "outbox", self._put_in_outbox(entry)

    def _post(self, entry: Entry) -> str:
        from briefs.mail import channels  # here, because Apprise is slow to import

        name = entry.delivery.recipient.removeprefix(CHANNEL)
        channel = self.settings.channels[name]
        service = channels.service_of(name, channel)
        trust, letter = channels.trust_of(self.ledger.home, name, channel), self._letter(entry)
        self.ledger.mark(entry.token, "unknown", IN_DOUBT)
        return channels.post(service, trust, letter)

    def _send(self, entry: Entry) -> str:
        content = self._compose(entry)
        while not self.pace.has_given_up:
            self.pace.wait_for_turn()
            try:
                self.session.offer(entry.delivery.recipient, content)
                self.ledger.mark(entry.token, "unknown", IN_DOUBT)
                receipt = self.session.finish()
            except TooFastError as error:
                self.ledger.mark(entry.token, *_not_sent(entry, error))
                if not self.pace.back_off():
                    raise
            else:
                self.pace.taken()
                return receipt
        raise NotSentError("The mail server is taking no more mail for now.")

    def _put_in_outbox(self, entry: Entry) -> str:
        delivery, home = entry.delivery, self.ledger.home
        name = outbox.file_name(delivery.as_of, delivery.kind, delivery.recipient, entry.token)
        content = self._compose(entry)
        try:
            outbox.stage(home, entry.token, content)
        except OSError as error:
            raise NotSentError(f"Could not write in {home / MAIL}: {error.strerror}.") from None
        self.ledger.mark(entry.token, STAGED)
        try:
            outbox.release(home, entry.token, name)
        except OSError as error:
            if outbox.is_staged(home, entry.token):
                cause = f"Could not write in {home / OUTBOX}: {error.strerror}."
                raise NotSentError(cause) from None
        return f"{OUTBOX}/{name}"

    def _letter(self, entry: Entry) -> Letter:
        letter = self.ledger.letter(entry.token)
        if entry.delivery.status == "pending" or not self.ledger.is_overtaken(entry):
            return letter
        with speaking(letter.language):
            return replace(letter, subject=tell("notice.delayed_subject", subject=letter.subject))

    def _compose(self, entry: Entry) -> bytes:
        """Built at delivery, so that a corrected sender applies to mail that is waiting."""
        return compose(
            self._letter(entry),
            entry.delivery.recipient,
            self.settings,
            written_at=entry.queued_at,
            token=entry.token,
            subscribed=entry.delivery.kind not in ("operator", "draft"),
        )


def _goes_by_smtp(entry: Entry, settings: MailSettings) -> bool:
    return bool(settings.smtp_host) and entry.delivery.recipient != DEFAULT_RECIPIENT


def _not_sent(entry: Entry, error: NotSentError) -> tuple[str, str]:
    """A resend that fails says nothing about the first attempt."""
    if entry.delivery.status == "unknown":
        return "unknown", f"Not resent: {error}"
    return "failed", str(error)
