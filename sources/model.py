"""What a source is, and what reading one gives."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import polars as pl

from surveillance.pathogens import COVID, in_order
from surveillance.series import observations
from surveillance.tables.checked import FINDINGS
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.reported import (
    AGE,
    COUNTS,
    HIDDEN_COUNTS,
    MEMBERSHIPS,
    REGIONS,
    SOURCE_MEASUREMENTS,
    SURVEYS,
)


@dataclass(frozen=True)
class RawFile:
    """A file's untouched bytes. `origin` is the path or address that messages show."""

    name: str
    content: bytes = field(repr=False)
    origin: str

    @cached_property
    def sha256(self) -> str:
        """The content's hash, in hexadecimal."""
        return hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True)
class Remote:
    """One file of a source, and the addresses to try for it in order.

    `socrata_order` is set for a Socrata dataset, which is paged in that `$order`. The service is
    asked for the rows that meet `socrata_where`, and for the first of `socrata_selections` whose
    columns the dataset has.
    """

    name: str
    addresses: tuple[str, ...] = field(repr=False)
    socrata_order: str | None = None
    socrata_selections: tuple[tuple[str, ...], ...] = ()
    socrata_where: str | None = None


@dataclass(frozen=True)
class PartialPeriod:
    """Rows dated `first` to `last`, when hospitals were not required to report.

    It matters where a file does not say how many did. No `pathogen` means all of them.
    """

    first: date
    last: date
    pathogen: str | None = None


@dataclass(frozen=True)
class Parsed:
    """One snapshot as tidy tables.

    `counts` holds COVID-19, and `other_counts` every other pathogen. That frame and the three
    after it are stamped with `pathogen`. `findings` are what readers should know about how the
    file was read, and `notes` tell the operator what the reader skipped or assumed.

    `regions` holds only regions that are not built in, and `memberships` where they lie. `columns`
    is the sorted set of the files' headers.
    `broken` gives, for each pathogen whose part could not be read, the cause and remedy.
    """

    counts: pl.DataFrame = field(default_factory=COUNTS.to_frame)
    regions: pl.DataFrame = field(default_factory=REGIONS.to_frame)
    surveys: pl.DataFrame = field(default_factory=SURVEYS.to_frame)
    age: pl.DataFrame = field(default_factory=AGE.to_frame)
    columns: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    other_counts: pl.DataFrame = field(default_factory=COUNTS.stamped.to_frame)
    measurements: pl.DataFrame = field(default_factory=SOURCE_MEASUREMENTS.stamped.to_frame)
    hidden: pl.DataFrame = field(default_factory=HIDDEN_COUNTS.stamped.to_frame)
    findings: pl.DataFrame = field(default_factory=FINDINGS.stamped.to_frame)
    broken: Mapping[str, str] = field(default_factory=dict)
    memberships: pl.DataFrame = field(default_factory=MEMBERSHIPS.to_frame)

    def __post_init__(self) -> None:
        """Measurements may come without the columns that they have no use for."""
        rows = self.measurements
        if rows.schema != SOURCE_MEASUREMENTS.stamped or rows["dimension"].has_nulls():
            rows = rows if rows.height else SOURCE_MEASUREMENTS.stamped.to_frame()
            whole = SOURCE_MEASUREMENTS.conform(rows, keep=["pathogen"])
            object.__setattr__(self, "measurements", whole)

    @property
    def observations(self) -> pl.DataFrame:
        """Every series in one long form: stamped SOURCE_MEASUREMENTS, with cases and tests."""
        return observations(self.all_counts, self.measurements)

    @property
    def all_counts(self) -> pl.DataFrame:
        """Every pathogen's counts, stamped."""
        return pl.concat([stamp(self.counts, COVID), self.other_counts], how="diagonal_relaxed")

    @property
    def pathogens(self) -> list[str]:
        """The pathogens that have counts or measurements."""
        named = {*self.other_counts["pathogen"].unique(), *self.measurements["pathogen"].unique()}
        return in_order(named | {COVID} if self.counts.height else named)

    def with_counts(self, stamped: pl.DataFrame) -> "Parsed":
        """A copy that holds these counts, of any pathogens."""
        others = stamped.filter(pl.col("pathogen") != COVID)
        return replace(self, counts=rows_of(stamped, COVID), other_counts=others)


@dataclass(frozen=True)
class Source:
    """A publisher's feed, or a kind of file that users bring.

    `sentinel`: it sees only some laboratories, so its counts per head mean nothing.
    `restarts`: its file holds only the current season, so earlier rows that vanish are kept.
    `ended_on`: for a feed that has closed, its last day, or a day by which it had closed.
    `any_file`: its files are releases of one series, so any of them is enough.
    `fills_in`: its newest weeks are known to be short, and the nowcast expects that.
    """

    name: str
    title: str
    credit: str
    parse: Callable[[Sequence[RawFile]], Parsed]
    remotes: tuple[Remote, ...] = ()
    sentinel: bool = False
    restarts: bool = False
    ended_on: date | None = None
    any_file: bool = False
    fills_in: bool = False
    partial_periods: tuple[PartialPeriod, ...] = ()
