"""One source's files: reading them, and keeping a copy and a record."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime

import polars as pl

from flows.intake.collect import READ_STEP, Download
from flows.intake.holdings import newest_date
from flows.plan import Plan, code_version
from flows.problems import Problem, problems_of
from sources import archive
from sources.model import Parsed
from surveillance.errors import InputError, SettingsError
from surveillance.tables.reported import SNAPSHOTS


def reading_fingerprint(plan: Plan, download: Download) -> str | None:
    """Stands for all that decides a publisher's rows, so that they need not be read every night.

    None for a user's own files, which always are: they can draw on a file of populations.
    """
    if download.problem or not download.day or not plan.sources[download.source].remotes:
        return None
    if download.source in plan.settings.sources.custom:
        return None
    files = [f"{file.name}/{file.sha256}" for file in download.files]
    return archive.fingerprint([*files, plan.settings_hash, code_version()])


def parse(plan: Plan, download: Download) -> tuple[Download, Parsed]:
    """The download with its date and its rows, or with a problem and no rows."""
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


def keep(plan: Plan, download: Download, as_of: date) -> Download:
    """Archive the files. A refused download comes back saying where its copy is."""
    day = download.day or as_of
    if download.problem is None:
        archive.keep_accepted(plan.home, download.source, day, download.files)
    elif download.files:
        folder = archive.keep_refused(plan.home, download.source, day, download.files)
        step = f"{download.problem.next_step} A copy is in {folder}."
        return replace(download, problem=download.problem._replace(next_step=step))
    return download


def record(downloads: Sequence[Download]) -> pl.DataFrame:
    """SNAPSHOTS, without the run's id."""
    now = datetime.now(UTC).replace(tzinfo=None)
    rows = [
        (d.source, file.name, file.sha256, now, not d.problem, d.day, d.problem and d.problem.cause)
        for d in downloads
        for file in d.files
    ]
    return pl.DataFrame(
        rows, schema={n: kind for n, kind in SNAPSHOTS.items() if n != "run_id"}, orient="row"
    )
