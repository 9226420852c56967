"""The command that shows how a file would be read."""

import os
from pathlib import Path
from typing import Any

import click

from surveillance.errors import SettingsError
from undercount.commands import options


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
