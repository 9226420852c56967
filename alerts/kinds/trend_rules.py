"""When each kind of trend alert opens and closes.

An alert opens when the trends call for it, this week's numbers agree, and the change is gradual.
It stays open on the trends alone.
"""

from dataclasses import dataclass

import polars as pl

from alerts.direction.windows import WINDOW_DAYS
from alerts.settings import AlertSettings
from surveillance.calendar import WEEK_DAYS
from surveillance.tables.verdicts import DIRECTIONS, TREND_SIGNALS

# Growth must be this many standard errors from none. A flat series is looked at every night, so at
# the usual two it would raise several alerts a year.
BEYOND_CHANCE = 3.5
# The same for a second signal that only has to bear the first one out.
SUPPORTING = 1.5
# Cases and positivity are opposed when one has a call and the other leans this far, in percent.
LEANING = 65


@dataclass(frozen=True)
class Rule:
    """`signals` must all have a trend for the rule to say anything about a day.

    An episode opens on a day that is `clear`, once `holds` and `agrees` have been true for some
    days and `gradual` for two. It lasts while `holds`, and closes at once when `reversed`.
    """

    signals: tuple[str, ...]
    holds: pl.Expr
    agrees: pl.Expr
    gradual: pl.Expr
    clear: pl.Expr
    reversed: pl.Expr


def standard_errors() -> list[pl.Expr]:
    """Each signal's growth in standard errors, `_z`, from the columns of `measure_signals`."""
    return [
        (pl.col(f"{name}_growth") / pl.col(f"{name}_variance").sqrt()).round(6).alias(f"{name}_z")
        for name in TREND_SIGNALS
    ]


def with_calls(weeks: pl.DataFrame, trends: pl.DataFrame) -> pl.DataFrame:
    """Add each signal's call, from -2 (declining) to 2 (growing) or null, and its probability."""
    levels = {word: level for level, word in enumerate(DIRECTIONS, start=-2)}
    call = pl.col("direction").replace_strict(levels, default=None, return_dtype=pl.Int8)
    for name in TREND_SIGNALS:
        calls = (
            trends.lazy()
            .filter(signal=name)
            .select("region", "date", call.alias(name), **{f"{name}_p": "probability_growing"})
        )
        weeks = weeks.join(calls.collect(), ["region", "date"], "left", maintain_order="left")
    return weeks


def trend_rules(settings: AlertSettings) -> dict[str, Rule]:
    least = settings.min_weekly_change
    return {
        "cases_down_positivity_up": _opposed(-1, least),
        "cases_up_positivity_down": _opposed(1, least),
        "testing_falling": _testing_falling(least, settings.testing_fall),
        "turned_down": _turned(-1, least, settings.testing_exponent),
        "turned_up": _turned(1, least, settings.testing_exponent),
    }


def streak(flag: pl.Expr) -> pl.Expr:
    """For how many rows of this series, up to this one, the flag has been true.

    The column `resumes` marks a series' first row, and its first after a long time without trends.
    """
    row = pl.int_range(pl.len())
    before = pl.when(~flag.fill_null(False)).then(row).when("resumes").then(row - 1)
    return row - before.forward_fill()


def _turned(sign: int, least: float, n: float) -> Rule:
    """Infections turn. Without usable tests cases alone decide, and the message says so."""

    def moved(part: str) -> pl.Expr:
        cases = pl.col(f"cases_{part}").log1p()
        both = n * cases + (1 - n) * pl.col(f"positivity_{part}").log1p()
        growth = pl.when(pl.col("infections").is_null()).then(cases).otherwise(both)
        return sign * (growth.exp() - 1) >= least

    call, z = (
        sign * pl.coalesce("infections", "cases"),
        sign * pl.coalesce("infections_z", "cases_z"),
    )
    lasting = _lasting(call > 0)
    # A turn that cases do not show rests on the count of tests alone, as a change of unit would.
    borne_out = (sign * pl.col("cases") > 0) & (sign * pl.col("cases_z") >= SUPPORTING)
    return Rule(
        signals=("cases",),
        holds=call > 0,
        agrees=moved("change"),
        gradual=moved("gradual") | lasting,
        clear=(call == 2)
        & pl.when(lasting).then(z >= SUPPORTING).otherwise((z >= BEYOND_CHANCE) & borne_out),
        reversed=call < 0,
    )


def _opposed(sign: int, least: float) -> Rule:
    """Cases move in the direction of `sign` and positivity against it, so tests move with it."""
    cases, positivity = sign * pl.col("cases"), -sign * pl.col("positivity")
    weeks = pl.min_horizontal(
        (sign * pl.col("cases_change")).fill_null(0),
        (-sign * pl.col("positivity_change")).fill_null(0),
    )
    leaning = pl.min_horizontal(_chance("cases", sign), _chance("positivity", -sign))
    holds = ((cases > 0) | (positivity > 0)) & (leaning >= LEANING)
    # A fault in tests cannot move cases, and the checks find a step in tests within a week.
    no_fault = (sign * pl.col("cases_z") >= BEYOND_CHANCE) | (
        streak(holds) * pl.col("days") >= WEEK_DAYS
    )
    return Rule(
        signals=("cases", "positivity"),
        holds=holds,
        agrees=weeks > 0,
        gradual=(sign * pl.col("tests_gradual") > 0) | no_fault,
        clear=(weeks >= least)
        & (sign * pl.col("cases_z") >= SUPPORTING)
        & (sign * pl.col("tests_z") >= SUPPORTING),
        reversed=(cases < 0) | (positivity < 0),
    )


def _testing_falling(least: float, steep: float) -> Rule:
    call, change, z = pl.col("tests"), pl.col("tests_change"), -pl.col("tests_z")
    lasting = _lasting(call == -2)
    return Rule(
        signals=("tests",),
        holds=call < 0,
        agrees=change <= -least,
        gradual=(pl.col("tests_gradual") <= -least) | lasting,
        clear=pl.when(lasting)
        .then(z >= SUPPORTING)
        .otherwise((z >= BEYOND_CHANCE) & (change <= -steep)),
        reversed=call > 0,
    )


def _lasting(flag: pl.Expr) -> pl.Expr:
    """Neither a step nor chance keeps a call going for a whole window."""
    return streak(flag) * pl.col("days") >= WINDOW_DAYS


def _chance(signal: str, sign: int) -> pl.Expr:
    """The probability, in percent, that a signal is moving up (1) or down (-1)."""
    return (50 + sign * (100 * pl.col(f"{signal}_p") - 50)).round()
