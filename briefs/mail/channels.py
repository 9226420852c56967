"""Posting a letter to Teams, Slack or a webhook, through Apprise.

Apprise says only whether a post worked. To post at most once we must also know whether a failure
may have arrived, so its requests go through an adapter that watches them. Whoever has a channel's
address can post to it, so none of Apprise's own messages is shown or logged.
"""

import logging
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import apprise
import requests
from urllib3.exceptions import MaxRetryError

from briefs.mail.audience import Channel
from briefs.mail.message import Letter
from briefs.mail.smtp import FateUnknownError, NotSentError
from sources.fetch.network import trusted_context

# Apprise waits 4 s, and a slower answer would leave the post's fate unknown.
ANSWER_SECONDS = 30
# Posts carry our name, and no picture from Apprise's website.
_ASSET = apprise.AppriseAsset(app_id="Undercount", image_url_mask="", image_url_logo="")
# Other server errors may come from a gateway, after the service had the post.
_TURNED_AWAY = (*range(400, 500), 503)


def service_of(name: str, channel: Channel | None) -> Any:
    """Apprise's plugin for a channel. Raises NotSentError if it has no usable address."""
    setting = f"mail.channels.{name}.url"
    if channel is None or channel.url is None:
        raise NotSentError(
            f"{setting} is not set. Set it, or UNDERCOUNT_MAIL__CHANNELS__{name.upper()}__URL."
        )
    with _silenced():
        service: Any = apprise.Apprise.instantiate(channel.url.get_secret_value().strip(), _ASSET)
    if service is None:
        raise NotSentError(
            f"{setting} is not an address that Apprise knows. Paste the one that Teams or Slack "
            "gave you, or write a plain webhook as jsons://host/path."
        )
    service.retry = 0
    if service.socket_read_timeout == type(service).socket_read_timeout:
        service.socket_read_timeout = ANSWER_SECONDS
    return service


def trust_of(home: Path, name: str, channel: Channel) -> ssl.SSLContext:
    """The authorities that a channel trusts. Raises NotSentError if their file is unreadable."""
    try:
        return trusted_context(channel.ca_file and home / channel.ca_file.expanduser())
    except OSError:
        named_by = f"mail.channels.{name}.ca_file" if channel.ca_file else "SSL_CERT_FILE"
        raise NotSentError(f"{named_by} is not a readable PEM file.") from None


def post(service: Any, trust: ssl.SSLContext, letter: Letter) -> str:
    """Post once and return a receipt, or raise NotSentError or FateUnknownError."""
    sender, called = apprise.Apprise(), str(service.service_name)
    sender.add(service)
    with _silenced(), _watched(trust) as outcomes:
        if sender.notify(letter.text, letter.subject, body_format=apprise.NotifyFormat.TEXT):
            return f"{called} took it."
    refusals = list(map(_refusal, outcomes))
    if refusals and all(refusals):
        raise NotSentError(f"The {called} address {refusals[-1]}.")
    raise FateUnknownError(f"The {called} address did not say whether it took the post.")


def _refusal(outcome: int | Exception) -> str | None:
    """Why a request was certainly not taken, or None if it may have been."""
    if isinstance(outcome, int):
        return f"answered {outcome}" if outcome in _TURNED_AWAY else None
    if "CERTIFICATE_VERIFY_FAILED" in str(outcome):
        return "has a certificate that is not trusted; see the channel's ca_file"
    # A connection that breaks after the request was written is reported in other ways.
    unreached = any(isinstance(cause, MaxRetryError) for cause in outcome.args)
    is_tls = isinstance(outcome, requests.exceptions.SSLError)
    return "could not be reached" if unreached and not is_tls else None


@contextmanager
def _watched(trust: ssl.SSLContext) -> Iterator[list[int | Exception]]:
    """Each request's status or error. The requests trust what our downloads trust."""
    outcomes: list[int | Exception] = []

    class Watching(requests.adapters.HTTPAdapter):
        def build_connection_pool_key_attributes(
            self, request: Any, verify: Any, cert: Any = None
        ) -> Any:
            host, pool = super().build_connection_pool_key_attributes(request, verify, cert)
            return host, {**pool, "ssl_context": trust} if verify else pool

        def send(self, request: Any, *arguments: Any, **options: Any) -> requests.Response:
            try:
                answer = super().send(request, *arguments, **options)
            except Exception as error:
                outcomes.append(error)
                raise
            outcomes.append(answer.status_code)
            return answer

    sessions: Any = requests.sessions
    usual, sessions.HTTPAdapter = sessions.HTTPAdapter, Watching
    try:
        yield outcomes
    finally:
        sessions.HTTPAdapter = usual


@contextmanager
def _silenced() -> Iterator[None]:
    logs = [logging.getLogger(name) for name in ("apprise", "urllib3.connectionpool")]
    before = [log.disabled for log in logs]
    for log in logs:
        log.disabled = True
    try:
        yield
    finally:
        for log, was_disabled in zip(logs, before, strict=True):
            log.disabled = was_disabled
