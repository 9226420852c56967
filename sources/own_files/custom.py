"""A user's own counts: any pathogen, new or cumulative, daily or weekly, for any regions."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from sources.model import Parsed
from sources.own_files import derived, outcomes, periods, shapes
from sources.own_files.hidden import read_hidden_counts, slack, without_hidden
from sources.own_files.layouts import with_regions
from sources.own_files.pathogens import about, pathogens_in, with_pathogens
from sources.publishers.publisher import Publisher
from sources.reader.dates import read_dates
from sources.reader.duplicates import one_row_each
from sources.reader.misdated import without_strays, without_undated
from sources.reader.spelling import quote
from sources.reader.table import Table, findings_of
from sources.series import KEY, VALUES, days_covered, with_both_forms
from surveillance.errors import InputError
from surveillance.pathogens import COVID
from surveillance.signals import METRICS
from surveillance.tables.declaration import stamp

# Each step leaves alone a table that it does not concern.
_TO_TYPED = (partial(read_dates, undated=True), read_hidden_counts)
_TO_CASES_AND_TESTS = (outcomes.from_outcomes, derived.from_negatives, derived.from_percent)
_TO_DATED_ROWS = (
    without_undated,
    without_strays,
    outcomes.with_quiet_days,
    periods.dated_by_last_day,
)
_SIGNALS = (*METRICS, "admissions")
_COUNTS = (*VALUES, *shapes.ADMISSIONS)
# Real daily counts fall now and then. This many rises without one fall suggest running totals.
_SUSPICIOUS_RISES = 20


def tidy(tables: Sequence[Table]) -> Parsed:
    """Every pathogen's series. One whose rows cannot be read is `broken`, and the rest stand."""
    tables = [with_pathogens(table) for table in tables]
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
    tables = [_through(_TO_CASES_AND_TESTS, table) for table in tables]
    parts = {code: _series(about(tables, code)) for code in pathogens_in(tables)}
    if not parts:
        return Parsed(notes=tuple(note for table in tables for note in table.notes))

    def stacked(name: str, *, but: str = "") -> pl.DataFrame:
        frames = ((code, getattr(part, name)) for code, part in parts.items() if code != but)
        stamped = (stamp(frame, code) for code, frame in frames if frame.height)
        return pl.concat([pl.DataFrame(schema={"pathogen": str}), *stamped], how="diagonal_relaxed")

    rows = (frame for part in parts.values() for frame in (part.counts, part.measurements))
    used = pl.concat(frame["region"].unique() for frame in rows)
    return Parsed(
        counts=parts.get(COVID, Parsed()).counts,
        other_counts=stacked("counts", but=COVID),
        measurements=stacked("measurements"),
        hidden=stacked("hidden"),
        findings=stacked("findings"),
        regions=regions.filter(pl.col("region").is_in(used.implode())),
        notes=tuple(note for part in parts.values() for note in part.notes),
    )


def _through(steps: Sequence[Callable[[Table], Table]], table: Table) -> Table:
    for step in steps:
        table = step(table)
    return table


def _series(tables: Sequence[Table]) -> Parsed:
    """One pathogen's tables, not yet stamped."""
    tables = [_through(_TO_DATED_ROWS, _without_negative_totals(table)) for table in tables]
    names = [name for name in _COUNTS if name in VALUES or any(name in t.found for t in tables)]
    slacks = [slack(name) for name in names if any(slack(name) in t.frame for t in tables)]
    table = one_row_each(tables, KEY, (*names, *slacks, "days"), summed=(*names, *slacks))
    stated = table.frame["days"].is_not_null() | bool(table.options.days)
    table = _with_advice(periods.with_days(table, tables), tables)
    frame, hidden = without_hidden(table.frame.with_columns(stated=stated), names)
    part = Parsed(hidden=hidden, findings=findings_of([table]), notes=table.notes)
    if len(names) > len(VALUES):
        part = replace(part, measurements=_admissions(frame, hidden))
        # A region that reports only admissions has no series of cases to call silent.
        counted = pl.col(name for name in (*VALUES, *map(slack, VALUES)) if name in frame)
        frame = frame.filter(pl.any_horizontal(counted.is_not_null()).any().over("region"))
    return replace(part, counts=with_both_forms(frame.select(*KEY, "days", *VALUES)))


def _admissions(frame: pl.DataFrame, hidden: pl.DataFrame) -> pl.DataFrame:
    """They may come weekly in a file whose cases come daily."""
    absent = (pl.lit(None, pl.Int64).alias(name) for name in shapes.ADMISSIONS if name not in frame)
    frame = frame.with_columns(absent).join(
        hidden.filter(metric="admissions"), on=KEY, how="left", maintain_order="left"
    )
    frame = frame.filter(pl.any_horizontal(pl.col(*shapes.ADMISSIONS, "metric").is_not_null()))
    days = pl.when("stated").then("days").otherwise(pl.max_horizontal("days", days_covered(frame)))
    return with_both_forms(frame, ["admissions"]).select(
        *KEY, days=days, signal=pl.lit("admissions"), value="admissions"
    )


def _without_negative_totals(table: Table) -> Table:
    for name in (name for name in _COUNTS if name not in _SIGNALS and name in table.found):
        table.refuse(
            pl.col(name) < 0,
            name,
            "cannot be a running total. If it is a code for a missing value, use "
            "--set sources.missing=VALUE.",
            missing=[*table.options.missing, str(table.frame[name].min())],
        )
    return table


def _with_advice(table: Table, files: Sequence[Table]) -> Table:
    """Note what was read as asked, but may not be what was meant."""
    found = {name: header for file in files for name, header in file.found.items()}
    for name in _SIGNALS:
        if name in found and f"cumulative_{name}" not in found:
            same_region = pl.col("region") == pl.col("region").shift()
            changes = table.frame.select(pl.col(name).diff().filter(same_region)).to_series()
            if (changes > 0).sum() >= _SUSPICIOUS_RISES and not (changes < 0).any():
                table = table.noting(
                    f"{quote(found[name])} never falls, yet was read as new counts; if it is a "
                    f"running total, use --column cumulative_{name}=HEADER"
                )
    chosen = table.options.one_metric or table.options.dates_across
    if found.keys() & shapes.CASES and not (found.keys() & shapes.TESTS or chosen):
        table = table.noting("has cases but no tests; --column tests=HEADER names them")
    return table


PUBLISHER = Publisher(
    name="custom",
    title="Your own file",
    credit="The operator's own file",
    layouts=shapes.layouts,
    tidy=tidy,
)
