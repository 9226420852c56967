"""Replaying past nights as they were known."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from flows.attempts import Runner, directly
from flows.intake.collect import Collected, collect
from flows.night import work
from flows.plan import Plan, code_version
from flows.problems import NoCounts
from flows.service.lock import locked
from flows.summary import Summary
from flows.upkeep.pages import is_kept
from surveillance.home import brief_page
from warehouse.files import finish_publishing
from warehouse.runs import last_as_of, read_runs


def replay(plan: Plan, nights: list[date], run: Runner = directly) -> Iterator[Summary | str]:
    """Run each night in turn, without mail. A night that is skipped gives the reason."""
    for night in nights:
        tonight = replace(plan, request=replace(plan.request, as_of=night))
        outcome: Summary | str = f"{night} is already done"
        with locked(plan.home):
            finish_publishing(plan.home)
            collected = run("Fetching", collect, tonight)
            try:
                if not _is_done(tonight, collected, night):
                    outcome = work(tonight, collected, run)
            except NoCounts:
                if night == nights[-1]:
                    raise
                outcome = f"{night} has no counts yet"
        yield outcome


def _is_done(plan: Plan, collected: Collected, night: date) -> bool:
    """Whether the night was published whole from these very files, settings and code."""
    runs = read_runs(plan.home)
    run = last_as_of(runs, night)
    return (
        run is not None
        and (run.as_of, run.status, run.inputs_hash) == (night, "ok", collected.inputs_hash)
        and (run.settings_hash, run.code_version) == (plan.settings_hash, code_version())
        and (
            brief_page(plan.home, night).exists()
            or not is_kept(night, runs[-1].as_of, plan.settings)
        )
    )
