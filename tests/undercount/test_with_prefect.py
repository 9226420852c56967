"""The real commands, with real Prefect servers and a real worker on loopback."""

import os
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest

from flows.analysis import STAGES
from flows.service.records import prune
from tests.homes import NIGHTS, numbers, one, outbox, undercount
from tests.servers import FileServer, closed_port
from tests.undercount.operating import call
from warehouse.runs import read_runs

LOGIN = "PREFECT_API_AUTH_STRING"
REPOSITORY = Path(__file__).parents[2]


pytestmark = pytest.mark.slow


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return found


@contextmanager
def running(log, *command, **options):
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", *map(str, command)],
            stdout=output,
            stderr=output,
            start_new_session=True,
            **options,
        )
    try:
        yield process
    finally:
        process.terminate()
        process.wait(60)


def in_session(leader):
    """The live processes that `leader` started, itself included."""
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=,stat="], text=True).splitlines()
    found = []
    for pid, state in map(str.split, listing):
        try:
            if os.getsid(int(pid)) == leader.pid and not state.startswith("Z"):
                found.append(int(pid))
        except OSError:
            continue
    return found


def ask(address, path, **body):
    """Prefect answers 503 while its SQLite file is busy, and expects to be asked again."""

    def answer():
        login = tuple(os.environ[LOGIN].split(":"))
        response = httpx.post(address + path, json=body, auth=login, trust_env=False, timeout=60)
        return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response

    return until(answer, 60).raise_for_status().json()


@pytest.fixture(scope="module")
def served(tmp_path_factory, mirror):
    """`undercount serve` after it has caught up a night. Other tests use its Prefect server."""
    home = tmp_path_factory.mktemp("served")
    log = home / "serve.txt"
    options = ["--home", home, "--mirror", mirror, "--set", "schedule.prefect_port=0"]
    with running(log, "undercount", "serve", *options) as process:
        until(lambda: "The next night is" in log.read_text() or process.poll() is not None)
        address = re.search(r"Prefect is at (\S+)", log.read_text())[1] + "/api"
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv(LOGIN, (home / "prefect/password").read_text().strip())
            yield home, process, address


def test_serve_catches_up_one_night_with_a_task_for_each_stage(served):
    home, _, address = served
    assert [(run.as_of, run.status) for run in read_runs(home)] == [(NIGHTS[-1], "ok")]
    assert len(outbox(home)) == 1
    (flow_run,) = ask(address, "/flow_runs/filter")
    assert flow_run["state_type"] == "COMPLETED"
    done = {"state": {"type": {"any_": ["COMPLETED"]}}}
    until(lambda: "Sending" in str(ask(address, "/task_runs/filter", task_runs=done)), 60)
    assert len(ask(address, "/task_runs/filter", task_runs=done)) > len(STAGES)
    assert {t["empirical_policy"]["retries"] for t in ask(address, "/task_runs/filter")} == {1}
    (artifact,) = ask(address, "/artifacts/filter")
    assert "Run 1 as of 2020-05-09" in artifact["data"]
    assert "Traceback" not in (home / "serve.txt").read_text()


def test_the_server_answers_only_with_the_owners_password_and_to_its_own_pages(served):
    home, _, address = served
    modes = [(home / name).stat().st_mode & 0o777 for name in ("prefect", "prefect/password")]
    assert modes == [0o700, 0o600]
    assert os.environ[LOGIN] not in (home / "serve.txt").read_text()
    with httpx.Client(trust_env=False, timeout=60) as client:
        assert client.post(f"{address}/flow_runs/filter").status_code == 401
        elsewhere = client.get(f"{address}/health", headers={"Origin": "http://127.0.0.1:1"})
        assert "access-control-allow-origin" not in elsewhere.headers
        assert client.get(address.removesuffix("api"), follow_redirects=True).status_code == 200


def test_a_second_serve_is_refused(served, mirror):
    result = call("serve", "--home", served[0], "--mirror", mirror)
    assert (result.exit_code, "already running" in result.stderr) == (2, True)


