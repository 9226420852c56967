"""What a source is, and what reading one gives."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import polars as pl

from sources import schema


@dataclass(frozen=True)
class RawFile:
    """A file's untouched bytes. `origin` is the path or address that messages show."""

    name: str
    content: bytes = field(repr=False)
    origin: str

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Remote:
    """One file of a source, and the addresses to try for it in order.

    `socrata_order` is set for a Socrata dataset, which is paged in that `$order`.
    """

    name: str
    addresses: tuple[str, ...]
    socrata_order: str | None = None


@dataclass(frozen=True)
class Parsed:
    """One snapshot as tidy tables.

    `regions` holds only regions that are not built in. `columns` is the sorted set of the files'
    headers, and `notes` says what the reader skipped or assumed.
    """

    counts: pl.DataFrame = field(default_factory=schema.COUNTS.to_frame)
    regions: pl.DataFrame = field(default_factory=schema.REGIONS.to_frame)
    surveys: pl.DataFrame = field(default_factory=schema.SURVEYS.to_frame)
    age: pl.DataFrame = field(default_factory=schema.AGE.to_frame)
    columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Source:
    """A publisher's feed, or a kind of file that users bring.

    `sentinel`: it sees only some laboratories, so its counts per head mean nothing.
    `restarts`: its file holds only the current season, so earlier rows that vanish are kept.
    `ended_on`: the last day that the publisher reported, for a feed that has closed.
    """

    name: str
    title: str
    credit: str
    parse: Callable[[Sequence[RawFile]], Parsed]
    remotes: tuple[Remote, ...] = ()
    sentinel: bool = False
    restarts: bool = False
    ended_on: date | None = None
