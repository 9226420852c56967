"""What the estimators are given."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from surveillance.errors import InputError
from surveillance.regions import built_in
from surveillance.settings import NATION_COVERAGE
from surveillance.signals import METRICS
from surveillance.tables.reported import AGE, COUNTS, REGIONS, SURVEYS


@dataclass(frozen=True)
class Inputs:
    """One night's data. Anything dated after `as_of` is ignored.

    `reported` follows COUNTS, and `screened` SCREENED with one row per region and date.
    `nation_coverage` is the setting of that name among the checks.
    """

    as_of: date
    regions: pl.DataFrame
    reported: pl.DataFrame
    screened: pl.DataFrame
    surveys: pl.DataFrame = field(default_factory=SURVEYS.to_frame)
    age: pl.DataFrame = field(default_factory=AGE.to_frame)
    nation_coverage: float = NATION_COVERAGE


def inputs_from(
    counts: pl.DataFrame,
    *,
    regions: pl.DataFrame | None = None,
    surveys: pl.DataFrame | None = None,
    age: pl.DataFrame | None = None,
    as_of: date | None = None,
) -> Inputs:
    """Inputs that take `counts` at face value, with no screening for reporting faults."""
    require_columns(counts, "counts", "region", "date")
    if not {"cases", "cumulative_cases"} & set(counts.columns):
        raise InputError("counts needs the column 'cases' or 'cumulative_cases'.")
    if counts.select("region", "date").is_duplicated().any():
        raise InputError("counts has several rows for one region and date. Keep one source.")
    rows = _with_both_forms(_conform(counts, COUNTS, pl.Float64).sort("region", "date"))
    rows = rows.with_columns(pl.col("days").fill_null(1).cast(pl.Int64))
    sentinel = counts.sort("region", "date").get_column("sentinel", default=None)
    newest = rows["date"].max()
    if surveys is not None:
        require_columns(surveys, "surveys", "region", "start_date", "end_date", "value", "upper")
    if age is not None:
        require_columns(age, "age", "region", "date", "cases_70_plus")
    return Inputs(
        as_of=as_of or (newest if isinstance(newest, date) else date.min),
        regions=_regions(counts, regions),
        reported=rows,
        screened=rows.with_columns(sentinel=pl.lit(False) if sentinel is None else sentinel),
        surveys=_with_kinds(_conform(surveys, SURVEYS)),
        age=_conform(age, AGE),
    )


def require_columns(frame: pl.DataFrame, name: str, *columns: str) -> None:
    """Raise InputError, naming the argument, if the frame lacks one of the columns."""
    if missing := [column for column in columns if column not in frame.columns]:
        raise InputError(f"{name} needs the column {missing[0]!r}. It has {frame.columns}.")


def _conform(
    frame: pl.DataFrame | None, table: pl.Schema, integers: type[pl.DataType] = pl.Int64
) -> pl.DataFrame:
    if frame is None:
        return table.to_frame()
    absent = [pl.lit(None).alias(name) for name in table if name not in frame.columns]
    columns = []
    for column in frame.with_columns(absent).select(table.names()):
        kind = integers if table[column.name] == pl.Int64 else table[column.name]
        is_text_date = kind == pl.Date and column.dtype == pl.String
        try:
            typed = column.str.to_date("%Y-%m-%d") if is_text_date else column.cast(kind)
        except pl.exceptions.PolarsError as error:
            raise InputError(f"The column {column.name!r} cannot be read as {kind}.") from error
        columns.append(typed.fill_nan(None) if kind == pl.Float64 else typed)
    return pl.DataFrame(columns)


def _with_kinds(surveys: pl.DataFrame) -> pl.DataFrame:
    surveys = surveys.with_columns(pl.col("kind").str.strip_chars().str.to_lowercase())
    if unknown := sorted(set(surveys["kind"].drop_nulls()) - {"pcr", "antibody"}):
        raise InputError(f"surveys has the kind {unknown[0]!r}. Use 'pcr' or 'antibody'.")
    return surveys


def _with_both_forms(rows: pl.DataFrame) -> pl.DataFrame:
    """Derive new counts from running totals, or the reverse, for regions that have only one."""
    for metric in METRICS:
        new, total = pl.col(metric), pl.col(f"cumulative_{metric}")
        rows = rows.with_columns(
            pl.when(new.count() > 0)
            .then(new)
            .otherwise(total - total.forward_fill().shift())
            .over("region"),
            pl.when(total.count() > 0).then(total).otherwise(new.cum_sum()).over("region"),
        )
    return rows


def _regions(counts: pl.DataFrame, regions: pl.DataFrame | None) -> pl.DataFrame:
    """The built-in regions, overlaid with those given and with a `population` column."""
    layers = [built_in()]
    if regions is not None:
        require_columns(regions, "regions", "region", "population")
        layers.append(_conform(regions, REGIONS))
    if "population" in counts.columns:
        layers.append(_conform(counts.select("region", "population").unique(), REGIONS))
    merged = pl.concat(layers).group_by("region").agg(pl.all().drop_nulls().last())
    return merged.sort("region")
