"""The command that publishes the pages, such as an rsync to the department's web server."""

import os
import shlex
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from briefs.mail.ledger import HELD
from briefs.mail.post import Post
from flows.problems import Problem
from flows.settings import Settings
from sources.fetch.secrets import hide_secrets
from surveillance.home import BRIEFS, UNPUBLISHED
from surveillance.wording.text import one_line

QUOTED_CHARACTERS = 300
# Words of the command that are this long are hidden in what it says.
SHORTEST_SECRET = 8


def publish_pages(post: Post, settings: Settings) -> list[Problem]:
    """Run `schedule.publish_command`, if there is one and no draft waits for its editor."""
    home, command = post.home, settings.schedule.publish_command
    if not command or post.entries(HELD):
        return []
    program, *arguments = shlex.split(command)
    (home / UNPUBLISHED).touch()
    fault = _run(home, program, arguments, 60 * settings.schedule.stage_timeout_minutes)
    if fault is None:
        (home / UNPUBLISHED).unlink()
        return []
    return [
        Problem(
            f"The pages were not published: {Path(program).name} {fault}",
            f"Try schedule.publish_command in {home}. `undercount send` runs it again.",
        )
    ]


def _run(home: Path, program: str, arguments: list[str], seconds: float) -> str | None:
    """What went wrong. The arguments are not quoted, since one may be a secret."""
    with tempfile.TemporaryFile() as errors:
        try:
            process = subprocess.Popen(
                [Path(program).expanduser() if program.startswith("~/") else program, *arguments],
                cwd=home,
                env=os.environ | {"UNDERCOUNT_BRIEFS": str(home.absolute() / BRIEFS)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                process_group=0,
            )
        except OSError as error:
            return f"could not be started ({error.strerror})."
        try:
            status = process.wait(seconds)
        except subprocess.TimeoutExpired:
            return f"had not ended after {seconds:g} s, and was stopped."
        finally:
            if process.poll() is None:
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        errors.seek(0)
        said = hide_secrets(errors.read().decode(errors="replace"))
    for argument in arguments:
        for word in filter(_may_be_secret, (argument, *argument.replace("=", " ").split())):
            said = said.replace(word, "***")
    said = one_line(said)[-QUOTED_CHARACTERS:]
    return f"ended with status {status}. {said}".strip() if status else None


def _may_be_secret(word: str) -> bool:
    return len(word) >= SHORTEST_SECRET
