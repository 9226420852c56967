"""Queueing letters and delivering them: one per recipient and night, whatever happens."""

import hashlib
import uuid
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path

from filelock import FileLock

from briefs.mail.audience import CHANNEL, Audience, Subscriber, plain_address
from briefs.mail.ledger import HELD, Delivery, Entry, Kind, Ledger, reading, writing
from briefs.mail.login import Login
from briefs.mail.message import Letter
from briefs.mail.mime import compose
from briefs.mail.pace import Pace
from briefs.mail.rounds import DEFAULT_RECIPIENT, Round, reason_to_cancel
from briefs.mail.settings import MailSettings
from briefs.mail.smtp import NotSentError, Session
from surveillance.home import MAIL

# With an editor, these wait for approval. A correction is the operator's own act, and does not.
NEED_APPROVAL = ("brief", "notice")


@dataclass(frozen=True)
class Post:
    """The mail of one home, for one night: a login that was refused is not tried again.

    Methods raise `ledger.LedgerError` if the ledger cannot be used.
    """

    home: Path
    settings: MailSettings
    _shared: list[Ledger] = field(default_factory=list, init=False, repr=False, compare=False)

    @cached_property
    def _login(self) -> Login:
        return Login(self.home, self.settings)

    @cached_property
    def _pace(self) -> Pace:
        return Pace(self.settings)

    def recipients(self) -> list[Subscriber]:
        """The subscribers, or one stand-in for all regions when there are none."""
        return list(self.settings.subscribers) or [Subscriber(address=DEFAULT_RECIPIENT)]

    def audiences(self) -> dict[str, Audience]:
        """Those recipients and the channels, by the names that the ledger gives them."""
        channels = {CHANNEL + name: channel for name, channel in self.settings.channels.items()}
        return {**{reader.address: reader for reader in self.recipients()}, **channels}

    @contextmanager
    def at_once(self) -> Iterator[Ledger]:
        """Whatever the block queues reaches the disk in one write, or not at all."""
        with writing(self.home) as ledger, ledger.transaction():
            self._shared.append(ledger)
            try:
                yield ledger
            finally:
                self._shared.pop()

    def queue(
        self,
        letter: Letter,
        recipient: str,
        as_of: date,
        run_id: int | None,
        fingerprint: str,
        kind: Kind = "brief",
        written_on: date | None = None,
    ) -> bool:
        """Keep a letter for delivery, unless the recipient has that night's already.

        A brief is also left out when the recipient's previous one has the same `fingerprint`,
        which stands for the data that it was written from.
        """
        recipient = recipient if recipient.startswith(CHANNEL) else plain_address(recipient)
        delivery = self._as_queued(Delivery(as_of, recipient, kind, "pending", "", run_id))
        with self._writing() as ledger:
            previous = ledger.last_brief(recipient, as_of) if kind == "brief" else None
            if previous and previous.fingerprint == fingerprint:
                return False
            return ledger.add(
                delivery, fingerprint, letter, "", written_on, self._is_served(delivery)
            )

    def untold(self, recipient: str, kind: Kind, facts: Iterable[str]) -> list[str]:
        """The facts that no email of this kind has told the recipient, or is waiting to."""
        with self._reading() as ledger:
            told = ledger.facts_told(recipient, kind) if ledger else set()
        return [fact for fact in facts if _key(fact) not in told]

    def tell(
        self, letter: Letter, delivery: Delivery, facts: Iterable[str], for_server: bool = False
    ) -> bool:
        """Queue a letter that tells these facts. False if that very email is here already."""
        keys = " ".join(sorted(map(_key, facts)))
        for_server = for_server or self._is_served(delivery)
        with self._writing() as ledger:
            return ledger.add(self._as_queued(delivery), keys, letter, _key(keys), None, for_server)

    def entries(self, *statuses: str, run_id: int | None = None) -> list[Entry]:
        """Every email in the ledger, or those with these statuses or run, oldest night first."""
        with self._reading() as ledger:
            return ledger.entries(*statuses, run_id=run_id) if ledger else []

    def retract(self, run_id: int) -> None:
        """Stop a run's unsent briefs, and count none of them as what readers were last told."""
        if self.entries(run_id=run_id):
            with self._writing() as ledger:
                ledger.retract(run_id)

    def assume_arrived(self) -> list[Delivery]:
        """Record every email of unknown fate as sent, and return them."""
        doubtful = self.entries("unknown")
        for entry in doubtful:
            with self._writing() as ledger:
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
        with self._reading() as ledger:
            last = ledger.last_brief(recipient, before) if ledger else None
        return (last.delivery.as_of, last.delivery.run_id or 0) if last else None

    def deliver(
        self, dry_run: bool = False, resend_unknown: bool = False, only: Kind | None = None
    ) -> list[Delivery]:
        """Try every unsent email, or those of one kind, once, and return what became of each.

        A dry run changes nothing, and returns those that would be tried as they stand.
        """
        statuses = ["pending", "failed", "cancelled", *["unknown"] * resend_unknown]

        def due(ledger: Ledger) -> list[Entry]:
            return [e for e in ledger.entries(*statuses) if only in (None, e.delivery.kind)]

        with reading(self.home) as ledger:
            if ledger is None:
                return []
            if dry_run:
                return [e.delivery for e in due(ledger) if not reason_to_cancel(e, self.settings)]
        with (
            FileLock(self.home / MAIL / "deliver.lock"),
            writing(self.home) as ledger,
            closing(Session(self.home, self.settings, self._login)) as session,
        ):
            ledger.settle_staged()
            attempt = Round(ledger, self.settings, session, self._pace).attempt
            return list(filter(None, map(attempt, due(ledger))))

    def _as_queued(self, delivery: Delivery) -> Delivery:
        waits = self.settings.editor and delivery.kind in NEED_APPROVAL
        return replace(delivery, status=HELD) if waits else delivery

    def _is_served(self, delivery: Delivery) -> bool:
        """The operator can look in the outbox, and readers cannot."""
        is_reader = delivery.kind != "operator" and delivery.recipient != DEFAULT_RECIPIENT
        return is_reader and bool(self.settings.smtp_host)

    def _writing(self) -> AbstractContextManager[Ledger]:
        return nullcontext(self._shared[0]) if self._shared else writing(self.home)

    def _reading(self) -> AbstractContextManager[Ledger | None]:
        return nullcontext(self._shared[0]) if self._shared else reading(self.home)


def _key(fact: str) -> str:
    return hashlib.sha256(fact.encode(errors="replace")).hexdigest()[:16]
