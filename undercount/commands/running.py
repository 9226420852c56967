"""The commands that run nights."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flows.problems import in_words
from surveillance.errors import SettingsError
from undercount.commands import options

if TYPE_CHECKING:
    from flows.plan import Request
    from flows.summary import Summary

DEGRADED = 3


@click.command()
@click.option(
    "--as-of",
    type=options.Day(),
    help="Run as if it were this date, and leave out rows dated after it.",
)
@options.night_options
def run(as_of: date | None, **given: Any) -> None:
    """Run one night: fetch, check, estimate, publish and mail."""
    with _launching(given["home"]) as launch:
        finish([launch.launch_night(_request(as_of, **given))])


@click.command()
@click.option("--from", "first", type=options.Day(), help="The first night to replay.")
@click.option("--to", "last", type=options.Day(), help="The last night to replay.")
@options.night_options
def backfill(first: date | None, last: date | None, **given: Any) -> None:
    """Replay past nights as they were known, without mail.

    With --mirror and no dates, it replays each date that the mirror has files for. Nights that are
    already done are skipped, so the same command resumes after an interruption.
    """
    with _launching(given["home"]) as launch:
        summaries = launch.launch_backfill(_request(last, **given), first, last)
    click.echo(f"Nights replayed: {len(summaries)}")
    finish(summaries)


@click.command()
@options.home_option()
@options.feed_options
@options.set_option
def serve(
    home: Path, mirror: Path | None, sources: tuple[str, ...], assignments: tuple[str, ...]
) -> None:
    """Run every night until stopped, catching up a missed night first."""
    from flows.plan import make_plan
    from flows.service import schedule

    arguments = [f"--home={home}", *([f"--mirror={mirror}"] if mirror else [])]
    arguments += [f"--source={name}" for name in sources] + [f"--set={a}" for a in assignments]
    request = _request(None, home, mirror, sources, assignments=assignments)
    schedule.serve(make_plan(request), arguments)


@contextmanager
def _launching(home: Path) -> Iterator[Any]:
    """The module that launches flows, imported while Prefect's server starts."""
    from flows.service.imports import loading_libraries
    from flows.service.server import head_start

    with head_start(home):
        with loading_libraries():
            from flows.service import launch
        yield launch


def _request(
    as_of: date | None,
    home: Path,
    mirror: Path | None,
    sources: tuple[str, ...],
    hindsight: bool = False,
    files: tuple[Path, ...] = (),
    fresh: bool = False,
    **settings: Any,
) -> "Request":
    from flows.plan import Request

    if hindsight and not (mirror or files):
        raise SettingsError("--hindsight chooses among saved files, so it needs --mirror DIR.")
    changes = options.setting_changes(**settings)
    return Request(home, as_of, mirror, hindsight, sources, files, changes, fresh)


def finish(summaries: Sequence["Summary"]) -> None:
    """Say what went wrong in any night, and end with what the last one found."""
    problems = [problem for summary in summaries for problem in summary.problems]
    for note in summaries[-1].notes if summaries else ():
        click.echo(f"Note: {note}", err=True)
    if problems:
        click.echo(in_words(problems), err=True)
    if summaries:
        click.echo(f"\n{summaries[-1]}")
    if problems:
        raise SystemExit(DEGRADED)
