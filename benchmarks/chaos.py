"""The 2024-25 season through `undercount run`, undisturbed and then with everything going wrong.

    python -m benchmarks.chaos [--nights N] [--seed S]

A publisher and a mail server on loopback serve each night on which something was released, or N
of those spread over the season and the two that bound the Christmas pause.
Exits with 1 unless all five conditions hold.
"""

import argparse
import itertools
import logging
import lzma
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import tomli_w

from benchmarks.data import real_data
from briefs.mail.ledger import read_deliveries
from briefs.mail.settings import PASSWORD_VARIABLE
from flows.service.server import prefect_server
from flows.settings import ScheduleSettings
from flows.upkeep import interruptions
from sources.archive import snapshot_dates
from sources.registry import load_sources
from sources.settings import SourceSettings
from tests.servers import PASSWORD, FileServer, MailServer
from undercount.cli import main as undercount
from warehouse.query import query_rows

SOURCES = ("cdc_nhsn", "cdc_nssp", "rvdss")
OPERATOR = "operator@example.org"
READERS = [f"reader{n}@example.org" for n in range(3)]
# A night is killed just before one of these steps, which change the home or talk to a server.
STEPS = {"os.rename", "shutil.copyfile", "sqlite3.connect", "smtplib.send"}
MOST_STEPS = 40
# Longer than a weekly feed may be late.
FREEZE = timedelta(days=21)
# Canada's three weeks without a release at Christmas 2025, moved to this season's calendar.
PAUSE = (date(2024, 12, 19), date(2025, 1, 8))
KILLS_IN_A_ROW = 3
# The throttling server's minute is this many times shorter than a real one.
HASTE = 20
KINDS = (
    "throttle",
    "memory",
    "retraction",
    "kill",
    "download",
    "login",
    "freeze",
    "kill",
    "address",
)
# The operator must hear nothing of these.
HARMLESS = ("pause", "throttle", "retraction")
# Each other fault, and the words in which the operator must hear of it.
REPORTED_AS = {
    "kill": "was killed",
    "memory": "was killed",
    "download": "{source} could not be fetched",
    "freeze": "{source} has stopped",
    "login": "refused the login",
    "address": "refused the address",
}
KEYS = "SELECT pathogen, region, signal, date FROM observations"

# Each night starts from a process that has already paid for the imports.
processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(["flows.nightly", "benchmarks.chaos"])


@dataclass(frozen=True)
class Fault:
    """It must be found on the night `due`. A frozen source serves what it had on `since`."""

    kind: str
    due: date
    source: str
    draw: int
    since: date | None = None


@dataclass(frozen=True)
class Replay:
    """For each night, the keys of `observations` and what the operator was mailed.

    `stopped` has the nights on which readers were told that data had stopped, and `unsent` has
    the emails that never reached the mail server.
    """

    keys: dict[date, set[tuple[object, ...]]]
    heard: dict[date, str]
    faults: list[Fault]
    copies: Counter[object]
    final: list[tuple[object, ...]]
    stopped: set[date]
    unsent: list[object]


def draw_faults(nights: list[date], seed: int) -> list[Fault]:
    """A fault every other night, taking the kinds in turn. The last night is left in peace."""
    rng, kinds = random.Random(seed), itertools.cycle(KINDS)
    paused = [night for night in nights[1:-1] if PAUSE[0] < night <= PAUSE[1]]
    faults = [Fault("pause", night, "rvdss", 0, PAUSE[0]) for night in paused]
    busy_until = nights[0]
    for before, night in itertools.pairwise(nights[:-1]):
        # Trouble just before the pause would still be reported during it.
        if before < busy_until or PAUSE[0] - FREEZE / 2 < night <= PAUSE[1]:
            continue
        kind, struck, since = next(kinds), [night], None
        if kind == "freeze":
            since = before
            struck = [next((day for day in nights if day >= before + FREEZE), nights[-1])]
        if kind == "memory":
            struck = nights[nights.index(night) :][:KILLS_IN_A_ROW]
        # The Canadian feed ends in April, and cannot then be made to stop.
        source = rng.choice(SOURCES[:2] if since else SOURCES)
        if struck[-1] < nights[-1] and not {*struck, nights[nights.index(struck[-1]) + 1]} & {
            *paused
        }:
            faults += [Fault(kind, day, source, rng.randrange(MOST_STEPS), since) for day in struck]
        busy_until = struck[-1] + timedelta(1)
    return faults


