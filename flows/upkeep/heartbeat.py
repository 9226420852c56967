"""Calling a monitor after a good night. It raises the alarm when the calls stop."""

import logging
import re
import time
from pathlib import Path

import httpx

from flows.settings import Settings
from sources.fetch.network import client_for

ATTEMPTS = 3
TIMEOUT_SECONDS = 10
QUOTED_BYTES = 100
# Healthchecks answers 200 with "OK (not found)" or "OK (rate limited)" to a call that it ignored.
_REFUSAL = re.compile(rb'\s*(OK \([a-z ]+\)|\{\s*"ok"\s*:\s*false)')


def send_heartbeat(settings: Settings) -> str | None:
    """Call `schedule.heartbeat_url`, if it is set. Says why, if that failed.

    Whoever knows the address can silence the monitor, so it is neither quoted nor logged.
    """
    address, fetch = settings.schedule.heartbeat_url, settings.fetch
    if not address:
        return None
    log = logging.getLogger("httpx")
    was_disabled, log.disabled = log.disabled, True
    try:
        for attempt in range(ATTEMPTS):
            time.sleep(fetch.backoff_seconds * attempt)
            if not (fault := _call(address, fetch.ca_file)):
                return None
    finally:
        log.disabled = was_disabled
    return f"The heartbeat was not delivered ({fault})."


def _call(address: str, ca_file: Path | None) -> str | None:
    try:
        with (
            client_for(address, TIMEOUT_SECONDS, ca_file) as client,
            client.stream("GET", address, follow_redirects=True) as answer,
        ):
            if not answer.is_success:
                return f"HTTP {answer.status_code}"
            refusal = _REFUSAL.match(next(answer.iter_bytes(QUOTED_BYTES), b""))
            return f"the monitor answered {refusal[0].decode().strip()}" if refusal else None
    except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
        return type(error).__name__
