"""Replaying past nights as they were known."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from flows.briefing import brief_page
from flows.collect import Collected, collect
from flows.lock import locked
from flows.night import Runner, directly, work
from flows.plan import Plan, code_version
from flows.summary import Summary
from warehouse.runs import last_as_of, read_runs


def replay(plan: Plan, nights: list[date], run: Runner = directly) -> Iterator[Summary | None]:
    """Run each night in turn, without mail. A night that is already done gives None."""
    for night in nights:
        tonight = replace(plan, request=replace(plan.request, as_of=night))
        with locked(plan.home):
            collected = run("Fetching", collect, tonight)
            done = _is_done(tonight, collected, night)
            summary = None if done else work(tonight, collected, run, mail=False)
        yield summary


def _is_done(plan: Plan, collected: Collected, night: date) -> bool:
    """Whether the night was published whole from these very files, settings and code."""
    run = last_as_of(read_runs(plan.home), night)
    return (
        run is not None
        and (run.as_of, run.status, run.inputs_hash) == (night, "ok", collected.inputs_hash)
        and (run.settings_hash, run.code_version) == (plan.settings_hash, code_version())
        and brief_page(plan.home, night).exists()
    )
