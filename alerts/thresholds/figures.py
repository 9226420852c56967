"""The weekly figures that a rule watches: as reported, less what the checks left out."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from alerts.thresholds.settings import Threshold, nearest
from estimators.growth.weekly.trailing import trailing_weeks
from estimators.growth.weekly.traits import POSITIVITY, labels
from surveillance.pathogens import PATHOGENS
from surveillance.populations import population_on
from surveillance.signals import METRICS, signal
from surveillance.tables.checked import latest_screened

READS = ("screened", "screened_measurements", "nowcasts")
_SATURDAY = 6
_ROW = ["region", "date"]
_FIGURES = pl.Schema(
    {"region": pl.String, "date": pl.Date, "days": pl.Int64, "doubt": pl.String}
    | {"value": pl.Float64, "denominator": pl.Float64}
)


def figures(
    rule: Threshold, tables: Mapping[str, pl.DataFrame], regions: pl.DataFrame
) -> pl.DataFrame:
    """Region, date, days, value and `expected` of each week, in the rule's unit and in order.

    `expected` is what the value will settle at, and null if reports are missing by an unknown
    amount. A daily series gives the weeks that end on Saturdays. `tables` are the stamped READS.
    """
    screened, measured, nowcasts = (
        tables[name]
        .filter(pl.col("pathogen") == rule.pathogen, pl.col("region").is_in(rule.regions))
        .with_columns(pl.selectors.by_dtype(pl.Categorical, pl.Enum).cast(pl.String))
        for name in READS
    )
    parts = [measured.filter(signal=rule.signal), _of_counts(rule, latest_screened(screened))]
    rows = pl.concat([_FIGURES.to_frame(), *parts], how="diagonal_relaxed").select(_FIGURES.names())
    to_come = nowcasts.filter(signal=rule.signal).select(
        *_ROW, to_come=(pl.col("value") - pl.col("reported")).clip(0)
    )
    rows = (
        rows.sort(*_ROW, pl.col("value").is_not_null())
        .unique(_ROW, keep="last", maintain_order=True)
        .join(to_come, _ROW, "left", maintain_order="left")
        .with_columns(signal=pl.lit(rule.signal, labels()), value_doubt=0.0, is_break=False)
    )
    settled = pl.when(pl.col("doubt").ne_missing("short")).then(pl.col("to_come").fill_null(0))
    expected = _weeks(rows.with_columns(pl.col("value") + settled))["value"]
    weeks = _weeks(rows).with_columns(expected=expected)
    if _needs_people(rule):
        weeks = weeks.join(regions, "region", "left", maintain_order="left")
        people = pl.when(population_on() > 0).then(population_on())
        weeks = weeks.with_columns(pl.col("value", "expected") * 100_000 / people)
    # Rounded, so that 2% read as 0.020000000000000004 is not above 2%.
    return weeks.select(*_ROW, "days", pl.col("value", "expected").round_sig_figs(9))


def mistakes(
    rules: Sequence[Threshold], regions: pl.DataFrame, pathogens: Sequence[str]
) -> Iterator[str]:
    """What is wrong with the rules' regions and pathogens, which only a night's files can show."""
    people = dict(regions["region", "population"].rows())
    codes = dict(regions["name", "region"].drop_nulls().rows()) | {code: code for code in people}
    for rule in rules:
        start = f"The rule {rule.name!r}"
        if rule.pathogen not in (known := [*pathogens, *PATHOGENS]):
            advice = nearest(rule.pathogen, known) or f"choose from {', '.join(pathogens)}."
            yield f"{start} is for {rule.pathogen!r}, which is not a pathogen; {advice}"
        for code in rule.regions:
            if code not in people:
                advice = nearest(code, codes) or "`FROM regions` lists the codes."
                yield f"{start} is for {code!r}, which is not a region's code; {advice}"
            elif _needs_people(rule) and not people[code]:
                yield f"{start} is per 100,000, but {code!r} has no population."


def _needs_people(rule: Threshold) -> bool:
    return rule.per_100k and signal(rule.signal).kind != "rate"


def _of_counts(rule: Threshold, screened: pl.DataFrame) -> pl.DataFrame:
    if rule.signal in METRICS:
        return screened.with_columns(value=rule.signal)
    cases, tests = pl.col(METRICS[0]), pl.col(METRICS[1])
    share = pl.when(tests > 0, cases.is_between(0, tests)).then(cases / tests)
    rows = screened.with_columns(value=share, denominator=tests.fill_null(0))
    return rows if rule.signal == POSITIVITY.code else rows.clear()


def _weeks(rows: pl.DataFrame) -> pl.DataFrame:
    daily = pl.col("days") == 1
    weeks = trailing_weeks(rows.filter(daily)).filter(pl.col("date").dt.weekday() == _SATURDAY)
    return pl.concat([rows.filter(~daily), weeks]).sort(_ROW)
