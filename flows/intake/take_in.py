"""From tonight's files to the counts that the night works on: parse, gate, archive and merge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import cache, partial

import polars as pl

from expectations.faults.snapshot_changes import compare_snapshots
from expectations.gate import check_download
from flows.intake.collect import READ_STEP, UNRECOGNISED, Collected, Download
from flows.intake.holdings import (
    Holding,
    cut,
    holding_tables,
    newest_date,
    read_holdings,
    with_earlier_seasons,
)
from flows.plan import Plan, code_version
from flows.problems import NightFailed, NoCounts, Problem, problems_of
from sources import archive
from sources.model import Parsed
from sources.precedence import choose
from surveillance.errors import InputError, SettingsError
from surveillance.tables.checked import FINDINGS
from warehouse.runs import Run, last_as_of, read_runs
from warehouse.versions import read_table

SNAPSHOTS = pl.Schema(
    {
        "source": pl.String(),
        "file": pl.String(),
        "sha256": pl.String(),
        "fetched_at": pl.Datetime("us"),
        "accepted": pl.Boolean(),
        "snapshot_date": pl.Date(),
        "reason": pl.String(),
    }
)
GATE_STEP = "If the file is right after all, relax the gate under [checks] for one run with --set."


@dataclass(frozen=True)
class Intake:
    """This run builds on `parent`. `night_before` is the last run of an earlier night."""

    as_of: date
    runs: list[Run]
    parent: Run | None
    night_before: Run | None
    simulated: bool
    tables: Mapping[str, pl.DataFrame]
    snapshots: pl.DataFrame
    problems: tuple[Problem, ...]
    notes: tuple[str, ...]

    @property
    def regions(self) -> pl.DataFrame:
        return self.tables["regions"].drop("source")

    @property
    def hindsight(self) -> bool:
        return bool((self.tables["sources"]["snapshot_date"] > self.as_of).any())


def take_in(plan: Plan, collected: Collected) -> Intake:
    """A source that fails keeps its last good data. With no counts at all, the night fails."""
    runs = read_runs(plan.home)
    simulated = _simulated(plan, collected.downloads, runs)
    parse = cache(partial(_parse, plan))
    as_of = collected.as_of or _night_of_files(plan, list(map(parse, collected.downloads)), runs)
    parent = last_as_of(runs, as_of)
    holdings = read_holdings(plan.home, parent)
    changes = [read_table(plan.home, "changes", parent) if parent else FINDINGS.to_frame()]
    judged, notes = [], list(collected.notes)
    for name in sorted(holdings.keys() - plan.sources.keys()):
        del holdings[name]
        notes.append(f"{name} is no longer in the settings. Its rows stay in earlier runs only.")
    for download in collected.downloads:
        name, read_from = download.source, _read_from(plan, download)
        if read_from and name in holdings and holdings[name].read_from == read_from:
            holdings[name] = replace(holdings[name], snapshot_date=download.day)
            judged.append(_archive(plan, download, as_of))
            continue
        download, whole = parse(download)
        data = cut(whole, as_of)
        if download.problem is None and newest_date(whole) and not newest_date(data):
            notes.append(f"{name} is left out: all its rows are dated after {as_of}.")
            continue
        if download.problem is None:
            download, holding, found = _gate(
                plan, download, data, holdings.get(name), parent, as_of
            )
            if download.problem is None:
                uncut = newest_date(data) == newest_date(whole)
                holdings[name] = replace(holding, read_from=read_from if uncut else None)
                changes.append(found)
                notes += data.notes
        if download.problem and name != UNRECOGNISED:
            source = plan.sources[name]
            held = holdings.get(name, Holding(source.title, source.credit))
            holdings[name] = replace(held, problem=_for_readers(download))
        judged.append(_archive(plan, download, as_of))
    problems = [download.problem for download in judged if download.problem]
    tables = holding_tables(holdings)
    if tables["source_counts"].is_empty() or (plan.request.files and len(problems) == len(judged)):
        if problems:
            raise NightFailed(problems)
        cause = f"There are no counts of cases or tests dated {as_of} or earlier."
        step = "Give a file of counts too, or choose a later --as-of."
        raise NoCounts([Problem(cause, step)])
    tables["counts"] = choose(tables["source_counts"], plan.settings.sources)
    key = ["source", "region", "date", "metric", "kind"]
    tables["changes"] = pl.concat(changes).unique(key, keep="last").sort(key)
    return Intake(
        as_of=as_of,
        runs=runs,
        parent=parent,
        night_before=last_as_of(runs, as_of - timedelta(1)),
        simulated=simulated,
        tables=tables,
        snapshots=_snapshots(judged),
        problems=tuple(problems),
        notes=tuple(notes),
    )


def _simulated(plan: Plan, downloads: Sequence[Download], runs: list[Run]) -> bool:
    """The simulation says so in its files' names, so its rows stay apart wherever they are read."""
    kinds = {"simulated" in file.name.lower() for d in downloads for file in d.files}
    kinds |= {run.simulated for run in runs}
    if len(kinds) > 1:
        raise SettingsError(
            f"That would mix simulated and real data in {plan.home}. Give each its own --home. "
            'A file counts as simulated when its name holds the word "simulated".'
        )
    return True in kinds


