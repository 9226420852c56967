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
from sources.archive import is_marked_retracted
from surveillance.home import RAW, brief_page
from warehouse.files import finish_publishing
from warehouse.runs import RETRACTED, last_as_of, read_runs


def replay(plan: Plan, nights: list[date], run: Runner = directly) -> Iterator[Summary | str]:
    """Run each night in turn, without mail. A night that is skipped gives the reason."""
    for night in nights:
        tonight = replace(plan, request=replace(plan.request, as_of=night))
        outcome: Summary | str = f"{night} is already done"
        with locked(plan.home):
            finish_publishing(plan.home)
            if _is_retracted(plan, night):
                outcome = (
                    f"{night} was retracted, and is left so. `undercount run --as-of {night}` "
                    "publishes it again"
                )
            else:
                collected = run("Fetching", collect, tonight)
                try:
                    if plan.request.fresh or not _is_done(tonight, collected, night):
                        outcome = work(tonight, collected, run)
                except NoCounts:
                    if night == nights[-1]:
                        raise
                    outcome = f"{night} has no counts yet"
        yield outcome


def _is_retracted(plan: Plan, night: date) -> bool:
    """Whether the night's last run was taken back, in this home or in that of the mirror."""
    mirror = plan.request.mirror
    homes = [plan.home, *([mirror.resolve().parent] if mirror and mirror.name == RAW else [])]
    for home in homes:
        if runs := [run for run in read_runs(home, with_retracted=True) if run.as_of == night]:
            return runs[-1].status == RETRACTED
    return mirror is not None and is_marked_retracted(mirror, night)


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
