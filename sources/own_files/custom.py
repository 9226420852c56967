"""A user's own figures: any pathogen and signal, daily or weekly, for any regions and strata."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from sources.model import Parsed
from sources.own_files import derived, indicators, outcomes, shapes
from sources.own_files.hidden import read_hidden_counts
from sources.own_files.known_files import from_fluview
from sources.own_files.layouts import with_regions
from sources.own_files.pathogens import about, pathogens_in, with_pathogens, with_shared_signals
from sources.own_files.series import series_of
from sources.own_files.signal_columns import read_figures, without_namesakes
from sources.own_files.versions import newest_versions
from sources.places.memberships_file import with_listed_parents
from sources.places.parents import with_parents
from sources.publishers.publisher import Publisher
from sources.reader.dates import read_dates
from sources.reader.table import Table
from sources.strata.columns import with_strata
from surveillance.errors import InputError
from surveillance.pathogens import COVID
from surveillance.tables.declaration import stamp

# Each step leaves alone a table that it does not concern.
_TO_ROWS = (newest_versions, from_fluview, without_namesakes, indicators.spread, with_pathogens)
_TO_TYPED = (partial(read_dates, undated=True), read_hidden_counts, read_figures, with_strata)
_TO_CASES_AND_TESTS = (indicators.gathered, outcomes.from_outcomes, derived.from_negatives)


def tidy(tables: Sequence[Table]) -> Parsed:
    """Every pathogen's series. One whose rows cannot be read is `broken`, and the rest stand."""
    tables = [_through(_TO_ROWS, table) for table in tables]
    pathogens = pathogens_in(tables)
    try:
        return _read(tables)
    except InputError:
        if len(pathogens) == 1:
            raise
        broken = {code: fault for code in pathogens if (fault := _fault(about(tables, code)))}
        if not 0 < len(broken) < len(pathogens):
            raise
    return replace(_read(about(tables, *(set(pathogens) - set(broken)))), broken=broken)


def _fault(tables: Sequence[Table]) -> str | None:
    try:
        _read(tables)
    except InputError as error:
        return str(error)
    return None


def _read(tables: Sequence[Table]) -> Parsed:
    tables, regions = with_regions([_through(_TO_TYPED, table) for table in tables])
    tables[0], regions = with_listed_parents(_with_all_parents(tables), regions)
    regions, memberships = with_parents(tables[0], regions)
    tables = [_through(_TO_CASES_AND_TESTS, table) for table in tables]
    parts = {code: series_of(about(tables, code)) for code in pathogens_in(tables)}
    if not parts:
        return Parsed(notes=tuple(note for table in tables for note in table.notes))

    def stacked(name: str, *, but: str = "") -> pl.DataFrame:
        frames = ((code, getattr(part, name)) for code, part in parts.items() if code != but)
        stamped = (stamp(frame, code) for code, frame in frames if frame.height)
        return pl.concat([pl.DataFrame(schema={"pathogen": str}), *stamped], how="diagonal_relaxed")

    rows = (frame for part in parts.values() for frame in (part.counts, part.measurements))
    used = pl.concat(frame["region"].unique() for frame in rows)
    kept = pl.col("region").is_in(pl.concat([used, *memberships]).implode())
    return Parsed(
        counts=parts.get(COVID, Parsed()).counts,
        other_counts=stacked("counts", but=COVID),
        measurements=with_shared_signals(stacked("measurements")),
        hidden=stacked("hidden"),
        findings=stacked("findings"),
        regions=regions.filter(kept),
        memberships=memberships,
        notes=tuple(note for part in parts.values() for note in part.notes),
    )


def _with_all_parents(tables: Sequence[Table]) -> Table:
    return replace(tables[0], parents=tuple(one for table in tables for one in table.parents))


def _through(steps: Sequence[Callable[[Table], Table]], table: Table) -> Table:
    for step in steps:
        table = step(table)
    return table


PUBLISHER = Publisher(
    name="custom",
    title="Your own file",
    credit="The operator's own file",
    layouts=shapes.layouts,
    tidy=tidy,
)
