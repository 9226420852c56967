"""Running every night until stopped."""

import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from filelock import FileLock, Timeout

from briefs.mail.post import Post
from flows.plan import Plan
from flows.problems import NightFailed, Problem
from flows.service.records import PASSWORD, prune
from flows.service.server import configured_address, prefect_server
from flows.settings import ScheduleSettings
from flows.upkeep.failures import report_failure
from surveillance.errors import SettingsError
from surveillance.home import LAST_NIGHT, PREFECT

# The wall clock is read this often, so a suspended machine notices a missed night on waking.
POLL_SECONDS = 5
STOP_SECONDS = 20
# More stages than a night has: past that many timeouts, the run itself is stuck.
STAGES = 12


def start_of(night: date, schedule: ScheduleSettings) -> datetime:
    """When a night is due. A time that clocks skip comes an hour later; one they repeat, once."""
    return datetime.combine(night, schedule.at, ZoneInfo(schedule.timezone)).astimezone(UTC)


def night_due(now: datetime, last: date | None, schedule: ScheduleSettings) -> date | None:
    """The newest night whose time has come, unless it has run. Missed nights need one run only."""
    today = now.astimezone(ZoneInfo(schedule.timezone)).date()
    night = today if start_of(today, schedule) <= now else today - timedelta(1)
    # A last night that is still to come was run by a clock that was ahead.
    return night if last is None or last < night or last > today + timedelta(1) else None


def serve(plan: Plan, run_arguments: Sequence[str]) -> None:
    """Each night is a fresh `undercount run`, so it reads the settings anew and leaks nothing."""
    home, schedule = plan.home, plan.settings.schedule
    home.mkdir(parents=True, exist_ok=True)
    try:
        only_one = FileLock(home / ".serving").acquire(timeout=0)
    except Timeout:
        raise SettingsError(f"`undercount serve` is already running for {home}.") from None
    stop = threading.Event()
    for stop_signal in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop_signal, lambda *_: stop.set())
    stamp = home / LAST_NIGHT
    last, is_ours = _read_stamp(stamp), not configured_address()
    with only_one, prefect_server(home, schedule.prefect_port, dashboard=True) as ready:
        address = ready(stop.is_set)
        _say(f"Prefect is at {address.removesuffix('/api')}")
        if is_ours:
            _say(f"Its pages ask for a password, which is the line in {home / PREFECT / PASSWORD}")
        _say(f"Running every night at {schedule.at:%H:%M} {schedule.timezone}. Ctrl-C stops.")
        while not stop.is_set():
            if night := night_due(datetime.now(UTC), last, schedule):
                try:
                    ready(stop.is_set)
                except NightFailed as failure:  # exit, so that a restart brings a new server
                    report_failure(Post(home, plan.settings.mail), night, failure.problems)
                    raise
                _say(f"Running the night of {night}.")
                if _run(plan, run_arguments, stop):
                    last = night
                    with suppress(OSError):
                        stamp.write_text(str(night))
                    prune(home / PREFECT)
                    _say(f"The next night is {night + timedelta(1)}.")
            stop.wait(POLL_SECONDS)
    _say("Stopped.")


def _run(plan: Plan, arguments: Sequence[str], stop: threading.Event) -> bool:
    """Run a night. False if it was cut short by a stop, and so is still owed."""
    limit = timedelta(minutes=STAGES * plan.settings.schedule.stage_timeout_minutes)
    deadline = datetime.now(UTC) + limit
    command = [sys.executable, "-P", "-m", "undercount", "run", *arguments]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as night:
        while night.poll() is None and datetime.now(UTC) < deadline and not stop.wait(0.2):
            pass
        if night.poll() is None:
            night.terminate()
            with suppress(subprocess.TimeoutExpired):
                night.wait(STOP_SECONDS)
            night.kill()
    if night.returncode in (0, 3):
        return True
    if stop.is_set():
        return False
    if night.returncode not in (1, 2):  # a run that fails in the ordinary way reports it itself
        cause = "The night was killed, or ran out of time."
        step = "Run `undercount run` by hand to see why, and check the machine's memory."
        post, today = Post(plan.home, plan.settings.mail), plan.settings.schedule.today()
        report_failure(post, today, [Problem(cause, step)])
    return True


def _read_stamp(path: Path) -> date | None:
    try:
        return date.fromisoformat(path.read_text().strip())
    except (OSError, ValueError):
        return None


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
