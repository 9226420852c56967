"""A table's declaration: a Polars schema that also knows its key and what its columns mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl


class _MessageType:
    """Text that is a message: see `surveillance.wording.messages`."""

    def __repr__(self) -> str:
        return "Message"


TEXT, DATE, WHOLE, REAL, FLAG = pl.String(), pl.Date(), pl.Int64(), pl.Float64(), pl.Boolean()
MESSAGE = _MessageType()
# Text in four bytes a row, and in one. The second is only for words that the code itself chooses.
LABEL = pl.Categorical()
FEW_LABELS = pl.Categorical(pl.Categories("few labels", physical=pl.UInt8))


@dataclass(frozen=True)
class Column:
    """`meaning` is what analysts read in the warehouse and in the data dictionary.

    `default` stands in where a frame lacks the column or has a null in it. A number that is
    held in single precision is rounded to its significant `digits`.
    """

    kind: pl.DataType | _MessageType
    meaning: str
    default: str | None = None
    digits: int | None = None

    @property
    def dtype(self) -> pl.DataType:
        """Its type in a frame."""
        return TEXT if isinstance(self.kind, _MessageType) else self.kind


REGION = Column(TEXT, "Region code, as in regions.")
PATHOGEN = Column(TEXT, "covid, influenza, rsv, or one that an own file names.")


class Table(pl.Schema):
    """Use it wherever Polars takes a schema."""

    def __init__(self, meaning: str, /, key: tuple[str, ...], **declared: Column) -> None:
        super().__init__({name: column.dtype for name, column in declared.items()})
        self.meaning, self.key, self.declared = meaning, key, declared

    def __reduce__(self) -> tuple[Any, ...]:
        return pl.Schema, (dict(self),)

    def copy(self) -> Any:
        """The columns as a plain schema."""
        return pl.Schema(self)

    def __or__(self, other: Any) -> Any:
        return pl.Schema({**self, **other})

    def __ror__(self, other: Any) -> Any:
        return pl.Schema({**other, **self})

    def like(self, meaning: str, /, key: tuple[str, ...], **more: Column) -> "Table":
        """Another table with these columns, and perhaps `more` after them."""
        return Table(meaning, key, **self.declared, **more)

    @property
    def stamped(self) -> pl.Schema:
        """The schema with `pathogen` first, for rows of several pathogens."""
        return pl.Schema({"pathogen": TEXT, **self})

    @property
    def messages(self) -> list[str]:
        """The names of the columns that hold messages."""
        return [name for name, column in self.declared.items() if column.kind is MESSAGE]

    def conform(
        self, frame: pl.DataFrame, keep: Sequence[str] = (), compact: bool = False
    ) -> pl.DataFrame:
        """`frame` with just these columns, in order and cast, after any of `keep` that it has.

        With `compact`, labels stay enums or categories, and numbers in single precision stay so.
        """
        present = frame.schema
        shaped = [name for name in keep if name in present]
        changed = []
        for name, column in self.declared.items():
            kind = present.get(name)
            shaped.append(name)
            is_single = column.digits and kind == pl.Float32
            if compact and (is_single or isinstance(kind, pl.Enum | pl.Categorical)):
                continue
            if kind == column.dtype and not (column.default and frame[name].has_nulls()):
                continue
            given = (pl.repeat(None, pl.len()) if kind is None else pl.col(name)).cast(column.dtype)
            given = given if column.default is None else given.fill_null(column.default)
            given = given.round_sig_figs(column.digits) if column.digits and is_single else given
            changed.append(given.alias(name))
        frame = frame.with_columns(changed) if changed else frame
        return frame if frame.columns == shaped else frame[shaped]


def stamp(frame: pl.DataFrame, pathogen: str, kind: pl.DataType = TEXT) -> pl.DataFrame:
    """One pathogen's rows, with `pathogen` as their first column."""
    return frame.with_columns(pathogen=pl.lit(pathogen, kind)).select("pathogen", *frame.columns)


def rows_of(frame: pl.DataFrame, pathogen: str) -> pl.DataFrame:
    """One pathogen's rows of a stamped frame, without the stamp."""
    return frame.filter(pathogen=pathogen).drop("pathogen")


def sorted_by(frame: pl.DataFrame, *by: str) -> pl.DataFrame:
    """The frame sorted. One that already is comes back as it is, and so takes no more memory."""
    rises = pl.lit(True)
    for name in reversed(by):
        column = pl.col(name)
        rises = (column > column.shift()) | ((column == column.shift()) & rises)
    is_sorted = frame.select(rises.slice(1).fill_null(False).all()).item()
    return frame if is_sorted else frame.sort(by)
