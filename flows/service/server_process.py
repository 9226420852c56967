"""The process of a Prefect server. It ends when its parent's pipe closes."""

import asyncio
import os
import signal
import socket
import sys
import threading
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock

from flows.service.imports import loading_libraries
from flows.service.records import DATABASE, prune
from flows.service.server import MIGRATED, STOP_SECONDS
from sources.fetch.network import suit_environment_to_httpx

# A server that lasts for one command only records its flow and tasks. Nobody can open its pages
# or give it automations, and the rest of Prefect would take a core from the night.
RECORDING_ROUTES = ("flows", "flow_runs", "task_runs", "logs", "artifacts", "events", "admin")
RECORDING_ONLY = {
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_EVENTS_STREAM_OUT_ENABLED": "false",
}


def main(descriptor: int, dashboard: bool) -> None:
    """Serve on the listening socket that the parent opened."""
    folder = Path(os.environ["PREFECT_HOME"])
    os.environ.update(
        {} if dashboard else RECORDING_ONLY,
        PREFECT_API_BLOCKS_REGISTER_ON_START="false",
        PREFECT_API_DATABASE_MIGRATE_ON_START="false",
        PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE="500",  # one at a time costs 30 ms
        PREFECT_UI_ENABLED=str(dashboard),
        PREFECT_UI_STATIC_DIRECTORY=str(folder / "dashboard"),
    )
    suit_environment_to_httpx()
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    with loading_libraries():
        import uvicorn

        _prepare_database(folder)
        prune(folder)
        config = uvicorn.Config(_app(dashboard), log_level="error", timeout_graceful_shutdown=2)
        config.load()
    uvicorn.Server(config).run([socket.socket(fileno=descriptor)])


def _app(dashboard: bool) -> Any:
    from prefect.server import api

    if not dashboard:
        routers: Any = tuple(getattr(api, name).router for name in RECORDING_ROUTES)
        api.server.API_ROUTERS = routers
    return api.server.create_app(ephemeral=not dashboard, final=dashboard)


def _prepare_database(folder: Path) -> None:
    """A migration that was killed halfway leaves a database that never opens: start afresh."""
    stamp = folder / MIGRATED
    with FileLock(folder / ".lock"):
        ready = stamp.exists() and (folder / DATABASE).exists()
        if ready and stamp.read_text() == version("prefect"):
            return
        if not ready:
            for path in folder.glob(f"{DATABASE}*"):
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
    main(int(sys.argv[1]), sys.argv[2] == "True")
