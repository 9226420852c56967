"""The Prefect flows that `prefect.yaml` deploys and the command line runs."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.states import State
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from briefs.mail.post import Post
from flows.attempts import Runner, T
from flows.intake.collect import nights_to_replay
from flows.night import run_night
from flows.plan import Plan, Request, make_plan
from flows.replay import replay
from flows.service.parameters import unrecorded_settings
from flows.summary import Summary
from flows.upkeep.failures import report_killed, reporting
from surveillance.errors import SettingsError

RETRY_DELAY_SECONDS = 2


@flow(name="undercount-nightly", persist_result=False)
def nightly(
    home: str | None = None,
    as_of: date | None = None,
    mirror: str | None = None,
    hindsight: bool = False,
    sources: list[str] | None = None,
    files: list[str] | None = None,
    settings: dict[str, Any] | None = None,
    fresh: bool = False,
) -> Summary:
    """Fetch, check, estimate, publish and mail one night."""
    request = _request(home, as_of, mirror, hindsight, sources, files, settings, fresh)
    with reporting(request.home, request.changes, as_of, "Starting"):
        plan = make_plan(request)
        if unrecorded_settings.get() is None:  # the command line has done it, before its imports
            report_killed(Post(plan.home, plan.settings.mail))
    summary = run_night(plan, _as_tasks(plan, announce=True))
    _attach("undercount-night", [summary])
    return summary


@flow(name="undercount-backfill", persist_result=False)
def backfill(
    home: str | None = None,
    first: date | None = None,
    last: date | None = None,
    mirror: str | None = None,
    hindsight: bool = False,
    sources: list[str] | None = None,
    files: list[str] | None = None,
    settings: dict[str, Any] | None = None,
    fresh: bool = False,
) -> list[Summary]:
    """Replay past nights without mail. Nights that are already done are skipped."""
    plan = make_plan(_request(home, last, mirror, hindsight, sources, files, settings, fresh))
    nights = nights_to_replay(plan, first, last)
    summaries = []
    columns = ("Replaying", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as progress:
        replayed = replay(plan, nights, _as_tasks(plan, announce=False), in_two_processes=True)
        for outcome in progress.track(replayed, len(nights)):
            line = outcome if isinstance(outcome, str) else outcome.title
            progress.console.print(line, markup=False, highlight=False)
            if not isinstance(outcome, str):
                summaries.append(outcome)
    _attach("undercount-backfill", summaries)
    return summaries


def _request(
    home: str | None,
    as_of: date | None,
    mirror: str | None,
    hindsight: bool,
    sources: list[str] | None,
    files: list[str] | None,
    settings: dict[str, Any] | None,
    fresh: bool,
) -> Request:
    folder = Path(home or os.environ.get("UNDERCOUNT_HOME", ""))
    if not folder.is_absolute():  # a worker's own folder is temporary, and would take the data
        raise SettingsError("Set the flow's `home`, or UNDERCOUNT_HOME, to an absolute path.")
    paths = tuple(map(Path, files or ()))
    location = Path(mirror) if mirror else None
    changes = unrecorded_settings.get() or settings or {}
    return Request(folder, as_of, location, hindsight, tuple(sources or ()), paths, changes, fresh)


def _as_tasks(plan: Plan, announce: bool) -> Runner:
    def run(title: str, stage: Callable[..., T], *arguments: Any) -> T:
        # The task closes over its arguments: Prefect would otherwise walk through every one.
        @task(
            name=title,
            cache_policy=NO_CACHE,
            persist_result=False,
            timeout_seconds=60 * plan.settings.schedule.stage_timeout_minutes,
            retries=1,
            retry_delay_seconds=RETRY_DELAY_SECONDS,
            retry_condition_fn=_may_pass,
        )
        def call() -> T:
            return stage(*arguments)

        started = time.monotonic()
        if announce:
            print(f"{title} ...", end=" ", file=sys.stderr, flush=True)
        try:
            return call()
        finally:
            if announce:
                print(f"{time.monotonic() - started:.1f} s", file=sys.stderr)

    return run


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    """Only trouble with the system is worth a second try: the stages are deterministic."""
    error = state.data
    causes = (error, getattr(error, "__cause__", None))
    return any(isinstance(e, OSError | MemoryError) for e in causes) and not isinstance(
        error, TimeoutError
    )


def _attach(key: str, summaries: list[Summary]) -> None:
    rows = [
        {"Run": s.title, "Found": s.finding, **s.facts, "Problems": " ".join(map(str, s.problems))}
        for s in summaries
    ]
    with suppress(Exception):  # the night is published by now, whatever Prefect's server says
        create_table_artifact(rows, key=key, description="What the run found")
