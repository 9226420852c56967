"""The commands that question the warehouse."""

import sys
from pathlib import Path

import click

from flows.service.imports import loading_libraries
from surveillance.errors import SettingsError
from undercount.commands import options

MOVES_SHOWN = 20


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
    """Query the warehouse in SQL.

    For example: undercount sql "FROM by_pathogen.alerts". "SHOW TABLES" lists the names. With - as
    QUERY, the query is read from standard input.
    """
    with loading_libraries():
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
    _warn_of_what_is_shown(home, query)


@click.command()
@click.argument("old", required=False)
@click.argument("new", required=False)
@options.home_option()
@click.option(
    "--threshold",
    type=click.FloatRange(min=0),
    default=0.01,
    show_default=True,
    help="The smallest relative change of an estimate to list: 0.01 is 1%.",
)
@click.option("--all", "everything", is_flag=True, help=f"List every move, not {MOVES_SHOWN}.")
def diff(old: str | None, new: str | None, home: Path, threshold: float, everything: bool) -> None:
    """Show what changed between two runs, and why.

    OLD and NEW are run ids or dates. NEW defaults to the latest run, and OLD to the one before it.
    A retracted run is compared only when its id is given.
    """
    from undercount.diff import compare_runs, find_run
    from undercount.printing import print_rows
    from warehouse.runs import read_runs

    runs, every = read_runs(home), read_runs(home, with_retracted=True)
    if len(runs) < (old is None) + (new is None):
        raise SettingsError(f"A comparison needs two runs, and {home} has {len(runs)}.")
    before = find_run(every, old) if old else runs[-2]
    after = find_run(every, new) if new else runs[-1]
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


def _warn_of_what_is_shown(home: Path, query: str) -> None:
    from warehouse.covid_only import hidden_pathogens
    from warehouse.files import held_open

    with held_open():
        for name, others in hidden_pathogens(home, query).items():
            click.echo(
                f"Note: `{name}` shows COVID-19 only, and leaves out the rows for "
                f"{', '.join(others)}. Query `by_pathogen.{name}` to see them all.",
                err=True,
            )
        say_if_simulated(home)


def say_if_simulated(home: Path) -> None:
    """Tell the user, on stderr."""
    from warehouse.runs import read_runs

    if any(run.simulated for run in read_runs(home)):
        click.echo("This warehouse holds simulated data.", err=True)
