"""A Prefect server on loopback, for machines that have none configured.

It runs as a child process, which ends when its parent's pipe closes. So no server outlives a run,
even one that was killed. This module imports little, so that the server can be started first.
"""

import os
import socket
import subprocess
import sys
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from contextvars import ContextVar
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from flows.problems import NightFailed, Problem
from flows.service.records import password_of
from surveillance.home import PREFECT

LOOPBACK = "127.0.0.1"
# The first start builds Prefect's database, which takes a minute on a busy machine.
START_SECONDS = 300
STOP_SECONDS = 10
# In Prefect's folder: the version of Prefect that its database is ready for.
MIGRATED = "migrated"
# Our own server is of the client's version and asks for no CSRF token, which saves two calls.
OWN_CLIENT = {
    "PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED": "false",
    "PREFECT_CLIENT_CSRF_SUPPORT_ENABLED": "false",
}
_started: ContextVar[Callable[..., str] | None] = ContextVar("server", default=None)


def configured_address() -> str | None:
    """The server named by PREFECT_API_URL or by the active profile, read without Prefect."""
    if address := os.environ.get("PREFECT_API_URL"):
        return address
    folder = Path(os.environ.get("PREFECT_HOME", "~/.prefect"))
    path = Path(os.environ.get("PREFECT_PROFILES_PATH", folder / "profiles.toml")).expanduser()
    with suppress(OSError, KeyError, tomllib.TOMLDecodeError):
        stored = tomllib.loads(path.read_text(encoding="utf-8"))
        active = os.environ.get("PREFECT_PROFILE") or stored["active"]
        return str(stored["profiles"][active]["PREFECT_API_URL"])
    return None


@contextmanager
def head_start(home: Path) -> Iterator[None]:
    """Start the server before the night's own imports. `prefect_server` then takes it over.

    A home that has never had a server is left alone, since the call may yet prove to be wrong.
    """
    with ExitStack() as stack:
        with suppress(OSError):  # the night meets it again, and reports it
            if (home / PREFECT / MIGRATED).exists():
                stack.callback(
                    _started.reset, _started.set(stack.enter_context(prefect_server(home)))
                )
        yield


@contextmanager
def prefect_server(
    home: Path, port: int = 0, dashboard: bool = False
) -> Iterator[Callable[..., str]]:
    """Start a server unless one is configured, and point this process and its children at it.

    Yields at once, so that slow imports overlap the start. Call the result to wait for the server;
    it gives the address, and raises NightFailed if the server has died. It takes an optional
    function that says when to stop waiting.
    """
    if started := _started.get():
        yield started
        return
    if configured := configured_address():
        yield lambda given_up=None: configured
        return
    folder = home / PREFECT
    password = password_of(folder)
    with _listener(port) as listener:
        port = listener.getsockname()[1]
        own = {"PREFECT_HOME": str(folder), "PREFECT_API_URL": _address(port), **OWN_CLIENT}
        own["PREFECT_API_AUTH_STRING"] = password
        guarded = {
            "PREFECT_SERVER_API_AUTH_STRING": password,
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://{LOOPBACK}:{port}",
            "PREFECT_SERVER_UI_API_URL": "/api",
        }
        with (folder / "server.log").open("wb") as log:
            process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "flows.service.server_process",
                    str(listener.fileno()),
                    str(dashboard),
                ],
                env=os.environ | own | guarded,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                pass_fds=[listener.fileno()],
                process_group=0,  # Ctrl-C is for the run, which needs the server to record it
            )
    before = dict(os.environ)
    os.environ.update(own)
    try:
        yield lambda given_up=bool: _wait(process, port, folder, given_up)
    finally:
        try:
            process.communicate(timeout=STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        os.environ.clear()
        os.environ.update(before)


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError:
        return socket.create_server((LOOPBACK, 0))


def _address(port: int) -> str:
    return f"http://{LOOPBACK}:{port}/api"


def _wait(
    process: subprocess.Popen[bytes], port: int, folder: Path, given_up: Callable[[], bool]
) -> str:
    deadline = time.monotonic() + START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        if given_up():
            return _address(port)
        connection = HTTPConnection(LOOPBACK, port, timeout=2)
        with suppress(OSError, HTTPException), closing(connection):
            connection.request("GET", "/api/health")
            if connection.getresponse().status == HTTPStatus.OK:
                return _address(port)
        time.sleep(0.1)
    step = (
        f"Check the free space, and read {folder / 'server.log'}. That folder holds only "
        "Prefect's own records, and is safe to delete."
    )
    raise NightFailed([Problem("The local Prefect server is not running.", step)])