def test_a_worker_runs_the_deployed_flow(served, home, finished_home, mirror, tmp_path):
    address = served[2]
    shutil.copy(REPOSITORY / "prefect.yaml", tmp_path)
    # Should the cron time pass during the test, that night has no address to call.
    (home / "undercount.toml").write_text("[sources]\nenabled = []")
    environment = os.environ | {"PREFECT_API_URL": address, "UNDERCOUNT_HOME": str(home)}
    options = {"cwd": tmp_path, "env": environment}
    worker = ["prefect", "worker", "start", "--type", "process", "--pool", "undercount"]
    with running(tmp_path / "worker.txt", *worker, **options):
        until(lambda: ask(address, "/work_pools/filter"))
        deploy = [sys.executable, "-m", "prefect", "--no-prompt", "deploy", "--all"]
        subprocess.run(deploy, check=True, **options)
        deployed = {d["name"]: d for d in ask(address, "/deployments/filter")}
        assert set(deployed) == {"nightly", "backfill"}
        nightly = f"/deployments/{deployed['nightly']['id']}"
        assert deployed["nightly"]["schedules"][0]["schedule"]["timezone"] == "America/Toronto"
        created = ask(
            address,
            f"{nightly}/create_flow_run",
            parameters={"mirror": str(mirror), "sources": ["ctp", "ccodwg"]},
            state={"type": "SCHEDULED"},
        )

        def outcome():
            (run,) = ask(address, "/flow_runs/filter", flow_runs={"id": {"any_": [created["id"]]}})
            return run["end_time"] and run["state_type"]

        assert until(outcome) == "COMPLETED", (tmp_path / "worker.txt").read_text()
    assert numbers(home) == numbers(finished_home)


def test_backfill_replays_without_mail_and_exits_3_for_a_refused_file(
    served, home, mirror, tmp_path
):
    broken = shutil.copytree(mirror, tmp_path / "mirror")
    next((broken / "ctp" / str(NIGHTS[1])).iterdir()).write_text("")
    dates = ["--from", NIGHTS[0], "--to", NIGHTS[1]]
    environment = os.environ | {"PREFECT_API_URL": served[2]}
    result = undercount("backfill", "--home", home, "--mirror", broken, *dates, env=environment)
    assert result.returncode == 3, result.stderr
    assert "Nights replayed: 1" in result.stdout
    assert "2020-05-07 is already done" in result.stderr
    assert "2/2" in result.stderr
    assert len(outbox(home)) == 1


def test_serve_stops_on_sigterm_and_leaves_no_process(served):
    _, process, address = served
    assert len(in_session(process)) == 2
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 0
    assert in_session(process) == []
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", urlsplit(address).port))


def test_old_records_are_pruned_with_their_tasks(served):
    folder = served[0] / "prefect"
    with closing(sqlite3.connect(folder / "prefect.db", isolation_level=None)) as database:

        def kept():
            counts = (f"SELECT count(*) FROM {name}" for name in ("flow_run", "task_run", "log"))
            return [database.execute(count).fetchone()[0] for count in counts]

        before = kept()
        prune(folder)
        assert kept() == before
        assert all(before)
        for table in ("flow_run", "log"):
            database.execute(f"UPDATE {table} SET created = datetime('now', '-31 days')")
        prune(folder)
        assert kept() == [0, 0, 0]


def test_a_run_killed_while_prefect_starts_is_reported_and_leaves_no_process_or_secret(
    home, mirror, tmp_path
):
    arguments = ["run", "--home", home, "--mirror", mirror]
    with running(tmp_path / "killed.txt", "undercount", *arguments) as process:
        until((home / "prefect" / "prefect.db").exists)
        process.kill()
        process.wait()
        until(lambda: not in_session(process), 30)
    with FileServer() as monitor, closed_port() as port:
        monitor.files["/ping/hush"] = b"OK"
        arguments += ["--set", f"schedule.heartbeat_url={monitor.address('/ping/hush')}"]
        secret = monitor.address("/ctp.csv?token=hush").replace("//", "//me:hush@")
        arguments += ["--set", f"sources.addresses.ctp={secret}"]
        proxies = {"no_proxy": "fd00::/8,[::1]", "all_proxy": f"socks5://127.0.0.1:{port}"}
        result = undercount(*arguments, env=os.environ | proxies)
    assert result.returncode == 0, result.stderr
    assert (len(monitor.requests), "was killed" in result.stderr) == (1, True)
    assert not [path for path in home.rglob("*") if path.is_file() and b"hush" in path.read_bytes()]
    assert result.stdout.strip().endswith(str(home / "briefs/2020-05-09/index.html"))
    assert all(
        " ..." in line or line.startswith(("Note:", "  ")) for line in result.stderr.splitlines()
    )
    assert one(home, "SELECT count(*) FROM runs") == 2
