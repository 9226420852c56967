"""A Prefect server on loopback, for machines that have none configured.

It runs as a child process, which ends when its parent's pipe closes. So no server outlives a run,
even one that was killed.
"""

import asyncio
import gc
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock

from flows.problems import NightFailed, Problem
from sources.fetch.network import suit_environment_to_httpx
from surveillance.home import PREFECT

LOOPBACK = "127.0.0.1"
# The first start builds Prefect's database, which takes a minute on a busy machine.
START_SECONDS = 300
STOP_SECONDS = 10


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
def prefect_server(
    home: Path, port: int = 0, dashboard: bool = False
) -> Iterator[Callable[..., str]]:
    """Start a server unless one is configured, and point this process and its children at it.

    Yields at once, so that slow imports overlap the start. Call the result to wait for the server;
    it gives the address, and raises NightFailed if the server has died. It takes an optional
    function that says when to stop waiting.
    """
    suit_environment_to_httpx()
    if configured := configured_address():
        yield lambda given_up=None: configured
        return
    folder = home / PREFECT
    folder.mkdir(parents=True, exist_ok=True)
    with _listener(port) as listener:
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/api"
        before = dict(os.environ)
        os.environ.update(PREFECT_HOME=str(folder), PREFECT_API_URL=address)
        with (folder / "server.log").open("wb") as log:
            process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "flows.service.server",
                    str(listener.fileno()),
                    str(dashboard),
                ],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                pass_fds=[listener.fileno()],
                process_group=0,  # Ctrl-C is for the run, which needs the server to record it
            )
    try:
        yield lambda given_up=bool: _wait(process, address, folder, given_up)
    finally:
        try:
            process.communicate(timeout=STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        os.environ.clear()
        os.environ.update(before)


@contextmanager
def loading_libraries() -> Iterator[None]:
    """Keep the garbage collector off the objects made here, which last as long as the process."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError:
        return socket.create_server((LOOPBACK, 0))


def _wait(
    process: subprocess.Popen[bytes], address: str, folder: Path, given_up: Callable[[], bool]
) -> str:
    deadline = time.monotonic() + START_SECONDS
    with httpx.Client(trust_env=False, timeout=2) as client:
        while process.poll() is None and time.monotonic() < deadline:
            if given_up():
                return address
            with suppress(httpx.HTTPError):
                client.get(f"{address}/health").raise_for_status()
                return address
            time.sleep(0.1)
    step = (
        f"Check the free space, and read {folder / 'server.log'}. That folder holds only "
        "Prefect's own records, and is safe to delete."
    )
    raise NightFailed([Problem("The local Prefect server is not running.", step)])


def _serve(descriptor: int, dashboard: bool) -> None:
    folder = Path(os.environ["PREFECT_HOME"])
    os.environ.update(
        PREFECT_API_BLOCKS_REGISTER_ON_START="false",
        PREFECT_API_DATABASE_MIGRATE_ON_START="false",
        PREFECT_UI_ENABLED=str(dashboard),
        PREFECT_UI_STATIC_DIRECTORY=str(folder / "dashboard"),
    )
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    with loading_libraries():
        _prepare_database(folder)

        import uvicorn
        from prefect.server.api.server import create_app

        app = create_app(ephemeral=not dashboard, final=True)
    config = uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2)
    uvicorn.Server(config).run([socket.socket(fileno=descriptor)])


def _prepare_database(folder: Path) -> None:
    """A migration that was killed halfway leaves a database that never opens: start afresh."""
    from importlib.metadata import version

    stamp = folder / "migrated"
    with FileLock(folder / ".lock"):
        ready = stamp.exists() and (folder / "prefect.db").exists()
        if ready and stamp.read_text() == version("prefect"):
            return
        if not ready:
            for path in folder.glob("prefect.db*"):
                path.unlink()
        stamp.unlink(missing_ok=True)
        from prefect.server.database import provide_database_interface

        asyncio.run(provide_database_interface().create_db())
        stamp.write_text(version("prefect"))


def _stop_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(STOP_SECONDS / 2)
    os._exit(1)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2] == "True")
