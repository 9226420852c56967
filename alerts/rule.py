"""What a rule is, and the days on which it opens or closes an episode."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

import polars as pl

SERIES = ["region", "kind", "subject"]
_DAY, _OPENS = pl.col("date"), pl.col("opens")
_FIRST = pl.col("region").ne_missing(pl.col("region").shift())
_LONG_AGO = date(1900, 1, 1)


@dataclass(frozen=True)
class Rule:
    """When an episode of one `kind` opens and closes. On any other day it stays as it was.

    The rule looks only at the days that it `sees`. An episode closes once it has seen nothing for
    `blind_days`, or never if that is null. Its expressions may use the columns of `steps`, which
    are worked out in order, and `resumes`: a region's first day, and its first after being blind.
    """

    kind: str
    opens: pl.Expr
    closes: pl.Expr
    steps: Iterable[Mapping[str, pl.Expr]] = ()
    sees: pl.Expr = field(default_factory=lambda: pl.lit(True))
    blind_days: pl.Expr = field(default_factory=lambda: pl.lit(None, pl.Int64))


def streak(flag: pl.Expr) -> pl.Expr:
    """For how many rows since the series `resumes`, up to this one, the flag has been true."""
    row = pl.int_range(pl.len())
    before = pl.when(~flag.fill_null(False)).then(row).when("resumes").then(row - 1)
    return row - before.forward_fill()


def last_day(flag: pl.Expr) -> pl.Expr:
    """The region's latest day, up to this one, on which the flag was true. Or else long ago."""
    return pl.when(flag).then(_DAY).when(_FIRST).then(_LONG_AGO).forward_fill()


def apply(rule: Rule, days: pl.DataFrame) -> pl.LazyFrame:
    """The `days` that a rule sees, with `opens`: true, false where it closes, or else null."""
    rows = (
        days.lazy()
        .filter(rule.sees)
        .with_columns(blind_until=_DAY + pl.duration(days=rule.blind_days))
        .with_columns(resumes=_FIRST | (pl.col("blind_until").shift() < _DAY).fill_null(False))
    )
    for step in rule.steps:
        rows = rows.with_columns(**step)
    return rows.with_columns(opens=pl.when(rule.opens).then(True).when(rule.closes).then(False))


def mark(days: pl.DataFrame, rules: Iterable[Rule], known_to: date, as_of: date) -> pl.DataFrame:
    """The marks that `continue_spans` takes, from each region's `days` in date order.

    Before `known_to` only the days that open an episode, or first close one, can matter.
    """
    closes_one = ~_OPENS & _OPENS.forward_fill().shift()
    newest = _FIRST.shift(-1, fill_value=True) | (_DAY.shift(-1) > known_to)
    blind_until = pl.col("blind_until")
    lost = pl.col("resumes").shift(-1, fill_value=True) & (blind_until <= as_of)
    seen = pl.concat(
        apply(rule, days)
        .select("region", "date", "opens", lost_on=pl.when(lost).then(blind_until))
        .filter(_OPENS | closes_one | newest | pl.col("lost_on").is_not_null())
        .with_columns(kind=pl.lit(rule.kind), subject=pl.lit(""))
        .select(*SERIES, "date", "opens", "lost_on")
        .collect(engine="in-memory")
        for rule in rules
    )
    blind = seen.drop_nulls("lost_on").with_columns(date="lost_on", opens=False)
    return pl.concat([seen, blind]).drop("lost_on").sort("kind", "subject", "region", "date")
