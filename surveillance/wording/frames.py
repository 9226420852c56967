"""Messages in the columns of frames."""

import dataclasses
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import polars as pl

from surveillance.wording.messages import JOINED, MARK, say

P = ParamSpec("P")
T = TypeVar("T")

# The columns that may hold messages.
WORDED = ("message", "headline", "note", "reason", "problem", "level_note", "caution")


def messages(message_id: str, /, **arguments: str | pl.Expr) -> pl.Expr:
    """A message for each row. Each argument is a column's name or an expression.

    Round the numbers, so that a message changes only when its sentence would.
    """
    columns = {name: pl.col(x) if isinstance(x, str) else x for name, x in arguments.items()}
    fields = [column.alias(name) for name, column in {"id": pl.lit(message_id), **columns}.items()]
    return MARK + pl.struct(fields).struct.json_encode()


def joined_messages(*parts: pl.Expr, separator: str = " ") -> pl.Expr:
    """A message that says the parts in turn, leaving out nulls. Null where all are."""
    given = pl.concat_list(parts).list.drop_nulls()
    several = messages(JOINED, parts=given, separator=pl.lit(separator))
    return pl.when(given.list.len() > 1).then(several).otherwise(pl.coalesce(parts))


def said(column: pl.Series) -> pl.Series:
    """A column of messages as sentences, in the language being spoken."""
    distinct = column.drop_nulls().unique()
    if not distinct.str.starts_with(MARK).any():
        return column
    # Gathered rows share their sentence's memory, where `replace` would copy it into each.
    numbers = column.cast(pl.Enum(distinct)).to_physical()
    return pl.Series(column.name, [say(text) for text in distinct]).gather(numbers)


def in_words(result: T) -> T:
    """A frame, or a dataclass of frames, with sentences in place of its messages."""
    found: Any = result
    if isinstance(found, pl.DataFrame):
        names = [name for name in WORDED if found.schema.get(name) == pl.String]
        found = found.with_columns(said(found[name]) for name in names)
    elif dataclasses.is_dataclass(found) and not isinstance(found, type):
        parts = {f.name: in_words(getattr(found, f.name)) for f in dataclasses.fields(found)}
        found = dataclasses.replace(found, **parts)
    return found


def worded(stage: Callable[P, T]) -> Callable[P, T]:
    """Give a stage's callers sentences. The night asks for `with_facts(stage)` instead."""

    @wraps(stage)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        return in_words(stage(*arguments, **options))

    vars(call)["with_facts"] = stage
    return call


def with_facts(stage: Callable[P, T]) -> Callable[P, T]:
    """A `worded` stage as it is underneath: its frames hold messages."""
    return getattr(stage, "with_facts", stage)