def run_command(
    home: Path,
    night: date,
    arguments: list[str],
    password: str = PASSWORD,
    fault: Fault | None = None,
) -> int | None:
    """Run a command in a process of its own, with the calendar set to that night."""
    process = processes.Process(target=_command, args=(home, night, arguments, password, fault))
    process.start()
    process.join()
    return process.exitcode


def _command(
    home: Path, night: date, arguments: list[str], password: str, fault: Fault | None
) -> None:
    os.environ[PASSWORD_VARIABLE] = password
    ScheduleSettings.today = lambda _: night  # type: ignore[method-assign]
    started = datetime.combine(night, datetime.now(UTC).timetz())
    interruptions.datetime = SimpleNamespace(now=lambda _: started)  # type: ignore[misc, assignment]
    steps, kind = itertools.count(), fault and fault.kind

    def watch(event: str, _: object) -> None:
        is_its_step = fault and kind == "kill" and event in STEPS and next(steps) == fault.draw
        # Memory runs out at the same place each night: here, on copying the warehouse.
        if is_its_step or (kind == "memory" and event == "shutil.copyfile"):
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    with (home.parent / "nights.log").open("a", buffering=1) as sys.stdout:
        sys.stderr = sys.stdout
        undercount([*arguments, "--home", str(home)])


def publish(web: FileServer, source: str, night: date) -> None:
    """Serve the newest release of each of the source's files."""
    season = real_data() / "season"
    for day in snapshot_dates(season, source):
        for path in (season / source / str(day)).iterdir() if day <= night else ():
            content = path.read_bytes()
            packed = path.suffix == ".xz"
            web.files[_served_at(path.name)] = lzma.decompress(content) if packed else content


def _served_at(name: str) -> str:
    return f"/{name.partition('.')[0]}.csv"


def replay(folder: Path, nights: list[date], faults: list[Fault]) -> Replay:
    """Run the nights in a new home, with these faults."""
    home = folder / "home"
    home.mkdir(parents=True)
    known = load_sources(SourceSettings(), home)
    files = {name: [remote.name for remote in known[name].remotes] for name in SOURCES}
    keys, heard, struck, stopped = {}, {}, [], set()
    readers = [{"address": address} for address in READERS]
    with FileServer() as web, MailServer(folder) as mail:
        addresses = {name: {f: web.address(_served_at(f)) for f in files[name]} for name in SOURCES}
        settings = {
            "sources": {"enabled": SOURCES, "addresses": addresses},
            "fetch": {"backoff_seconds": 0},
            "mail": mail.settings | {"operator": OPERATOR, "subscribers": readers},
            "brief": {"keep_days": 7},
        }
        (home / "undercount.toml").write_text(tomli_w.dumps(settings))
        for night in nights:
            frozen = {f.source: f.since for f in faults if f.since and f.since < night <= f.due}
            for source in SOURCES:
                publish(web, source, frozen.get(source, night))
            fault = next((fault for fault in faults if fault.due == night), None)
            earlier = len(mail.received)
            status = _disturbed_night(home, night, fault, web, mail, files)
            texts = [m.get_content() for m in mail.received[earlier:] if m["To"] == OPERATOR]
            heard[night], keys[night] = " ".join(texts), set(query_rows(home, KEYS).rows)
            if any("have stopped" in m["Subject"] for m in mail.received[earlier:]):
                stopped.add(night)
            if fault and fault.kind == "retraction":
                _retract_without_the_mail_settings(home, night, settings)
            # A night can end before its chosen step, or have no mail to refuse.
            if fault and (status or fault.kind in ("download", "freeze", *HARMLESS)):
                struck.append(fault)
            print(f"{folder.name} {night}: exit {status} {fault.kind if fault else ''}", flush=True)
    copies: Counter[object] = Counter(m["Message-ID"] for m in mail.received)
    copies.update(
        (m["To"], m["Subject"], m.get_body(["plain"]).get_content()) for m in mail.received
    )
    final = query_rows(home, "FROM observations").rows
    # One whose fate a kill left unknown has been reported, and is the operator's to settle.
    unsent: list[object] = [d for d in read_deliveries(home) if d.status not in ("sent", "unknown")]
    corrections = [m for m in mail.received if "is retracted" in m["Subject"]]
    owed = len(READERS) * sum(fault.kind == "retraction" for fault in struck)
    unsent += ["a correction"] * (owed - len(corrections))
    return Replay(keys, heard, struck, copies, final, stopped, unsent)


