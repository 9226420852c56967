"""Talking to the mail server, in two steps so that the ledger can be written between them.

A server takes an email only at the line with a single dot that ends it. Whatever fails before that
line, nothing was sent. After it, only the server's answer tells.
"""

import re
import smtplib
import socket
import ssl
from contextlib import suppress
from pathlib import Path

from briefs.mail.login import Login, NoSecretError
from briefs.mail.mime import one_line
from briefs.mail.pace import asks_to_slow_down
from briefs.mail.settings import MailSettings

# Each costs a whole timeout, and may leave an email's fate unknown.
MOST_SILENCES_IN_A_ROW = 3
LONGEST_REPLY = 300


class NotSentError(Exception):
    """The server certainly has not taken the email."""


class TooFastError(NotSentError):
    """The server takes no more for now, and waiting may help."""


class FateUnknownError(Exception):
    """The server had the whole email and did not say whether it took it."""


class Session:
    """One round of deliveries. It connects when needed, and again after any failure.

    A server that cannot be reached is not asked again in this round, nor about an address that it
    refused. Rounds that share a `login` fail to log in only once: more could lock the account.
    """

    def __init__(self, home: Path, settings: MailSettings, login: Login | None = None) -> None:
        self._home = home
        self._settings = settings
        self._name = f"{settings.smtp_host}:{settings.port}"
        self._login = login or Login(home, settings)
        self._server: smtplib.SMTP | None = None
        self._inside_email = False
        self._silences = 0
        self._unusable: str | None = None
        self._refused: dict[str, str] = {}

    def offer(self, recipient: str, content: bytes) -> None:
        """Send all of an email but its last line, or raise NotSentError."""
        if reason := self._login.refusal or self._unusable or self._refused.get(recipient):
            raise NotSentError(reason)
        try:
            server = self._begin()
            code, text = server.docmd("RCPT", f"TO:<{recipient}>")
            if code not in (250, 251):
                self._heed(code, text)
                self._refused[recipient] = self._refusal("the address", code, text)
                self.close()
                raise NotSentError(self._refused[recipient])
            self._expect(354, server.docmd("DATA"), "the email")
            self._inside_email = True
            server.send(re.sub(rb"(?m)^\.", b"..", content.removesuffix(b"\r\n") + b"\r\n"))
        except OSError as error:
            raise NotSentError(f"{self._lost(error)} before it had the email.") from None

    def finish(self) -> str:
        """End the offered email. Returns the server's receipt, which often names its queue id."""
        assert self._server is not None
        try:
            code, text = self._server.docmd(".")
            if not 200 <= code < 600:
                raise smtplib.SMTPServerDisconnected
        except OSError as error:
            raise FateUnknownError(f"{self._lost(error)} after it had the whole email.") from None
        self._inside_email = False
        self._silences = 0
        if code >= 300:
            self._expect(250, (code, text), "the email")
        return f"{self._name} answered {self._quote(code, text)}"

    def rehearse(self) -> None:
        """Connect, log in and name the sender, but offer no email. Raises NotSentError."""
        try:
            self._begin().rset()
        except OSError as error:
            raise NotSentError(f"{self._lost(error)}.") from None

    def close(self) -> None:
        """Hang up. An email that was offered and not finished is not sent."""
        server, self._server = self._server, None
        if server is not None:
            if not self._inside_email:
                with suppress(OSError):
                    server.quit()
            server.close()
        self._inside_email = False

    def _begin(self) -> smtplib.SMTP:
        sender = f"FROM:<{self._settings.sender_address}>"
        if self._server is not None:
            # Servers limit the emails of one connection, so a refusal here earns a fresh one.
            with suppress(OSError):
                if self._server.docmd("MAIL", sender)[0] == 250:
                    return self._server
            self.close()
        try:
            self._login.prepare()
            server = self._connect()
            self._login.present(server)
        except (OSError, UnicodeError, NotSentError, NoSecretError) as error:
            if isinstance(error, smtplib.SMTPConnectError):
                self._heed(error.smtp_code, error.smtp_error)
            self._unusable = self._why_unusable(error)
            if isinstance(error, smtplib.SMTPAuthenticationError | NoSecretError):
                self._login.refusal = self._unusable
            self.close()
            raise NotSentError(self._unusable) from None
        reply = server.docmd("MAIL", sender)
        # A passing refusal is about the server's state, whoever the sender is.
        self._expect(250, reply, "more mail" if reply[0] < 500 else "the sender (mail.sender)")
        return server

    def _connect(self) -> smtplib.SMTP:
        settings = self._settings
        # Naming this machine here saves smtplib a DNS lookup that can hang.
        own_name = socket.gethostname()
        address = (settings.smtp_host or "", settings.port, own_name)
        timeout = settings.smtp_timeout_seconds
        server: smtplib.SMTP
        if settings.smtp_security == "tls":
            server = smtplib.SMTP_SSL(*address, timeout=timeout, context=self._trust())
        else:
            server = smtplib.SMTP(*address, timeout=timeout)
        self._server = server
        if server.sock is not None:
            # The last line goes alone, and would otherwise wait for a delayed acknowledgement.
            server.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if "." not in own_name:  # Strict servers want a full name or an address.
                own_address = server.sock.getsockname()[0]
                server.local_hostname = f"[{'IPv6:' * (':' in own_address)}{own_address}]"
        server.ehlo_or_helo_if_needed()
        if settings.smtp_security == "starttls":
            if not server.has_extn("starttls"):
                raise NotSentError(
                    f"{self._name} does not offer STARTTLS; check mail.smtp_port and "
                    "mail.smtp_security."
                )
            server.starttls(context=self._trust())
            server.ehlo_or_helo_if_needed()
        return server

    def _trust(self) -> ssl.SSLContext:
        from sources.fetch.network import trusted_context  # here, so that `status` stays quick

        named = self._settings.smtp_ca_file
        path = self._home / named.expanduser() if named else None
        try:
            return trusted_context(path)
        except OSError:
            named_by = f"mail.smtp_ca_file: {path}" if path else "SSL_CERT_FILE"
            raise NotSentError(f"{named_by} is not a readable PEM file.") from None

    def _why_unusable(self, error: Exception) -> str:
        if isinstance(error, NotSentError | NoSecretError):
            return str(error)
        if isinstance(error, ssl.SSLCertVerificationError):
            from sources.fetch.network import why_untrusted

            why = why_untrusted(error, "mail.smtp_ca_file", self._settings.smtp_ca_file)
            return f"The certificate of {self._name} is not trusted {why}."
        if isinstance(error, smtplib.SMTPAuthenticationError):
            refusal = self._refusal("the login", error.smtp_code, error.smtp_error)
            return f"{refusal} {self._login.remedy}"
        if isinstance(error, smtplib.SMTPResponseException):
            return self._refusal("the connection", error.smtp_code, error.smtp_error)
        return (
            f"No session with {self._name} ({self._clean(str(error))}). "
            "Check mail.smtp_host, mail.smtp_port and mail.smtp_security."
        )

    def _expect(self, wanted: int, reply: tuple[int, bytes], what: str) -> None:
        if reply[0] != wanted:
            self._heed(*reply)
            self.close()
            raise NotSentError(self._refusal(what, *reply))

    def _heed(self, code: int, text: bytes | str) -> None:
        said = self._quote(code, text)
        if asks_to_slow_down(code, said):
            self.close()
            raise TooFastError(
                f"{self._name} is limiting how fast it takes mail ({said}). "
                "Set mail.per_minute to its limit."
            )

    def _lost(self, error: OSError) -> str:
        self.close()
        if not any(isinstance(cause, TimeoutError) for cause in (error, error.__context__)):
            return f"{self._name} dropped the connection"
        self._silences += 1
        if self._silences == MOST_SILENCES_IN_A_ROW:
            self._unusable = f"{self._name} has stopped answering."
        return f"{self._name} was silent for {self._settings.smtp_timeout_seconds:g} s"

    def _refusal(self, what: str, code: int, text: bytes | str) -> str:
        for_now = " for now" if 400 <= code < 500 else ""
        return f"{self._name} refused {what}{for_now} ({self._quote(code, text)})."

    def _quote(self, code: int, text: bytes | str) -> str:
        words = text.decode(errors="replace") if isinstance(text, bytes) else text
        return f"{code} {self._clean(words)}".strip()

    def _clean(self, text: str) -> str:
        """A server's words on one short line."""
        return one_line(self._login.hidden_in(text))[:LONGEST_REPLY]
