"""Options that several commands share."""

import tomllib
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

import click

from undercount.ownership import handing_back

READ_ONLY = ("sql", "status", "diff", "preview", "doctor", "scores", "export")
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class Day(click.ParamType):
    """A date on the command line."""

    name = "YYYY-MM-DD"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        """The date, or a usage error."""
        try:
            return date.fromisoformat(str(value))
        except ValueError:
            self.fail(f"{value!r} is not a date. Write it like 2021-03-07.", param, ctx)


def together(*options: Decorator) -> Decorator:
    """One decorator that adds all these options, in order."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def home_option(default: str = "undercount-data") -> Decorator:
    """The option --home, which gives an absolute path."""
    return click.option(
        "--home",
        type=click.Path(file_okay=False, path_type=Path),
        envvar="UNDERCOUNT_HOME",
        default=default,
        callback=_as_home,
        help=f"Folder of settings and results. Default: UNDERCOUNT_HOME, else ./{default}.",
    )


def _as_home(context: click.Context, parameter: click.Parameter, path: Path) -> Path:
    home = path.expanduser().absolute()
    if context.command.name not in READ_ONLY:
        context.with_resource(handing_back(home))
    return home


format_option = click.option(
    "--format",
    "layout",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    show_default=True,
    help="How to print the result.",
)
set_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="TABLE.KEY=VALUE",
    help="Change a setting for this command, as in schedule.timezone=UTC. Repeatable.",
)
reading_options = together(
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="OURS=THEIRS",
        help='Name a column of your own file, as in "cases=New Positives". Repeatable.',
    ),
    click.option(
        "--populations",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="A file with the populations of your own regions.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy"]),
        help="Day first or month first, for a file whose dates could be either.",
    ),
    set_option,
)
source_option = click.option(
    "--source", "sources", multiple=True, metavar="NAME", help="Use only this source. Repeatable."
)
feed_options = together(
    click.option(
        "--mirror",
        type=click.Path(file_okay=False, path_type=Path),
        help="Read saved files instead of downloading. The folder is laid out as SOURCE/DATE/FILE, "
        "like the home's raw/.",
    ),
    source_option,
)
night_options = together(
    home_option(),
    feed_options,
    click.option(
        "--hindsight",
        is_flag=True,
        help="Use the mirror's newest files even for a past night, with revisions that nobody "
        "knew of then.",
    ),
    click.option(
        "--file",
        "files",
        multiple=True,
        type=click.Path(path_type=Path),
        help="Read this file instead of downloading. Its header tells what it is. Repeatable.",
    ),
    reading_options,
    click.option(
        "--fresh",
        is_flag=True,
        help="Work everything out again, instead of reusing earlier nights' results.",
    ),
)


def setting_changes(
    assignments: tuple[str, ...],
    columns: tuple[str, ...] = (),
    populations: Path | None = None,
    date_order: str | None = None,
) -> dict[str, Any]:
    """The options that stand for settings, as nested tables."""
    values = {key: _value(text) for key, text in (_pair(item, "--set") for item in assignments)}
    for ours, theirs in (_pair(item, "--column") for item in columns):
        values[f"sources.columns.{ours}"] = theirs
    if populations:
        values["sources.populations"] = str(populations.absolute())
    if date_order:
        values["sources.date_order"] = date_order
    changes: dict[str, Any] = {}
    for key, value in values.items():
        *tables, name = key.split(".")
        table = changes
        for part in tables:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise click.BadParameter(f"{part} is set twice.", param_hint="--set")
        table[name] = value
    return changes


def _pair(text: str, option: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key.strip() and equals):
        raise click.BadParameter(f"{text!r} is not of the form NAME=VALUE.", param_hint=option)
    return key.strip(), value.strip()


def _value(text: str) -> Any:
    """A TOML list, table or quoted text; anything else is left for the setting's own type."""
    if text.startswith(("[", "{", '"', "'")):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError as error:
            raise click.BadParameter(f"{text} is not TOML: {error}", param_hint="--set") from None
    return text
