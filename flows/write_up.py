"""Writing a published run's brief: at once, or in a backfill beside the next night's work."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait
from pathlib import Path

from briefs.results import Results
from flows import briefing
from flows.attempts import Attempts, directly
from flows.dispatch.telling import recorded
from flows.plan import Plan, Request, make_plan
from flows.problems import Problem
from flows.publish import Published
from flows.recall import describe_night
from flows.summary import Summary, summarise
from flows.upkeep import pages
from surveillance.tables.stored import Tables
from warehouse.files import held_open
from warehouse.runs import read_runs

# The second process takes about as long to start as this many briefs take to write.
FEW_NIGHTS = 3
_plans: list[Plan] = []


def write_up(stages: Attempts, published: Published, tables: Tables) -> tuple[Results, Path | None]:
    """The run as its brief sees it, and the front page unless writing it failed."""
    plan = stages.plan
    night = describe_night(
        plan.home, published.run, tables, plan.settings.schedule.today(), plan.settings.brief
    )
    return night, recorded(stages, "Writing the brief", _write_brief, night, published.is_latest)


def _write_brief(plan: Plan, night: Results, is_latest: bool) -> Path:
    """Old briefs go first, so that this one links to none of them."""
    if is_latest:
        pages.prune(plan.home, plan.settings, night.as_of)
    nights = (run.as_of for run in read_runs(plan.home))
    settings, fresh = plan.settings.brief, plan.request.fresh
    return briefing.write_night(plan.home, night, nights, settings, is_latest, fresh)


@contextmanager
def second_process(request: Request, nights: int) -> Iterator[Executor | None]:
    """A process for `write_up_stored`, where it would help. The caller holds the home's lock.

    It reads the warehouse while the next night replaces it, which Windows does not allow.
    """
    if nights <= FEW_NIGHTS or os.name != "posix" or (os.cpu_count() or 1) < 2:
        yield None
        return
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, _start, (request,)) as process:
        process.submit(int)  # it starts with its first call, so let that be now
        yield process


def write_up_stored(
    published: Published, problems: Sequence[Problem], notes: Sequence[str]
) -> Summary:
    """In the second process: write a run's brief from the warehouse, and sum up its night."""
    (plan,) = _plans
    stages = Attempts(plan, directly)
    stages.problems += problems
    with held_open(), plan.settings.declaring():
        night, page = write_up(stages, published, {})
        return summarise(plan.home, night, published, page, None, stages.problems, notes)


def _start(request: Request) -> None:
    """Leave Ctrl-C to the first process, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if first := multiprocessing.parent_process():
        threading.Thread(target=_end_with, args=(first.sentinel,), daemon=True).start()
    _plans.append(make_plan(request))


def _end_with(sentinel: int) -> None:
    wait([sentinel])
    os._exit(1)
