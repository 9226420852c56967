"""Mails a night in a child process that SIGKILL stops at a chosen step.

Reads one job a line, [home, settings, step], and answers with the child's exit code. A step is the
return from a call into the file system, the ledger or the network.
"""

import io
import itertools
import json
import os
import signal
import sys
from pathlib import Path

import sources.fetch.network  # noqa: F401 - loaded in a child, each of its files would be a step
from tests.briefs.mail.conftest import READERS, post_for, queue_night

EFFECTS = {"execute", "executescript", "mkdir", "write", "fsync", "replace", "read"}
IN_MEMORY = (str, bytes, io.BytesIO, io.StringIO)


def die_at(step):
    steps = itertools.count()

    def watch(_frame, event, function):
        is_effect = event == "c_return" and function.__name__ in EFFECTS
        if is_effect and not isinstance(function.__self__, IN_MEMORY) and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(watch)


if __name__ == "__main__":
    for job in sys.stdin:
        home, settings, step = json.loads(job)
        if (child := os.fork()) == 0:
            post = post_for(Path(home), READERS[:1], **settings)
            die_at(step)
            queue_night(post)
            post.deliver()
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
