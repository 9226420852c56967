"""Logging in to the mail server: by password, or by XOAUTH2 with a token from a command."""

import base64
import os
import shlex
import smtplib
import subprocess
from pathlib import Path

from briefs.mail.settings import PASSWORD_VARIABLE, MailSettings

ACCEPTED, CHALLENGE = 235, 334
# RFC 5321 allows a command 512 bytes.
LONGEST_INLINE = 490


class NoSecretError(Exception):
    """There is no password or token to log in with. The message says how to provide one."""


class Login:
    """One night's login. Once it has been refused, `refusal` says so and nobody tries again."""

    def __init__(self, home: Path, settings: MailSettings) -> None:
        self.refusal: str | None = None
        self._home = home
        self._settings = settings
        self._secret = ""

    @property
    def remedy(self) -> str:
        """What to check when the server refuses it."""
        secret = "mail.smtp_token_command" if self._by_token else PASSWORD_VARIABLE
        return f"Check mail.smtp_user and {secret}."

    def prepare(self) -> None:
        """Get the password or the token, or raise NoSecretError."""
        if self._secret or not self._settings.smtp_user:
            return
        self._secret = self._token() if self._by_token else os.environ.get(PASSWORD_VARIABLE, "")
        if not self._secret:
            raise NoSecretError(f"mail.smtp_user is set, so set {PASSWORD_VARIABLE} too.")

    def present(self, server: smtplib.SMTP) -> None:
        """Make one attempt, where smtplib would make one for each mechanism and lock accounts."""
        user = self._settings.smtp_user
        if not user:
            return
        offered = server.esmtp_features.get("auth", "").upper().split()
        if self._by_token:
            if "XOAUTH2" not in offered:
                raise smtplib.SMTPNotSupportedError("it does not offer XOAUTH2")
            mechanism, answers = "XOAUTH2", [self._credentials()]
        elif "PLAIN" in offered:
            mechanism, answers = "PLAIN", [self._credentials()]
        elif "LOGIN" in offered:
            mechanism, answers = "LOGIN", [_base64(user), _base64(self._secret)]
        else:
            server.login(user, self._secret)
            return
        # A long token does not fit on the command's line, so it waits for the server's prompt.
        inline = mechanism != "LOGIN" and len(answers[0]) < LONGEST_INLINE
        code, text = server.docmd("AUTH", f"{mechanism} {answers.pop(0)}" if inline else mechanism)
        # A server that refuses a token prompts once more, and wants an empty line.
        for answer in [*answers, ""]:
            if code == CHALLENGE:
                code, text = server.docmd(answer)
        if code != ACCEPTED:
            raise smtplib.SMTPAuthenticationError(code, text)

    def hidden_in(self, text: str) -> str:
        """The text without the secret. Some servers repeat the login that they refuse."""
        if self._secret:
            for secret in (self._credentials(), _base64(self._secret), self._secret):
                text = text.replace(secret, "***")
        return text

    @property
    def _by_token(self) -> bool:
        return bool(self._settings.smtp_token_command)

    def _credentials(self) -> str:
        user = self._settings.smtp_user
        if self._by_token:
            return _base64(f"user={user}\1auth=Bearer {self._secret}\1\1")
        return _base64(f"\0{user}\0{self._secret}")

    def _token(self) -> str:
        """Neither the command's output nor its arguments are quoted: either may be a secret."""
        program, *arguments = shlex.split(self._settings.smtp_token_command or "")
        seconds = self._settings.smtp_timeout_seconds
        try:
            done = subprocess.run(
                [Path(program).expanduser() if program.startswith("~/") else program, *arguments],
                cwd=self._home,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=seconds,
                check=False,
            )
        except subprocess.TimeoutExpired:
            fault = f"gave no token in {seconds:g} s"
        except OSError as error:
            fault = f"could not be started ({error.strerror})"
        else:
            words = done.stdout.decode(errors="replace").split()
            if done.returncode == 0 and len(words) == 1:
                return words[0]
            fault = "must print the token and nothing else"
            if done.returncode:
                fault = f"ended with status {done.returncode}"
        raise NoSecretError(f"mail.smtp_token_command: {program} {fault}. Try it in {self._home}.")


def _base64(text: str) -> str:
    return base64.b64encode(text.encode(errors="surrogateescape")).decode()
