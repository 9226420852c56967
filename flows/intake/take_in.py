"""From tonight's files to the counts that the night works on: parse, gate, archive and merge."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import cache, partial

import polars as pl

from flows.intake.collect import READ_STEP, UNRECOGNISED, Collected, Download
from flows.intake.gating import Verdict, judge_snapshot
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
from sources.precedence import choose, choose_measurements
from surveillance.errors import InputError, SettingsError
from surveillance.pathogens import in_order, pathogen
from surveillance.tables.checked import FINDINGS
from surveillance.tables.declaration import Table, rows_of, stamp
from surveillance.tables.reported import COUNTS, MEASUREMENTS, SNAPSHOTS
from surveillance.tables.stored import Tables
from surveillance.wording.messages import Message, message, say
from warehouse.runs import Run, last_as_of, read_runs
from warehouse.versions import read_stamped

GATE_STEP = "If the file is right after all, relax the gate under [checks] for one run with --set."


@dataclass(frozen=True)
class Intake:
    """This run builds on `parent`. `night_before` is the last run of an earlier night.

    `tables` holds those in SHARED, and those in TAKEN_IN stamped.
    """

    as_of: date
    runs: list[Run]
    parent: Run | None
    night_before: Run | None
    simulated: bool
    tables: Tables
    snapshots: pl.DataFrame
    problems: tuple[Problem, ...]
    notes: tuple[str, ...]

    @property
    def pathogens(self) -> list[str]:
        """The pathogens that have counts or measurements."""
        named = [self.tables[name]["pathogen"].unique() for name in ("counts", "measurements")]
        return in_order(pl.concat(named))

    @property
    def is_latest(self) -> bool:
        """Whether the views will show this run."""
        return not self.runs or self.runs[-1].as_of <= self.as_of

    @property
    def regions(self) -> pl.DataFrame:
        """Every known region."""
        return self.tables["regions"].drop("source")

    @property
    def hindsight(self) -> bool:
        """Whether any snapshot is dated after the night."""
        return bool((self.tables["sources"]["snapshot_date"] > self.as_of).any())


def take_in(plan: Plan, collected: Collected) -> Intake:
    """A source that fails keeps its last good data. With no counts at all, the night fails."""
    runs = read_runs(plan.home)
    simulated = _simulated(plan, collected.downloads, runs)
    parse = cache(partial(_parse, plan))
    as_of = collected.as_of or _night_of_files(plan, list(map(parse, collected.downloads)), runs)
    parent = last_as_of(runs, as_of)
    holdings = read_holdings(plan.home, parent)
    changes = [read_stamped(plan.home, ["changes"], parent)["changes"]]
    judged, in_part, notes = [], [], list(collected.notes)
    for name in sorted(holdings.keys() - plan.sources.keys()):
        del holdings[name]
        notes.append(f"{name} is no longer in the settings. Its rows stay in earlier runs only.")
    for download in collected.downloads:
        name, read_from = download.source, _read_from(plan, download)
        is_read = read_from and name in holdings and holdings[name].read_from == read_from
        if is_read and not plan.request.fresh:
            holdings[name] = replace(holdings[name], snapshot_date=download.day)
            judged.append(_archive(plan, download, as_of))
            continue
        download, whole = parse(download)
        data = cut(whole, as_of)
        if download.problem is None and newest_date(whole) and not newest_date(data):
            notes.append(f"{name} is left out: all its rows are dated after {as_of}.")
            continue
        if download.problem is None:
            download, verdict = _gate(plan, download, data, holdings.get(name), parent, as_of)
            if verdict:
                is_whole = newest_date(data) == newest_date(whole) and not verdict.refused
                holdings[name] = Holding(
                    plan.sources[name].title,
                    plan.sources[name].credit,
                    download.day or as_of,
                    verdict.data,
                    _partly_refused(verdict),
                    read_from if is_whole else None,
                )
                changes.append(verdict.changes)
                in_part += [_refusal(download, verdict)] if verdict.refused else []
                notes += data.notes
        if download.problem and name != UNRECOGNISED:
            source = plan.sources[name]
            held = holdings.get(name, Holding(source.title, source.credit))
            holdings[name] = replace(held, problem=_for_readers(download))
        judged.append(_archive(plan, download, as_of))
    problems = [download.problem for download in judged if download.problem]
    tables = holding_tables(holdings)
    no_rows = tables["source_counts"].is_empty() and tables["source_measurements"].is_empty()
    if no_rows or (plan.request.files and len(problems) == len(judged)):
        if problems:
            raise NightFailed(problems)
        cause = f"There are no counts of cases or tests dated {as_of} or earlier."
        step = "Give a file of counts too, or choose a later --as-of."
        raise NoCounts([Problem(cause, step)])
    tables["counts"] = _chosen(plan, choose, COUNTS, tables["source_counts"])
    measured = tables["source_measurements"]
    tables["measurements"] = _chosen(plan, choose_measurements, MEASUREMENTS, measured)
    key = ["pathogen", *FINDINGS.key]
    tables["changes"] = pl.concat(changes).unique(key, keep="last").sort(key)
    return Intake(
        as_of=as_of,
        runs=runs,
        parent=parent,
        night_before=last_as_of(runs, as_of - timedelta(1)),
        simulated=simulated,
        tables=tables,
        snapshots=_snapshots(judged),
        problems=(*problems, *in_part),
        notes=tuple(notes),
    )


def _chosen(
    plan: Plan, choosing: Callable[..., pl.DataFrame], table: Table, rows: pl.DataFrame
) -> pl.DataFrame:
    """Each pathogen's rows from one source at a time."""
    parts = [
        stamp(choosing(rows_of(rows, code), plan.settings.sources), code)
        for code in in_order(rows["pathogen"].unique())
    ]
    return pl.concat([table.stamped.to_frame(), *parts])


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
    if runs and not any(data.pathogens for _, data in read):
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
) -> tuple[Download, Verdict | None]:
    """Judge a snapshot. It comes back with a problem and no verdict if none of it passed."""
    source, day = plan.sources[download.source], download.day or as_of
    previous = None
    # Data from hindsight is no standard for an older snapshot: it was not known yet.
    if held and parent and held.snapshot_date and held.snapshot_date <= max(day, parent.as_of):
        previous = held.data
    try:
        night = as_of if day <= as_of else None
        verdict = judge_snapshot(source, data, previous, night, plan.settings.checks)
    except TimeoutError:
        raise
    except Exception as error:
        problem = problems_of(error, f"Checking the download of {source.name}", plan.home)[0]
        return replace(download, problem=problem), None
    if not verdict.passed:
        return replace(download, problem=_refusal(download, verdict)), None
    if source.restarts and held:
        verdict = replace(verdict, data=with_earlier_seasons(verdict.data, held.data))
    return download, verdict


def _refusal(download: Download, verdict: Verdict) -> Problem:
    origins = ", ".join(file.origin for file in download.files)
    names = ", ".join(say(pathogen(code).name) for code in verdict.refused)
    part = f" for {names}" if verdict.passed else ""
    reasons = " ".join(dict.fromkeys(verdict.refused.values()))
    return Problem(f"{download.source} was refused{part} ({origins}): {reasons}", GATE_STEP)


def _partly_refused(verdict: Verdict) -> Message | None:
    names = [pathogen(code).name for code in verdict.refused]
    return message("night.file_partly_refused", pathogens=names) if names else None


def _for_readers(download: Download) -> Message:
    """Officials read this, so paths and addresses stay in the operator's messages."""
    return message("night.file_refused" if download.files else "night.not_fetched")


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
    return pl.DataFrame(
        rows, schema={n: kind for n, kind in SNAPSHOTS.items() if n != "run_id"}, orient="row"
    )
