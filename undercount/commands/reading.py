"""The commands that read and store nothing."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from surveillance.errors import SettingsError
from undercount.commands import options

MOVES_SHOWN = 20


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--source", metavar="NAME", help="Read it as this source, whatever its header.")
@options.reading_options
def preview(files: tuple[Path, ...], source: str | None, **given: Any) -> None:
    """Show how a file would be read, as CSV. Stores nothing.

    Give both files of a source that has two. Settings come from UNDERCOUNT_HOME, else
    ./undercount-data.
    """
    from flows.settings import load_settings
    from sources.files import read_file
    from sources.registry import load_sources, recognise
    from surveillance.spreadsheets.frames import spreadsheet_safe

    home = Path(os.environ.get("UNDERCOUNT_HOME") or "undercount-data").absolute()
    settings = load_settings(home, options.setting_changes(**given)).sources
    known = load_sources(settings, home)
    raw = [read_file(path, settings) for path in files]
    names = sorted({source or recognise(file, settings) for file in raw})
    if len(names) > 1:
        raise SettingsError(f"These files are from {' and '.join(names)}. Preview one at a time.")
    if names[0] not in known:
        raise SettingsError(f"There is no source {source!r}. Choose from {', '.join(known)}.")
    data = known[names[0]].parse(raw)
    table = data.counts.select("region", "date", "days", "cases", "tests")
    if table.is_empty():
        table = (data.age if data.surveys.is_empty() else data.surveys).drop("source")
    for message in (f"Read as {names[0]}: {table.height:,} rows.", *data.notes):
        click.echo(message, err=True)
    click.echo(spreadsheet_safe(table.sort(table.columns)).write_csv(), nl=False)


@click.command()
@click.argument("query")
@options.home_option()
@options.format_option
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write a .csv, .parquet or .xlsx file instead of printing.",
)
def sql(query: str, home: Path, layout: str, output: Path | None) -> None:
    """Query the warehouse. With - as QUERY, it is read from standard input."""
    from undercount.printing import print_rows
    from warehouse.query import query_frame, query_rows

    if query == "-":
        query = sys.stdin.read().removeprefix("\ufeff")
    if output:
        from undercount.export import export

        frame = query_frame(home, query)
        export(frame, output)
        click.echo(f"Wrote {frame.height:,} rows to {output}", err=True)
    else:
        answer = query_rows(home, query)
        print_rows(answer.columns, answer.rows, layout)
    _say_if_simulated(home)


@click.command()
@click.argument("old", required=False)
@click.argument("new", required=False)
@options.home_option()
@click.option(
    "--threshold",
    type=click.FloatRange(min=0),
    default=0.01,
    show_default=True,
    help="The smallest relative change of an estimate to list.",
)
@click.option("--all", "everything", is_flag=True, help=f"List every move, not {MOVES_SHOWN}.")
def diff(old: str | None, new: str | None, home: Path, threshold: float, everything: bool) -> None:
    """Show what changed between two runs, and why.

    OLD and NEW are run ids or dates. NEW defaults to the latest run, and OLD to the one before it.
    """
    from undercount.diff import compare_runs, find_run
    from undercount.printing import print_rows
    from warehouse.runs import read_runs

    runs = read_runs(home)
    if len(runs) < 2:
        raise SettingsError(f"A comparison needs two runs, and {home} has {len(runs)}.")
    before = find_run(runs, old) if old else runs[-2]
    after = find_run(runs, new) if new else runs[-1]
    difference = compare_runs(home, before, after, threshold)
    click.echo(
        f"From run {before.run_id} (as of {before.as_of}) to run {after.run_id} (as of "
        f"{after.as_of}){', simulated data' if after.simulated else ''}\n\nWhat differs:"
    )
    for cause in difference.causes or ["nothing: the counts, surveys, settings and code are equal"]:
        click.echo(f"  {cause}")
    for title, moves in (
        ("Estimates", difference.estimates),
        ("Directions", difference.directions),
    ):
        shown = moves if everything else moves.head(MOVES_SHOWN)
        rest = " (--all lists them all)" if shown.height < moves.height else ""
        click.echo(f"\n{title} that moved: {moves.height:,}{rest}")
        if moves.height:
            print_rows(shown.columns, shown.rows(), "table")


def _say_if_simulated(home: Path) -> None:
    from warehouse.runs import read_runs

    if any(run.simulated for run in read_runs(home)):
        click.echo("This warehouse holds simulated data.", err=True)
