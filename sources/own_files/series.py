"""Turns one pathogen's typed rows of a user's files into its series: the totals, and any strata."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from sources.model import Parsed
from sources.own_files import derived, outcomes, periods, shapes
from sources.own_files.hidden import slack, without_hidden
from sources.own_files.signal_columns import COVERAGE, CUMULATIVE, DECIMALS, DENOMINATOR
from sources.reader.duplicates import one_row_each
from sources.reader.misdated import without_strays, without_undated
from sources.reader.spelling import quote
from sources.reader.table import Table, findings_of
from sources.series import KEY, VALUES, days_covered, with_both_forms
from sources.strata.columns import dimensions_in
from sources.strata.sites import across_sites
from sources.strata.totals import Values, split_up
from surveillance.calendar import WEEK_DAYS, week_end
from surveillance.signals import METRICS, having, known, signal
from surveillance.tables.reported import SOURCE_MEASUREMENTS, TOTAL

# Real daily counts fall now and then. This many rises without one fall suggest running totals.
_SUSPICIOUS_RISES = 20


def series_of(tables: Sequence[Table]) -> Parsed:
    """The counts and measurements in one pathogen's tables, not yet stamped."""
    tables = [_dated(table) for table in tables]
    found = {name for table in tables for name in table.found}
    signals = [code for code in known() if found.intersection(_columns_of(code))]
    names = list(dict.fromkeys([*VALUES, *(n for code in signals for n in _columns_of(code))]))
    table, strata = _merged(tables, names)
    stated = table.frame["days"].is_not_null() | bool(table.options.days)
    table = _with_advice(periods.with_days(table, tables), tables)
    frame, hidden = without_hidden(table.frame.with_columns(stated=stated), names)
    others = [code for code in signals if code not in METRICS]
    measured = list(_measurements(frame, others))
    for (dimension, label), rows in strata.items():
        rows = rows.drop("days").join(
            frame.select(*KEY, "days", "stated"), KEY, maintain_order="left"
        )
        rows = rows.with_columns(stated=True, dimension=pl.lit(dimension), stratum=pl.lit(label))
        measured += _measurements(without_hidden(rows, names)[0], signals)
    # A region with only other signals, or only a mark for no figure, has no series to call silent.
    columns = pl.col(name for name in (*VALUES, *map(slack, VALUES)) if name in frame)
    counted = frame.select(pl.any_horizontal(columns.is_not_null())).to_series()
    if (others or table.options.missing) and not counted.all():
        frame = frame.filter(
            pl.col("region").is_in(frame["region"].filter(counted).unique().implode())
        )
    if COVERAGE in found and not others:
        table = table.noting("did not use its coverage, which cases and tests cannot carry")
    return Parsed(
        counts=with_both_forms(frame.select(*KEY, "days", *VALUES)),
        measurements=pl.concat(measured or [pl.DataFrame()]),
        hidden=hidden,
        findings=findings_of([table]),
        notes=table.notes,
    )


def _columns_of(code: str) -> list[str]:
    kind = signal(code).kind
    return [code, *{"count": [CUMULATIVE + code], "share": [code + DENOMINATOR]}.get(kind, [])]


def _dated(table: Table) -> Table:
    for name in (name for name in table.found if name.startswith(CUMULATIVE)):
        table.refuse(
            pl.col(name) < 0,
            name,
            "cannot be a running total. If it is a code for a missing value, use "
            "--set sources.missing=VALUE.",
            missing=[*table.options.missing, str(table.frame[name].min())],
        )
    table = without_strays(without_undated(derived.from_percent(table)))
    return _of_sites(periods.dated_by_last_day(outcomes.with_quiet_days(table)))


def _of_sites(table: Table) -> Table:
    """Concentrations by site and day of sampling, as one value for each region and week."""
    signals = [code for code in known() if code in table.found and table.frame[code].count()]
    if "site" not in table.found or not signals or set(signals) - set(having(over_places="median")):
        return table
    rows = table.frame.with_columns(pl.col("site").fill_null(""))
    if rows["date"].dt.weekday().n_unique() > 1:
        days = rows["date"].unique()
        rows = rows.with_columns(pl.col("date").replace_strict(days, list(map(week_end, days))))
        rows = rows.filter(pl.col("date") <= date.today())  # noqa: DTZ011
    strata = ["pathogen", *dimensions_in(table)]
    weeks = [
        across_sites(part.with_columns(value=code))
        .rename({"value": code})
        .join(part.select(*strata, "row").head(1), how="cross")
        for part in rows.partition_by(strata) or [rows]
        for code in signals
    ]
    table = table.holding(pl.concat(weeks, how="diagonal").with_columns(days=WEEK_DAYS))
    return table.noting(
        f"took each week's median of the sites under {quote(table.found['site'])}, allowing for "
        "those that did not report; a 0 counts as half the least reading above 0"
    )


def _merged(
    tables: Sequence[Table], names: Sequence[str]
) -> tuple[Table, dict[tuple[str, str], pl.DataFrame]]:
    """The files as one table of totals, with a row for each region and date; and the strata."""
    dimensions = {name: one for table in tables for name, one in dimensions_in(table).items()}
    adding = {*METRICS, *having(over_places="sum")}
    summed = [name for name in names if name.removeprefix(CUMULATIVE) in adding]
    summed += [slack(name) for name in summed if any(slack(name) in t.frame for t in tables)]
    others = [name for name in names if name not in summed]
    beside = [
        n for n in ("days", "stratum_population", COVERAGE) if any(n in t.frame for t in tables)
    ]
    tables = [
        table.with_columns(
            *(pl.lit(TOTAL).alias(name) for name in dimensions if name not in table.found),
            *(pl.lit(None, pl.Float64).alias(name) for name in others if name not in table.found),
        )
        for table in tables
    ]
    table = one_row_each(
        tables, (*KEY, *dimensions), (*summed, *others, *beside), summed, averaged=[COVERAGE]
    )
    if not dimensions:
        return table, {}
    table = replace(table, found={n: header for t in tables for n, header in t.found.items()})
    shared = [name for name in summed if name.removeprefix(CUMULATIVE).startswith(METRICS[1])]
    table, strata = split_up(table, dimensions, Values(summed, shared, others))
    return table.holding(table.frame.drop("stratum_population", strict=False)), strata


def _measurements(frame: pl.DataFrame, signals: Sequence[str]) -> Iterator[pl.DataFrame]:
    """Each signal has its own period: admissions may come weekly beside daily cases."""
    for code in signals:
        columns = [name for name in (*_columns_of(code), slack(code)) if name in frame]
        given = (pl.col(name).is_not_null() for name in columns if name != code + DENOMINATOR)
        rows = frame.filter(pl.any_horizontal(given))
        if rows.is_empty():
            continue
        if signal(code).kind == "count":
            rows = with_both_forms(rows, [code])
        spaced = pl.max_horizontal("days", days_covered(rows))
        renamed = {"denominator": code + DENOMINATOR, "population": "stratum_population"}
        yield SOURCE_MEASUREMENTS.conform(
            rows.with_columns(
                *(pl.col(theirs).alias(ours) for ours, theirs in renamed.items() if theirs in rows),
                days=pl.when("stated").then("days").otherwise(spaced),
                signal=pl.lit(code),
                value=pl.col(code).round(DECIMALS) if signal(code).kind == "share" else code,
            )
        )


def _with_advice(table: Table, files: Sequence[Table]) -> Table:
    """Note what was read as asked, but may not be what was meant."""
    found = {name: header for file in files for name, header in file.found.items()}
    for name in having(kind="count"):
        if name in found and CUMULATIVE + name not in found:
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
