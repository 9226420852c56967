import itertools
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from briefs.mail.ledger import read_deliveries
from tests.briefs.mail.conftest import READERS, post_for, queue_night, statuses

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and SIGKILL")


def killed_homes(folder, settings):
    """A new home for each step at which mailing a night can be killed."""
    command = [sys.executable, "-m", "tests.briefs.mail.dying"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parents[3], **pipes) as driver:
        for step in itertools.count():
            home = folder / f"home{step}"
            print(json.dumps([str(home), settings, step]), file=driver.stdin, flush=True)
            exit_code = int(driver.stdout.readline())
            assert exit_code in (0, -signal.SIGKILL)
            yield home
            if exit_code == 0:
                return


def collect(home):
    """Empty the outbox, as a program that forwards its files would."""
    paths = list(home.glob("outbox/*"))
    emails = [path.read_bytes() for path in paths]
    for path in paths:
        path.unlink()
    return emails


def test_outbox_gets_one_whole_email_wherever_the_process_dies(tmp_path):
    seen = set()
    for home in killed_homes(tmp_path, {}):
        left = statuses(read_deliveries(home))
        emails = collect(home)
        assert (left == ["outbox"]) == bool(emails)
        seen.add(tuple(left))

        post = post_for(home, READERS[:1])
        queue_night(post)
        post.deliver()
        (email,) = emails + collect(home)
        assert email.endswith(b"--\r\n")
        assert statuses(read_deliveries(home)) == ["outbox"]
    assert seen == {(), ("pending",), ("outbox",)}


def test_server_gets_at_most_one_email_and_a_loss_is_never_silent(tmp_path, server):
    seen = set()
    for home in killed_homes(tmp_path, server.settings):
        post = post_for(home, READERS[:1], **server.settings)
        queue_night(post)
        post.deliver()
        (status,) = statuses(read_deliveries(home))
        server.settle()
        seen.add((status, len(server.received)))
        server.received.clear()
    assert seen == {("sent", 1), ("unknown", 0), ("unknown", 1)}
