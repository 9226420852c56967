"""What a brief is written from: one run, with every pathogen's rows together."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import wraps
from typing import Any, TypeVar

import polars as pl

from briefs.settings import BriefSettings
from surveillance.tables.excerpt import Excerpt
from surveillance.tables.stored import WORKED_OUT

T = TypeVar("T")


@dataclass(frozen=True)
class SourceStatus:
    """A source in this run. `problem` says why its last good data is used instead of tonight's."""

    name: str
    title: str
    credit: str
    newest_date: date | None
    problem: str | None = None


@dataclass(frozen=True)
class Results:
    """A published run. Its tables can be large, so `read` gives only the part that is asked for.

    `written_on` is the real date, so a night long before it is labelled as archived. `problems`
    lists the stages that failed. `previous` is the run of the reader's last brief.
    """

    run_id: int
    as_of: date
    written_on: date
    hindsight: bool
    simulated: bool
    sources: tuple[SourceStatus, ...]
    problems: tuple[str, ...]
    regions: pl.DataFrame
    read: Callable[[Excerpt], pl.DataFrame]
    memberships: pl.DataFrame
    settings: BriefSettings = field(default_factory=BriefSettings)
    previous: "Results | None" = None
    kept: dict[object, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def previous_as_of(self) -> date | None:
        return self.previous.as_of if self.previous else None

    def rows(self, table: str, *columns: str, **limits: Any) -> pl.DataFrame:
        """An `Excerpt` of a table. With no columns named, it has all that a stage gives."""
        return self.read(Excerpt(table, columns or WORKED_OUT[table].names(), **limits))


def once(function: Callable[[Results], T]) -> Callable[[Results], T]:
    """Work it out once a run, for the site and all readers. It must not look at `previous`."""

    @wraps(function)
    def call(night: Results) -> T:
        if function not in night.kept:
            night.kept[function] = function(night)
        found: T = night.kept[function]
        return found

    return call
