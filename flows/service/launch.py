"""Running a flow from the command line: no Prefect set-up, and none of its logging."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.intake.collect import nights_to_replay
from flows.mailing import report_failure
from flows.plan import Request, make_plan
from flows.problems import NightFailed, Problem, problems_of
from flows.service.server import prefect_server
from flows.settings import load_settings
from sources.simulation.files import write_mirror
from sources.simulation.outbreak import simulate
from surveillance.errors import SettingsError
from warehouse.runs import read_runs

if TYPE_CHECKING:
    from flows.summary import Summary

DRAIN_SECONDS = 20


def launch_night(request: Request) -> "Summary":
    """A failure that the flow has already reported reaches the operator only once."""
    settings = load_settings(request.home, request.changes)
    try:
        make_plan(request)  # a wrong call fails here, before the slow start
        with flow_session(request.home):
            from flows.nightly import nightly

            return nightly(as_of=request.as_of, **_parameters(request))
    except SettingsError:
        raise
    except Exception as error:
        problems = problems_of(error, "Running Prefect", request.home)
        report_failure(request.home, settings, request.as_of, problems)
        raise NightFailed(problems) from error


def launch_backfill(request: Request, first: date | None, last: date | None) -> list["Summary"]:
    nights_to_replay(make_plan(request), first, last)
    with flow_session(request.home):
        from flows.nightly import backfill

        return backfill(first=first, last=last, **_parameters(request))


def launch_demo(home: Path, mirror: Path, seed: int) -> "Summary":
    """Write a simulated outbreak into `mirror`, and run its last two nights as real ones are."""
    if not all(run.simulated for run in read_runs(home)):
        raise SettingsError(
            f"{home} holds real data, and simulated rows never mix with real ones. Give the demo "
            "its own --home."
        )
    print("Simulating an outbreak ...", file=sys.stderr)
    *earlier, last = write_mirror(simulate(seed), mirror)
    # Whatever the settings say, simulated figures reach nobody's inbox.
    offline = {"mail": {"smtp_host": None, "smtp_user": None}, "sources": {"enabled": None}}
    request = Request(home, last, mirror, changes=offline)
    make_plan(request)
    with flow_session(home):
        from flows.nightly import backfill, nightly

        backfill(first=earlier[0], last=earlier[-1], **_parameters(request))
        return nightly(as_of=last, **_parameters(request))


@contextmanager
def flow_session(home: Path, preload: str = "flows.nightly") -> Iterator[None]:
    """Start a server, import `preload` meanwhile, and hand it every record at the end."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    print("Starting Prefect ...", file=sys.stderr)
    with prefect_server(home) as ready:
        __import__(preload)
        from prefect import get_client
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        gc.freeze()  # or every collection walks through all of the libraries' objects
        address = ready()
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                cause = f"The Prefect server at {address} does not answer: {error}"
                step = "Start it, or unset PREFECT_API_URL to let Undercount run its own."
                raise NightFailed([Problem(cause, step)])
        try:
            yield
        finally:
            APILogWorker.drain_all(timeout=DRAIN_SECONDS)
            EventsWorker.drain_all(timeout=DRAIN_SECONDS)


def _parameters(request: Request) -> dict[str, Any]:
    return {
        "home": str(request.home),
        "mirror": str(request.mirror) if request.mirror else None,
        "hindsight": request.hindsight,
        "sources": list(request.sources),
        "files": list(map(str, request.files)),
        "settings": dict(request.changes),
        "fresh": request.fresh,
    }
