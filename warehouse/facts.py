"""A message is stored twice: as English for analysts, and as facts for any language."""

import polars as pl

from surveillance.tables.declaration import Table
from surveillance.wording.catalogue import ENGLISH, speaking
from surveillance.wording.frames import said
from surveillance.wording.messages import MARK, say


def facts_column(name: str) -> str:
    """The stored column that holds the id and arguments of the messages in column `name`."""
    return f"{name}_facts"


def split_messages(frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    """`frame` with English in its message columns, and their facts beside them."""
    with speaking(ENGLISH):
        for name in table.messages:
            text = pl.col(name)
            facts = pl.when(text.str.starts_with(MARK)).then(text.str.strip_prefix(MARK))
            frame = frame.with_columns(said(frame[name]), facts.alias(facts_column(name)))
    return frame


def restore_messages(frame: pl.DataFrame, table: Table) -> pl.DataFrame:
    """Stored rows with messages again. Facts that this release cannot word give their English."""
    for name in table.messages:
        if facts_column(name) in frame.columns:
            encoded = MARK + frame[facts_column(name)]
            usable = pl.when(~encoded.is_in(_unsayable(encoded).implode())).then(encoded)
            frame = frame.with_columns(pl.coalesce(usable, name).alias(name))
    return frame


def _unsayable(encoded: pl.Series) -> pl.Series:
    """Of messages that differ only in their figures, trying one is enough."""
    texts = encoded.drop_nulls().unique()
    shapes = texts.str.replace_all(r"\d+", "0")
    tried = shapes.is_first_distinct()
    pairs = zip(shapes.filter(tried), texts.filter(tried), strict=True)
    return texts.filter(shapes.is_in([shape for shape, text in pairs if not _can_be_said(text)]))


def _can_be_said(text: str) -> bool:
    try:
        say(text)
    except (LookupError, TypeError, ValueError):
        return False
    return True
