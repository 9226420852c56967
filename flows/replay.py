"""Replaying past nights as they were known."""

from collections.abc import Iterator
from concurrent.futures import Executor, Future
from dataclasses import replace
from datetime import date

from flows.attempts import Attempts, Runner, directly
from flows.intake.collect import Collected, collect
from flows.night import work, work_out
from flows.plan import Plan, code_version
from flows.problems import NoCounts
from flows.service.lock import locked
from flows.summary import Summary
from flows.upkeep.pages import is_kept
from flows.write_up import second_process, write_up_stored
from sources.archive import is_marked_retracted
from surveillance.home import RAW, brief_page
from warehouse.files import finish_publishing, held_open
from warehouse.runs import RETRACTED, last_as_of, read_runs


def replay(
    plan: Plan, nights: list[date], run: Runner = directly, in_two_processes: bool = False
) -> Iterator[Summary | str]:
    """Run each night in turn, without mail. A night that is skipped gives the reason.

    `in_two_processes`, each brief is written while the next night is worked out. The program's
    main module must then be safe to import, as `multiprocessing` requires.
    """
    helped = len(nights) if in_two_processes else 0
    with locked(plan.home), second_process(plan.request, helped) as writer:
        being_written: Future[Summary] | None = None
        for night in nights:
            tonight = replace(plan, request=replace(plan.request, as_of=night))
            outcome = _night(tonight, night, run, writer, is_last=night == nights[-1])
            if being_written:
                yield being_written.result()
            being_written = outcome if isinstance(outcome, Future) else None
            if not isinstance(outcome, Future):
                yield outcome
        if being_written:
            yield being_written.result()


def _night(
    plan: Plan, night: date, run: Runner, writer: Executor | None, is_last: bool
) -> Future[Summary] | Summary | str:
    with held_open(), plan.settings.declaring():
        finish_publishing(plan.home)
        if _is_retracted(plan, night):
            return f"{night} was retracted, and stays so. `undercount run --as-of` would publish it"
        collected = run("Fetching", collect, plan)
        if not plan.request.fresh and _is_done(plan, collected, night):
            return f"{night} is already done"
        try:
            if writer is None:
                return work(plan, collected, run)
            stages = Attempts(plan, run)
            intake, published, _ = work_out(stages, collected)
        except NoCounts:
            if is_last:
                raise
            return f"{night} has no counts yet"
    return writer.submit(write_up_stored, published, stages.problems, intake.notes)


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
