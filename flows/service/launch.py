"""Running a flow from the command line: no Prefect set-up, and none of its logging."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from briefs.mail.post import Post
from flows.intake.collect import nights_to_replay
from flows.plan import Request, make_plan
from flows.problems import NightFailed, Problem
from flows.service.imports import import_great_expectations, loading_libraries
from flows.service.parameters import fit_to_record, unrecorded_settings
from flows.service.server import prefect_server
from flows.upkeep.failures import report_killed, reporting
from flows.upkeep.interruptions import attended
from sources.fetch.network import suit_environment_to_httpx
from sources.fetch.secrets import hide_secrets
from surveillance.errors import SettingsError
from warehouse.runs import read_runs

if TYPE_CHECKING:
    from flows.summary import Summary

DRAIN_SECONDS = 20


def launch_night(request: Request) -> "Summary":
    """Run the nightly flow, and return its summary. Any failure is recorded and mailed once."""
    with reporting(request.home, request.changes, request.as_of, "Running Prefect"):
        plan = make_plan(request)  # a wrong call fails here, before the slow start
        with attended(request.home):
            report_killed(Post(plan.home, plan.settings.mail))
            with flow_session(request.home):
                return _call("nightly", request, as_of=request.as_of)


def launch_backfill(request: Request, first: date | None, last: date | None) -> list["Summary"]:
    """Run the backfill flow, and return the summary of each night that was not already done."""
    nights_to_replay(make_plan(request), first, last)
    with flow_session(request.home):
        return _call("backfill", request, first=first, last=last)


def launch_demo(home: Path, mirror: Path, seed: int, department: bool = False) -> "Summary":
    """Write a simulated outbreak into `mirror`, and run its last two nights as real ones are."""
    from sources.simulation.demo import write_demo

    if not all(run.simulated for run in read_runs(home)):
        raise SettingsError(
            f"{home} holds real data, and simulated rows never mix with real ones. Give the demo "
            "its own --home."
        )
    print("Simulating a winter and an outbreak ...", file=sys.stderr)
    (*earlier, last), settings = write_demo(mirror, seed, focus=department)
    # Whatever the settings say, simulated figures reach nobody's inbox, and reassure no monitor.
    offline = {
        "mail": {"smtp_host": None, "smtp_user": None, "editor": None, "channels": None},
        "schedule": {"heartbeat_url": None, "publish_command": None},
        "sources": settings["sources"] | {"enabled": None},
    }
    request = Request(home, last, mirror, changes=settings | offline)
    make_plan(request)
    with flow_session(home):
        _call("backfill", request, first=earlier[0], last=earlier[-1])
        return _call("nightly", request, as_of=last)


@contextmanager
def flow_session(home: Path, preload: str = "flows.nightly") -> Iterator[None]:
    """Start a server, import `preload` meanwhile, and hand it every record at the end."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    print("Starting Prefect ...", file=sys.stderr)
    suit_environment_to_httpx()
    with prefect_server(home) as ready:
        with loading_libraries():
            import_great_expectations()
            __import__(preload)
            from prefect import get_client
            from prefect.events.worker import EventsWorker
            from prefect.logging.handlers import APILogWorker

        address = ready()
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                cause = (
                    f"The Prefect server at {hide_secrets(f'{address} does not answer: {error}')}"
                )
                step = "Start it, or unset PREFECT_API_URL to let Undercount run its own."
                raise NightFailed([Problem(cause, step)])
        try:
            yield
        finally:
            APILogWorker.drain_all(timeout=DRAIN_SECONDS)
            EventsWorker.drain_all(timeout=DRAIN_SECONDS)


def _call(flow: str, request: Request, **dates: date | None) -> Any:
    """Prefect records a flow's parameters, so it is given the settings without their secrets."""
    from flows import nightly

    given = unrecorded_settings.set(request.changes)
    try:
        return getattr(nightly, flow)(
            home=str(request.home),
            mirror=str(request.mirror) if request.mirror else None,
            hindsight=request.hindsight,
            sources=list(request.sources),
            files=list(map(str, request.files)),
            settings=fit_to_record(request.changes),
            fresh=request.fresh,
            **dates,
        )
    finally:
        unrecorded_settings.reset(given)
