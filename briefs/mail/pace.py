"""Sending no faster than the mail server allows."""

import re
from collections import deque
from time import monotonic, sleep

from briefs.mail.settings import MailSettings

# Exchange Online's limit. It is also assumed of any server that asks us to slow down.
USUAL_PER_MINUTE = 30
MINUTE = 61  # with a second to spare, since the server's clock is not ours
# The waits after each such answer in a row, in seconds. Together they outlast a minute.
WAITS = (2, 4, 8, 16, 16, 16, 30)
_MICROSOFT = re.compile(r"(?i)(^|\.)(office365|outlook)\.(com|us)\.?$")
_SLOW_DOWN = re.compile(r"(?i)\b(4\.4\.[25]|4\.3\.2|4\.7\.(28|500)|rate|too many|throttl\w*)\b")


def asks_to_slow_down(code: int, text: str) -> bool:
    """Whether a refusal is about how fast we send, and not about this email."""
    return 400 <= code < 500 and bool(_SLOW_DOWN.search(text))


class Pace:
    """One night's allowance of emails."""

    def __init__(self, settings: MailSettings) -> None:
        is_microsoft = _MICROSOFT.search(settings.smtp_host or "")
        self._per_minute = settings.per_minute or (USUAL_PER_MINUTE if is_microsoft else None)
        self._taken: deque[float] = deque()
        self._refusals = 0

    @property
    def has_given_up(self) -> bool:
        """Whether the server was still refusing after the last wait."""
        return self._refusals > len(WAITS)

    def wait_for_turn(self) -> None:
        """Sleep until one more email is within the limit."""
        if self._per_minute and len(self._taken) >= self._per_minute:
            sleep(max(self._taken[-self._per_minute] + MINUTE - monotonic(), 0))

    def taken(self) -> None:
        """The server took an email."""
        self._taken.append(monotonic())
        self._refusals = 0

    def back_off(self) -> bool:
        """Wait, after being asked to slow down. False when it is no use trying again tonight."""
        self._per_minute = self._per_minute or USUAL_PER_MINUTE
        self._taken.clear()  # it is the server that will say when its minute is over
        self._refusals += 1
        if not self.has_given_up:
            sleep(WAITS[self._refusals - 1])
        return not self.has_given_up