def _read_from(plan: Plan, download: Download) -> str | None:
    """Most feeds have ended, and files that have passed the gate need not be read every night.

    A user's own files always are, since they can draw on a file of populations.
    """
    if download.problem or not download.day or not plan.sources[download.source].remotes:
        return None
    if download.source in plan.settings.sources.custom:
        return None
    files = [f"{file.name}/{file.sha256}" for file in download.files]
    return archive.fingerprint([*files, plan.settings_hash, code_version()])


def _parse(plan: Plan, download: Download) -> tuple[Download, Parsed]:
    if download.problem:
        return download, Parsed()
    try:
        data = plan.sources[download.source].parse(download.files)
    except InputError as error:
        problem = Problem(f"{download.source} was refused: {error}", READ_STEP)
    except (SettingsError, TimeoutError):
        raise
    except Exception as error:
        problem = problems_of(error, f"Reading {download.source}", plan.home)[0]
    else:
        return replace(download, day=download.day or newest_date(data)), data
    return replace(download, problem=problem), Parsed()


def _night_of_files(plan: Plan, read: Sequence[tuple[Download, Parsed]], runs: list[Run]) -> date:
    """The newest date in the files. Surveys or ages on their own join the latest night."""
    today = plan.settings.schedule.today()
    days = [download.day for download, _ in read if download.day]
    if runs and all(data.counts.is_empty() for _, data in read):
        days.append(runs[-1].as_of)
    for download, _ in read:
        # A day's grace, for a file written in a time zone that is ahead.
        if download.day and download.day > today + timedelta(1):
            raise SettingsError(
                f"{download.files[0].origin} has rows dated {download.day}, in the future. Mend "
                "the dates, or give --as-of to leave later rows out."
            )
    return max(days, default=today)


def _gate(
    plan: Plan,
    download: Download,
    data: Parsed,
    held: Holding | None,
    parent: Run | None,
    as_of: date,
) -> tuple[Download, Holding, pl.DataFrame]:
    """Judge a snapshot. Give it back, with what the source would then hold and what changed."""
    source, day = plan.sources[download.source], download.day or as_of
    previous = None
    # Data from hindsight is no standard for an older snapshot: it was not known yet.
    if held and parent and held.snapshot_date and held.snapshot_date <= max(day, parent.as_of):
        previous = held.data
    found = FINDINGS.to_frame()
    try:
        if reasons := check_download(source, data, previous, plan.settings.checks):
            origins = ", ".join(file.origin for file in download.files)
            cause = f"{source.name} was refused ({origins}): {' '.join(reasons)}"
            download = replace(download, problem=Problem(cause, GATE_STEP))
        elif previous and day <= as_of:
            found = compare_snapshots(source, data, previous, as_of, plan.settings.checks)
    except TimeoutError:
        raise
    except Exception as error:
        problem = problems_of(error, f"Checking the download of {source.name}", plan.home)[0]
        download = replace(download, problem=problem)
    if source.restarts and held and download.problem is None:
        data = with_earlier_seasons(data, held.data)
    return download, Holding(source.title, source.credit, day, data), found


def _for_readers(download: Download) -> str:
    """Officials read this, so paths and addresses stay in the operator's messages."""
    return "Its newest file failed our checks." if download.files else "It could not be fetched."


def _archive(plan: Plan, download: Download, as_of: date) -> Download:
    day = download.day or as_of
    if download.problem is None:
        archive.keep_accepted(plan.home, download.source, day, download.files)
    elif download.files:
        folder = archive.keep_refused(plan.home, download.source, day, download.files)
        step = f"{download.problem.next_step} A copy is in {folder}."
        return replace(download, problem=download.problem._replace(next_step=step))
    return download


def _snapshots(downloads: Sequence[Download]) -> pl.DataFrame:
    now = datetime.now(UTC).replace(tzinfo=None)
    rows = [
        (d.source, file.name, file.sha256, now, not d.problem, d.day, d.problem and d.problem.cause)
        for d in downloads
        for file in d.files
    ]
    return pl.DataFrame(rows, schema=SNAPSHOTS, orient="row")
