"""Nights in real processes that are killed, crowded, or short of space."""

import multiprocessing
import os
import resource
import signal
import subprocess
import sys

import duckdb
import pytest

from flows.problems import NightFailed
from tests.homes import NIGHTS, copy_home, night, numbers, one, outbox

pytestmark = pytest.mark.slow

# Children start from a process that has already paid for the imports.
processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(["flows.night", "tests.flows.test_recovery"])

# Each is a step that changes the home: an audit event, and a part of the path that it touches.
KILL_POINTS = [
    ("os.rename", "raw/ctp"),
    ("shutil.copyfile", "draft/draft.duckdb"),
    ("os.rename", "published"),
    ("os.rename", "master.duckdb"),
    ("os.rename", ".undercount.duckdb.new"),
    ("shutil.rmtree", "published"),
    ("os.rename", "latest-replaced"),
    ("os.rename", "briefs/2020-05-09"),
    ("os.rename", "outbox"),
    ("shutil.copyfile", "after the mail"),
]


def die_at(home, mirror, event, part):
    def watch(seen, arguments):
        mailed = part == "after the mail" and seen == event and len(outbox(home)) == 2
        if seen == event and (mailed or part in str(arguments)):
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    night(home, NIGHTS[-1], mirror)


def run_out_of_space(home, mirror, most_bytes):
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
    with pytest.raises(NightFailed, match="free space"):
        night(home, NIGHTS[-1], mirror)


def start(target, *arguments):
    process = processes.Process(target=target, args=arguments)
    process.start()
    return process


def exit_code(process):
    process.join(200)
    process.kill()
    return process.exitcode


def published(home):
    """The night and the estimates in the file that analysts open."""
    with duckdb.connect(home / "undercount.duckdb", read_only=True) as connection:
        as_of = connection.execute("SELECT max(as_of) FROM runs").fetchone()[0]
        return as_of, connection.execute("FROM estimates ORDER BY ALL").fetchall()


def assert_finished(home, finished_home):
    assert numbers(home) == numbers(finished_home)
    assert published(home) == published(finished_home)
    assert len(outbox(home)) == 2
    assert one(home, "SELECT count(*) FROM deliveries WHERE status = 'outbox'") == 2
    assert (home / "briefs/latest/index.html").exists()
    assert len(list((home / "warehouse/published").iterdir())) == 1


@pytest.mark.parametrize(("event", "part"), KILL_POINTS)
def test_a_killed_night_leaves_a_whole_run_and_the_next_one_finishes(
    home, first_home, finished_home, mirror, event, part
):
    assert exit_code(start(die_at, home, mirror, event, part)) == -signal.SIGKILL
    assert published(home) in (published(first_home), published(finished_home))
    assert not night(home, NIGHTS[-1], mirror).problems
    assert_finished(home, finished_home)


@pytest.mark.parametrize("manner", ["read-only", "read-write", "killed after writing"])
def test_an_analyst_neither_blocks_nor_damages_the_night(home, finished_home, mirror, manner):
    script = (
        "import duckdb, sys; writes = sys.argv[2] != 'read-only';"
        "c = duckdb.connect(sys.argv[1], read_only=not writes);"
        "writes and c.execute('DELETE FROM store.source_counts; CREATE TABLE mine AS FROM counts');"
        "print(flush=True); input(); print(c.execute('SELECT max(date) FROM counts').fetchone()[0])"
    )
    command = [sys.executable, "-c", script, home / "undercount.duckdb", manner]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as analyst:
        analyst.stdout.readline()
        if manner == "killed after writing":
            analyst.kill()
            analyst.wait()
        assert not night(home, NIGHTS[-1], mirror).problems
        if manner != "killed after writing":
            assert analyst.communicate("\n")[0].strip() == str(NIGHTS[0])
    assert_finished(home, finished_home)


def test_two_runs_at_once_take_turns(home, finished_home, mirror):
    both = [start(night, home, NIGHTS[-1], mirror) for _ in range(2)]
    assert list(map(exit_code, both)) == [0, 0]
    assert one(home, "SELECT count(*) FROM runs") == 3
    assert_finished(home, finished_home)


@pytest.mark.parametrize("full_while", ["archiving", "copying", "storing"])
def test_a_write_that_finds_no_space_loses_nothing(
    first_home, finished_home, mirror, tmp_path, full_while
):
    home = copy_home(first_home, tmp_path / "home")
    size = (home / "warehouse/master.duckdb").stat().st_size
    most_bytes = {"archiving": 1000, "copying": size // 2, "storing": size}[full_while]
    assert exit_code(start(run_out_of_space, home, mirror, most_bytes)) == 0
    assert published(home) == published(first_home)
    assert len(outbox(home)) == 1
    assert not night(home, NIGHTS[-1], mirror).problems
    assert_finished(home, finished_home)