def _retract_without_the_mail_settings(home: Path, night: date, settings: dict[str, Any]) -> None:
    ((run_id,),) = query_rows(home, "SELECT run_id FROM runs WHERE is_latest").rows
    (home / "undercount.toml").write_text(tomli_w.dumps(settings | {"mail": {}}))
    run_command(home, night, ["retract", str(run_id), "--reason", "A wrong file."])
    (home / "undercount.toml").write_text(tomli_w.dumps(settings))


def _disturbed_night(
    home: Path,
    night: date,
    fault: Fault | None,
    web: FileServer,
    mail: MailServer,
    files: dict[str, list[str]],
) -> int | None:
    kind = fault.kind if fault else None
    if fault and kind == "download":
        for name in files[fault.source]:
            web.fail(_served_at(name), (500, "reset", "cut_short")[fault.draw % 3], forever=True)
            web.files[_served_at(name)] += b"\n"  # or there would be no body to cut short
    if kind == "address":
        mail.refuse[READERS[0]] = "450 Try later"
    if kind == "throttle":
        mail.limit(len(READERS) - 1, lambda: HASTE * time.monotonic())
    status = run_command(home, night, ["run"], "expired" if kind == "login" else PASSWORD, fault)
    mail.throttle = lambda: None
    web.mend()
    mail.refuse.clear()
    mail.settle()
    return status


def shortfalls(calm: Replay, rough: Replay) -> dict[str, list[object]]:
    """What breaks each of the five conditions."""
    nights = list(calm.keys)
    pairs = list(itertools.pairwise(nights))
    withdrawn = set().union(*(calm.keys[old] - calm.keys[new] for old, new in pairs))
    lost = set().union(*(rough.keys[old] - rough.keys[new] for old, new in pairs)) - withdrawn

    differing = set(calm.final) ^ set(rough.final)

    def is_reported(fault: Fault) -> bool:
        next_night = nights[nights.index(fault.due) + 1]
        first = fault.since + timedelta(1) if fault.since else fault.due
        first = next_night if fault.kind == "memory" else first  # not the night before's news
        mailed = " ".join(rough.heard[night] for night in nights if first <= night <= next_night)
        return REPORTED_AS[fault.kind].format(source=fault.source) in mailed

    # Once the data folder has no later release of a feed, that feed really has stopped.
    ended = min(snapshot_dates(real_data() / "season", name)[-1] for name in SOURCES)
    quiet = [(calm, night) for night in nights if night <= ended]
    quiet += [(rough, f.due) for f in rough.faults if f.kind in HARMLESS and f.due <= ended]
    twice = [email for email, copies in rough.copies.items() if copies > 1]
    return {
        "rows lost that the publisher had not withdrawn": list(lost),
        "emails sent twice or never": twice + rough.unsent,
        "faults not mailed to the operator by the next night": [
            fault for fault in rough.faults if fault.kind not in HARMLESS and not is_reported(fault)
        ],
        "final observations that differ": list({row[:4] for row in differing}),
        "false alarms": [
            (day, own.heard[day]) for own, day in quiet if own.heard[day] or day in own.stopped
        ],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int)
    parser.add_argument("--seed", type=int, default=2024)
    options = parser.parse_args()
    season = real_data() / "season"
    releases = [snapshot_dates(season, name) for name in SOURCES]
    # Before that, the publisher would lack a file, and the operator would rightly hear of it.
    paths = sorted((path for name in SOURCES for path in (season / name).glob("*/*")), reverse=True)
    first = date.fromisoformat(max({_served_at(p.name): p.parent.name for p in paths}.values()))
    nights = sorted({day for days in releases for day in days if day >= first})
    if options.nights:
        spacing = (len(nights) - 1) / max(options.nights - 1, 1)
        spread = {nights[round(n * spacing)] for n in range(options.nights)}
        nights = sorted(spread | set(PAUSE))
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
    logging.getLogger("mail.log").disabled = True
    with tempfile.TemporaryDirectory() as name, prefect_server(Path(name)) as ready:
        ready()
        rough = replay(Path(name) / "disturbed", nights, draw_faults(nights, options.seed))
        calm = replay(Path(name) / "undisturbed", nights, [])
    print(f"{len(nights)} nights, {len(calm.final):,} observations at the end.")
    print("Faults:", dict(Counter(fault.kind for fault in rough.faults)))
    found = shortfalls(calm, rough)
    for condition, cases in found.items():
        print(f"{len(cases)} {condition}", *cases[:5], sep="\n  ")
    sys.exit(any(found.values()))


if __name__ == "__main__":
    main()
