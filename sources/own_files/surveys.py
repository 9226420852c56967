"""A user's own surveys, of antibodies or by PCR."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from sources.file_options import FileOptions
from sources.model import Parsed
from sources.own_files.layouts import REGION_LABELS, adapted, identified
from sources.publishers.publisher import Publisher
from sources.reader.duplicates import one_row_each
from sources.reader.layout import Layout
from sources.reader.spelling import clean, quote
from sources.reader.table import Table
from surveillance.errors import InputError

PERCENTS = ("estimate_pct", "lower_pct", "upper_pct")
LAYOUT = Layout(
    "a file of surveys",
    labels={**REGION_LABELS, "study": ("study",), "kind": ("kind",)},
    dates={"start": ("start", "start_date"), "end": ("end", "end_date")},
    counts={"population": ("population",)},
    percents={name: (name,) for name in PERCENTS},
    optional=("parent", "study", "kind", "population"),
    own=True,
    companion=True,
)
# Enough for any published figure, and it keeps 2.79 / 100 from ending in ...0003.
_DECIMALS = 10
# The words that a file may use for each kind.
KINDS = {"pcr": ("pcr", "rt-pcr", "swab"), "antibody": ("antibody", "antibodies", "serology")}
# Antibodies take half a year or more to fade by half. A wave of infections halves in weeks.
SWING, SWING_DAYS = 2, 120
# The UK's PCR surveys never found more than a tenth of people positive.
HIGHEST_PCR_PCT = 15
# Fewer surveys of a region cannot show a wave.
FEWEST_SURVEYS = 4


def layouts(options: FileOptions) -> Sequence[Layout]:
    """Headers mapped for a file of counts must not hide a plain file of surveys beside it."""
    return adapted(LAYOUT, options), LAYOUT


def tidy(tables: Sequence[Table]) -> Parsed:
    """The files' surveys, and the regions that are new."""
    surveys, regions = identified(tables)
    return replace(survey_rows([_with_kind(_named(table)) for table in surveys]), regions=regions)


def survey_rows(tables: Sequence[Table]) -> Parsed:
    """Check tables with `region`, `start`, `end`, `study` and PERCENTS, and make them fractions.

    A table without `kind` holds antibody surveys.
    """
    antibody = pl.lit("antibody")
    tables = [t if "kind" in t.frame.columns else t.with_columns(kind=antibody) for t in tables]
    estimate, lower, upper = (pl.col(name) for name in PERCENTS)
    for table in tables:
        for name in PERCENTS:
            outside = ~pl.col(name).is_between(0, 100).fill_null(False)
            table.refuse(outside, name, "must be a percentage from 0 to 100.")
        table.refuse(lower > estimate, "lower_pct", "is above the estimate. Correct one of them.")
        table.refuse(upper < estimate, "upper_pct", "is below the estimate. Correct one of them.")
        table.refuse(pl.col("end") < pl.col("start"), "end", "is before the start. Correct it.")
    table = one_row_each(tables, ("region", "start", "end", "study", "kind"), PERCENTS)
    surveys = table.frame.select(
        "region",
        "study",
        start_date="start",
        end_date="end",
        value=(estimate / 100).round(_DECIMALS),
        lower=(lower / 100).round(_DECIMALS),
        upper=(upper / 100).round(_DECIMALS),
        kind="kind",
    )
    return Parsed(surveys=surveys, notes=table.notes)


def _named(table: Table) -> Table:
    table = table.without(pl.all_horizontal(pl.col(PERCENTS).is_null()), "with no estimate")
    if table.frame.height and (table.frame["upper_pct"] <= 1).all():
        table = table.noting("no figure is above 1; they were read as percentages, not fractions")
    names = {name: clean(name) for name in table.frame["study"].drop_nulls().unique()}
    return table.with_columns(pl.col("study").replace(names).fill_null("Unnamed study"))


def _with_kind(table: Table) -> Table:
    if "kind" not in table.found:
        if region := _region_in_waves(table.frame):
            raise InputError(
                f"{table.file.origin} has no column 'kind', so it would be read as antibody "
                f"surveys, but its figures for {quote(region)} rise and fall like PCR results. "
                "Add a column 'kind' that says pcr or antibody in each row."
            )
        return table.with_columns(kind=pl.lit("antibody"))
    kind = pl.coalesce(
        pl.when(table.is_one_of("kind", words)).then(pl.lit(name)) for name, words in KINDS.items()
    )
    table.refuse(kind.is_null(), "kind", "must be pcr or antibody.")
    return table.with_columns(kind=kind)


def _region_in_waves(rows: pl.DataFrame) -> str | None:
    """A region that both doubles and halves beyond its intervals, if half of them or more do."""
    series = rows.filter(pl.len().over("region") >= FEWEST_SURVEYS).drop_nulls("end").sort("end")
    lower, upper, recent = pl.col("lower_pct"), pl.col("upper_pct"), f"{SWING_DAYS}d"
    regions = series.group_by("region", maintain_order=True).agg(
        waves=(lower.rolling_max_by("end", recent) > SWING * upper).any()
        & (lower > SWING * upper.cum_min()).any()
        & (pl.col("estimate_pct").max() <= HIGHEST_PCR_PCT)
    )
    found = regions.filter("waves")["region"]
    return found[0] if len(found) and 2 * len(found) >= len(regions) else None


PUBLISHER = Publisher(
    name="surveys",
    title="Surveys",
    credit="Surveys, by the studies named in each row",
    layouts=layouts,
    tidy=tidy,
)
