"""The commands that give the track record, and the forecast for a hub."""

import difflib
from pathlib import Path

import click

from surveillance.errors import SettingsError
from surveillance.pathogens import code_of
from undercount.commands import options
from undercount.commands.reading import say_if_simulated

HUB_TARGETS = {
    "covid": "wk inc covid hosp",
    "influenza": "wk inc flu hosp",
    "rsv": "wk inc rsv hosp",
}
LEGEND = """
Lower is better. The baseline is a naive rule, scored on the same n cases.
  direction  share of calls that were wrong; the baseline repeats the last reported move
  nowcast    mean error in logs (0.1 is about 10%); the baseline is the figure as first reported
  forecast   mean weighted interval score in logs; the baseline expects no change
weeks counts those whose outcome is known, and no_call is the share of them with nothing said.
covered is the share of forecast weeks that fell within the 95% interval."""
NOTHING_YET = (
    "Nothing has been scored yet. What a night publishes is scored three to four weeks later, "
    "when its outcome has settled. Nights that were run with --hindsight are never scored."
)


@click.command()
@click.option("--region", help="A region's code or name. Default: all regions together.")
@options.home_option()
@options.format_option
def scores(region: str | None, home: Path, layout: str) -> None:
    """Show how published directions, nowcasts and forecasts turned out."""
    from undercount.printing import print_rows
    from warehouse.track_record import read_scores

    answer = read_scores(home, region and _region(home, region))
    if answer.rows or layout != "table":
        print_rows(answer.columns, answer.rows, layout)
    if not answer.rows:
        click.echo(NOTHING_YET, err=layout != "table")
    elif layout == "table":
        click.echo(LEGEND)
    say_if_simulated(home)


@click.command()
@click.option("--pathogen", required=True, help=f"One of {', '.join(HUB_TARGETS)}.")
@click.option(
    "--output",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The .csv or .parquet file to write.",
)
@options.home_option()
def export(pathogen: str, output: Path, home: Path) -> None:
    """Write tonight's forecast as CDC's forecast hubs take it."""
    from undercount.export import export as write
    from undercount.hub import hub_rows

    if (code := code_of(pathogen)) not in HUB_TARGETS:
        raise SettingsError(f"No hub takes {pathogen!r}. Choose from {', '.join(HUB_TARGETS)}.")
    if output.suffix.lower() not in (".csv", ".parquet"):
        raise SettingsError(f"--output {output} must end in .csv or .parquet.")
    rows = hub_rows(home, code, HUB_TARGETS[code])
    write(rows, output)
    click.echo(
        f"Wrote {rows.height:,} rows for {rows['location'].n_unique()} locations to {output}. "
        f"A hub expects the name {rows['reference_date'][0]}-TEAM-MODEL{output.suffix}.",
        err=True,
    )
    say_if_simulated(home)


def _region(home: Path, given: str) -> str:
    from warehouse.query import query_rows

    regions = query_rows(home, "SELECT region, name FROM regions").rows
    for place in (0, 1):
        found = sorted(row[0] for row in regions if row[place].casefold() == given.casefold())
        if len(found) == 1:
            return str(found[0])
        if found:
            raise SettingsError(f"Several regions are {given!r}. Give one of {', '.join(found)}.")
    near = difflib.get_close_matches(given, [text for row in regions for text in row], n=1)
    advice = f"Did you mean {near[0]!r}?" if near else 'See: undercount sql "FROM regions"'
    raise SettingsError(f"There is no region {given!r}. {advice}")
