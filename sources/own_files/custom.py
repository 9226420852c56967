"""A user's own counts: any pathogen, new or cumulative, daily or weekly, for any regions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import polars as pl

from sources.model import Parsed
from sources.own_files import outcomes, periods, shapes
from sources.own_files.hidden import read_hidden_counts, slack
from sources.own_files.layouts import with_regions
from sources.publishers.publisher import Publisher
from sources.reader.dates import read_dates
from sources.reader.duplicates import one_row_each
from sources.reader.misdated import without_strays, without_undated
from sources.reader.spelling import quote
from sources.reader.table import Table, findings_of
from sources.series import KEY, VALUES, days_covered, with_both_forms
from surveillance.errors import InputError
from surveillance.pathogens import COVID, code_of, in_order
from surveillance.signals import METRICS
from surveillance.tables.declaration import stamp

# Each step leaves alone a table that it does not concern.
_TO_LONG_FORM = (outcomes.from_outcomes, outcomes.from_negatives, outcomes.from_percent)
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
_LONGEST_PATHOGEN = 60


def tidy(tables: Sequence[Table]) -> Parsed:
    """Every pathogen's series. One whose rows cannot be read is `broken`, and the rest stand."""
    tables = [_with_pathogens(table) for table in tables]
    try:
        return _read(tables)
    except InputError:
        pathogens = _pathogens(tables)
        broken = {
            code: fault
            for code in pathogens
            if len(pathogens) > 1 and (fault := _fault(tables, code))
        }
        if not 0 < len(broken) < len(pathogens):
            raise
    return replace(_read(_rows_of(tables, *(set(pathogens) - set(broken)))), broken=broken)


def _read(tables: Sequence[Table]) -> Parsed:
    tables, regions = with_regions(
        [read_hidden_counts(read_dates(t, undated=True)) for t in tables]
    )
    tables = [reduce(lambda table, step: step(table), _TO_LONG_FORM, table) for table in tables]
    parts = {code: _series(_rows_of(tables, code)) for code in _pathogens(tables)}
    if not parts:
        return Parsed(notes=tuple(note for table in tables for note in table.notes))

    def stacked(name: str, *, but: str = "") -> pl.DataFrame:
        frames = [stamp(getattr(part, name), code) for code, part in parts.items() if code != but]
        return pl.concat(frames, how="diagonal_relaxed") if frames else pl.DataFrame()

    used = pl.concat(
        f["region"].unique() for p in parts.values() for f in (p.counts, p.measurements)
    )
    return Parsed(
        counts=parts.get(COVID, Parsed()).counts,
        other_counts=stacked("counts", but=COVID),
        measurements=stacked("measurements"),
        hidden=stacked("hidden"),
        findings=stacked("findings"),
        regions=regions.filter(pl.col("region").is_in(used.implode())),
        notes=tuple(note for part in parts.values() for note in part.notes),
    )


def _series(tables: Sequence[Table]) -> Parsed:
    """One pathogen's tables, not yet stamped."""
    tables = [reduce(lambda table, step: step(table), _TO_DATED_ROWS, table) for table in tables]
    for table in tables:
        _refuse_negative_totals(table)
    names = [name for name in _COUNTS if name in VALUES or any(name in t.found for t in tables)]
    slacks = [slack(name) for name in names if any(slack(name) in t.frame for t in tables)]
    table = one_row_each(tables, KEY, (*names, *slacks, "days"), summed=(*names, *slacks))
    stated = table.frame["days"].is_not_null() | bool(table.options.days)
    table = _with_advice(periods.with_days(table, tables), tables)
    frame, hidden = _without_hidden(table.frame.with_columns(stated=stated))
    counts = frame.select(*KEY, "days", *VALUES)
    if admissions := [name for name in shapes.ADMISSIONS if name in names]:
        reported = pl.any_horizontal(pl.col(VALUES).is_not_null()).any().over("region")
        counts = counts.filter(
            reported
            | pl.col("region").is_in(
                hidden.filter(pl.col("metric") != "admissions")["region"].implode()
            )
        )
    return Parsed(
        counts=with_both_forms(counts),
        measurements=_admissions(frame, hidden) if admissions else frame.select(KEY).clear(),
        hidden=hidden,
        findings=findings_of([table]),
        notes=table.notes,
    )


def _without_hidden(frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows with each hidden count null, and the bounds of those that are new counts."""
    bounds = [frame.select(*KEY, metric=pl.lit("")).clear()]
    for name in (name for name in _COUNTS if slack(name) in frame):
        hidden, least = (pl.col(slack(name)) > 0).fill_null(False), pl.col(name)
        if name in _SIGNALS:
            most = least + pl.col(slack(name))
            bounds.append(
                frame.filter(hidden).select(*KEY, metric=pl.lit(name), lower=least, upper=most)
            )
        frame = frame.with_columns(pl.when(~hidden).then(least))
    return frame, pl.concat(bounds, how="diagonal")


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


def _with_pathogens(table: Table) -> Table:
    """The table with a code under `pathogen` on every row."""
    default = code_of(table.options.pathogen or COVID)
    if "pathogen" not in table.found:
        return table.with_columns(pathogen=pl.lit(default))
    table = table.without(table.is_one_of("pathogen", ["total", "all"]), "of totals", "pathogen")
    texts = table.frame["pathogen"].unique(maintain_order=True)
    codes = {text: code_of(text) for text in texts.drop_nulls()}
    if texts.has_nulls() and not table.options.pathogen:
        table.refuse_value(
            "pathogen", None, "needs a pathogen. Fill it in, or set sources.pathogen."
        )
    for text, code in codes.items():
        if not 0 < len(code) <= _LONGEST_PATHOGEN:
            table.refuse_value("pathogen", text, f"is no name of 1 to {_LONGEST_PATHOGEN} letters.")
    if (named := len(set(codes.values()))) > (most := table.settings.limits.pathogens):
        raise InputError(
            f"{table.file.origin} names {named:,} pathogens, past the limit of {most}. Select some "
            "with sources.where, or raise sources.limits.pathogens."
        )
    return table.with_columns(pl.col("pathogen").replace(codes).fill_null(default))


def _pathogens(tables: Sequence[Table]) -> list[str]:
    return in_order(code for table in tables for code in table.frame["pathogen"].unique())


def _rows_of(tables: Sequence[Table], *pathogens: str) -> list[Table]:
    kept = (t.holding(t.frame.filter(pl.col("pathogen").is_in(pathogens))) for t in tables)
    return [table for table in kept if table.frame.height]


def _fault(tables: Sequence[Table], pathogen: str) -> str | None:
    try:
        _read(_rows_of(tables, pathogen))
    except InputError as error:
        return str(error)
    return None


def _refuse_negative_totals(table: Table) -> None:
    for name in (name for name in _COUNTS if name not in _SIGNALS and name in table.found):
        table.refuse(
            pl.col(name) < 0,
            name,
            "cannot be a running total. If it is a code for a missing value, use "
            "--set sources.missing=VALUE.",
        )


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
