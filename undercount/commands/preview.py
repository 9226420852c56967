"""`undercount preview`: how a file would be read, or the command that would read it."""

from __future__ import annotations

import json
import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flows.service.imports import loading_libraries
from surveillance.errors import InputError, SettingsError
from undercount.commands import options

if TYPE_CHECKING:
    import polars as pl

    from sources.model import Parsed, RawFile
    from sources.settings import SourceSettings


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--source", metavar="NAME", help="Read it as this source, whatever its header.")
@click.option("--long", is_flag=True, help="Print every pathogen and signal, a row for each value.")
@click.option("--strata", is_flag=True, help="Print the values by age, subtype and other strata.")
@click.option(
    "--without-populations", is_flag=True, help="Show new regions that have no population yet."
)
@options.reading_options
def preview(
    files: tuple[Path, ...],
    source: str | None,
    long: bool,
    strata: bool,
    without_populations: bool,
    **given: Any,
) -> None:
    """Show how a file would be read, as CSV. Stores nothing.

    Give both files of a source that has two. Settings come from UNDERCOUNT_HOME, else
    ./undercount-data. If the file is refused, the last line is a best guess to paste, or
    the answer that only you can give.
    """
    with loading_libraries():
        from flows.settings import load_settings
        from sources.files import read_file
        from sources.settings import WithoutPopulations
        from surveillance.spreadsheets.frames import spreadsheet_safe

    home = Path(os.environ.get("UNDERCOUNT_HOME") or "undercount-data").absolute()
    whole = load_settings(home, options.setting_changes(**given))
    click.get_current_context().with_resource(whole.declaring())
    settings = whole.sources
    if without_populations:
        settings = WithoutPopulations(**dict(settings))
    raw = [read_file(path, settings) for path in files]
    try:
        name, data = _read(raw, source, home, settings)
    except InputError as refusal:
        from sources.advice.cells import Question
        from sources.advice.guess import best_guess

        try:
            guess = best_guess(refusal, raw, settings, lambda new: _read(raw, source, home, new))
        except Question as question:
            raise InputError(f"{refusal}\n\n{question}") from None
        if guess is None:
            raise
        raise InputError(f"{refusal}\n\n{_advice(guess)}") from None
    table, remarks = (_long(data, strata), []) if long or strata else _five_columns(data)
    if not strata and (split := set(data.measurements["dimension"].unique()) - {"total"}):
        remarks.append(f"Add --strata to see the values by {' and '.join(sorted(split))}.")
    for message in (f"Read as {name}: {table.height:,} rows.", *data.notes, *remarks):
        click.echo(message, err=True)
    click.echo(spreadsheet_safe(table).write_csv(), nl=False)
    if data.broken:
        raise InputError(
            "\n".join(f"{code} is left out: {why}" for code, why in data.broken.items())
        )


def _read(
    files: Sequence[RawFile], source: str | None, home: Path, settings: SourceSettings
) -> tuple[str, Parsed]:
    from sources.registry import load_sources, recognise

    known = load_sources(settings, home)
    names = sorted({source or recognise(file, settings) for file in files})
    if len(names) > 1:
        raise SettingsError(f"These files are from {' and '.join(names)}. Preview one at a time.")
    if names[0] not in known:
        raise SettingsError(f"There is no source {source!r}. Choose from {', '.join(known)}.")
    return names[0], known[names[0]].parse(files)


def _five_columns(data: Parsed) -> tuple[pl.DataFrame, list[str]]:
    """One pathogen's counts, or the surveys or ages; and a remark on what is not shown."""
    from surveillance.pathogens import COVID, in_order

    if not data.pathogens:
        table = (data.age if data.surveys.is_empty() else data.surveys).drop("source")
        return table.sort(table.columns), []
    counts = data.all_counts
    shown, *others = in_order(counts["pathogen"].unique()) or [COVID]
    table = counts.filter(pathogen=shown).select("region", "date", "days", "cases", "tests")
    rest = [*others, *data.measurements.filter(dimension="total")["signal"].unique().sort()]
    remarks = [f"These are the counts of {shown}."] if others or shown != COVID else []
    if rest:
        remarks.append(f"Add --long to see {', '.join(rest)} too.")
    return table.sort("region", "date"), remarks


def _long(data: Parsed, strata: bool) -> pl.DataFrame:
    """Every total that was reported, or every stratum. Counts are written without decimals."""
    import polars as pl

    from surveillance.series import IS_TOTAL, SERIES, STRATIFIED

    key = [*(STRATIFIED if strata else SERIES), "date"]
    text = pl.col("value").cast(pl.String).str.strip_suffix(".0")
    rows = data.observations.filter(~IS_TOTAL if strata else IS_TOTAL).drop_nulls("value")
    return rows.select(*key, "days", text).sort(key)


def _advice(guess: Mapping[str, Any]) -> str:
    """The user's own command with the guess added, alone on the last line."""
    context = click.get_current_context()
    words = ["undercount", "preview"]
    for parameter in context.command.params:
        value = context.params[str(parameter.name)]
        for one in value if isinstance(value, tuple) else filter(None, [value]):
            flag = parameter.opts[:1] if isinstance(parameter, click.Option) else []
            words += flag if one is True else [*flag, str(one)]
    words += _as_options(guess)
    advice = "This best guess reads the file. Check that it prints what the file means"
    if "needs_populations" in guess:
        advice += ". A run will also need the regions' populations"
    return f"{advice}:\n{shlex.join(words)}"


def _as_options(guess: Mapping[str, Any]) -> Iterator[str]:
    for name, value in guess.items():
        if name == "needs_populations":
            yield "--without-populations"
        elif name == "date_order":
            yield from ("--date-order", value)
        elif name == "columns":
            yield from (word for pair in value.items() for word in ("--column", "=".join(pair)))
        elif isinstance(value, dict) and not any(set(key) & set(".=") for key in value):
            for key, item in value.items():
                yield from ("--set", f"sources.{name}.{key}={_written(item)}")
        else:
            yield from ("--set", f"sources.{name}={_written(value)}")


def _written(value: Any) -> str:
    """A value as --set takes it: plain where it can be, and otherwise TOML."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, str) and value == value.strip() and value[:1] not in "[{\"'":
        return value
    if isinstance(value, dict):
        pairs = (f"{_toml(key)} = {_toml(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    return _toml(value)


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
