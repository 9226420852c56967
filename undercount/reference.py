"""The manual's pages on options and settings, written from the code that defines them.

python -m undercount.reference docs
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from flows.settings import Settings
from undercount.cli import main
from undercount.settings_file import EXAMPLES, as_toml

MADE_BY = "`python -m undercount.reference docs` writes this page from the code."
OPTIONS = f"""# Every command and option

[Commands and the home](commands.md) is the overview, and `undercount COMMAND --help` prints one
section of this page. {MADE_BY}
"""
SETTINGS = f"""# Every setting

Settings go in the home's `undercount.toml`, and all are optional. `undercount init` writes a file
that lists them. An environment variable overrides the file, and `--set` overrides both. These three
say the same:

| Where | Written as |
|---|---|
| `undercount.toml` | `timezone = "UTC"`, under `[schedule]` |
| The environment | `UNDERCOUNT_SCHEDULE__TIMEZONE=UTC` |
| The command line | `--set schedule.timezone=UTC` |

A list or a table is written as TOML after `--set`, and as JSON in the environment.
{MADE_BY}
"""


def pages() -> dict[str, str]:
    """Each page's text, by its file name."""
    commands = [line for command in main.commands.values() for line in _command(command)]
    return {
        "options.md": "\n".join([OPTIONS, *commands]),
        "settings.md": "\n".join([SETTINGS, *_table("", Settings, {})]),
    }


def _command(command: click.Command) -> Iterator[str]:
    context = click.Context(command)
    usage = " ".join(["undercount", str(command.name), *command.collect_usage_pieces(context)])
    yield f"## {command.name}\n\n`{usage}`\n"
    yield from (" ".join(text.split()) + "\n" for text in (command.help or "").split("\n\n"))
    options = [own for own in command.params if isinstance(own, click.Option)]
    yield "| Option | Meaning |\n|---|---|"
    for option, meaning in filter(None, (own.get_help_record(context) for own in options)):
        yield _row(f"`{option}`", meaning)
    yield ""


def _table(path: str, model: type[BaseModel], listed: dict[str, str]) -> Iterator[str]:
    """A table's settings, then the tables in it. `listed` has the meanings already given."""
    rows, inner, same = [], [], set()
    for name, field in model.model_fields.items():
        key, nested = f"{path}.{name}".strip("."), _model_in(field.annotation)
        if nested:
            is_named = get_origin(field.annotation) is dict
            inner.append((key + ".NAME" * is_named, nested, field))
        elif path.startswith("sources.custom") and (
            under := listed.get(f"{name} {field.description}")
        ):
            same.add(under)
        else:
            listed.setdefault(f"{name} {field.description}", path)
            rows.append(_row(f"`{name}`", _default(field), _meaning(key, field)))
    if rows:
        yield "\n".join(["| Setting | Default | Meaning |", "|---|---|---|", *rows, ""])
    for under in sorted(same):
        yield f"It also takes the settings of `[{under}]` that say how to read a file.\n"
    for key, nested, field in inner:
        is_repeated = get_origin(field.annotation) in (list, tuple)
        yield f"## `[[{key}]]`\n" if is_repeated else f"## `[{key}]`\n"
        if field.description:
            yield f"{field.description}\n"
        yield from _table(key, nested, listed)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if get_origin(annotation) is None and isinstance(annotation, type):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is dict:
        return []
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = to_jsonable_python(field.get_default(call_default_factory=True))
    return "unset" if value in (None, [], {}) else f"`{as_toml(value)}`"


def _meaning(key: str, field: FieldInfo) -> str:
    text = field.description or ""
    has_example = key in EXAMPLES and "such as" not in text and not _choices(field.annotation)
    choices = _choices(field.annotation)
    if choices and not all(str(choice) in text for choice in choices):
        return f"{text} One of {', '.join(f'`{as_toml(choice)}`' for choice in choices)}."
    return f"{text} For example, `{as_toml(EXAMPLES[key])}`." if has_example else text


def _row(*cells: str) -> str:
    """Outside a piece of code, a < would start a tag."""
    plain = (" ".join(cell.split()).replace("|", "\\|") for cell in cells)
    return "| " + " | ".join(re.sub(r"(`[^`]*`)|<", _escaped, cell) for cell in plain) + " |"


def _escaped(match: re.Match[str]) -> str:
    return match[1] or "&lt;"


if __name__ == "__main__":
    for name, text in pages().items():
        Path(sys.argv[1], name).write_text(text, encoding="utf-8")
