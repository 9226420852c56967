"""When each kind of trend alert opens and closes.

An alert opens when the trends call for it, this week's numbers agree, and the change is gradual.
It stays open on the trends alone, and never while they show something else.
"""

from dataclasses import dataclass

import polars as pl

from alerts.settings import AlertSettings
from estimators.growth.daily.windows import WINDOW_DAYS
from surveillance.calendar import WEEK_DAYS

# Growth must be this many standard errors from none. A flat series is looked at every night, so at
# the usual two it would raise several alerts a year.
BEYOND_CHANCE = 3.5
# A late warning of a rise this steep costs more than a needless one, so it needs less.
STEEP, STEEP_RISE = 0.12, 3.0
# A rise needs less still once its call has stood for two weeks, or while most other regions rise,
# if the newest days bear it out to this many percent.
CORROBORATED, STILL_LIKELY = 1.8, 80
CORROBORATING_DAYS = 2 * WEEK_DAYS
# The same for a second signal that only has to bear the first one out.
SUPPORTING = 1.5
# Cases and positivity have begun to part once each moves this much a week.
LEANING = 0.04


@dataclass(frozen=True)
class Rule:
    """`signals` must all have a trend for the rule to say anything about a day.

    An episode opens on a day that `holds` and is `clear`, once `agrees` has been true for some days
    and `gradual` for two. It closes at once when `contradicted`, and else some days after it last
    held.
    """

    signals: tuple[str, ...]
    holds: pl.Expr
    agrees: pl.Expr
    gradual: pl.Expr
    clear: pl.Expr
    contradicted: pl.Expr


def trend_rules(settings: AlertSettings) -> dict[str, Rule]:
    """Each kind's rule, on the evidence of `trends_with_evidence`."""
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
    cases_alone = pl.col("infections").is_null()
    cases = pl.col("cases_change").log1p()
    both = n * cases + (1 - n) * pl.col("positivity_change").log1p()
    moved = sign * (pl.when(cases_alone).then(cases).otherwise(both).exp() - 1) >= least
    call = sign * pl.coalesce("infections", "cases")
    z = sign * pl.coalesce("infections_z", "cases_z")
    fault = pl.when(cases_alone).then("cases_possible_fault").otherwise("infections_possible_fault")
    lasting = _lasting(call > 0)
    # A turn that cases do not show rests on the count of tests alone, as a change of unit would.
    borne_out = (sign * pl.col("cases") > 0) & (sign * pl.col("cases_z") >= SUPPORTING)
    percent = (50 + sign * (100 * pl.coalesce("infections_p", "cases_p") - 50)).round()
    going_on = (z >= CORROBORATED) & (percent >= STILL_LIKELY)
    if sign > 0:
        standing = streak(call > 0) * pl.col("days") >= CORROBORATING_DAYS
        corroborated = standing | (pl.col("cases_typical") >= least)
        steep = (pl.coalesce("infections_trend", "cases_trend") >= STEEP) & (z >= STEEP_RISE)
        enough = (z >= BEYOND_CHANCE) | steep | (corroborated & going_on)
    else:
        enough = (call == 2) & (z >= BEYOND_CHANCE)
    return Rule(
        signals=("cases",),
        holds=call > 0,
        agrees=moved,
        gradual=(moved & ~fault) | lasting,
        clear=(lasting & going_on) | (enough & borne_out),
        contradicted=call <= 0,
    )


def _opposed(sign: int, least: float) -> Rule:
    """Cases move in the direction of `sign` and positivity against it, so tests move with it."""
    cases, positivity = sign * pl.col("cases"), -sign * pl.col("positivity")
    weeks = pl.min_horizontal(
        (sign * pl.col("cases_change")).fill_null(0),
        (-sign * pl.col("positivity_change")).fill_null(0),
    )
    leaning = pl.min_horizontal(sign * pl.col("cases_trend"), -sign * pl.col("positivity_trend"))
    called = (cases > 0) | (positivity > 0)
    holds = called & (leaning >= least)
    # A fault in tests cannot move cases, and the checks find a step in tests within a week.
    no_fault = (sign * pl.col("cases_z") >= BEYOND_CHANCE) | (
        streak(leaning >= LEANING) * pl.col("days") >= WEEK_DAYS
    )
    return Rule(
        signals=("cases", "positivity"),
        holds=holds,
        agrees=holds & (weeks > 0),
        gradual=((sign * pl.col("tests_change") > 0) & ~pl.col("tests_possible_fault")) | no_fault,
        clear=(weeks >= least)
        & (sign * pl.col("cases_z") >= SUPPORTING)
        & (sign * pl.col("tests_z") >= SUPPORTING),
        contradicted=(cases < 0) | (positivity < 0) | ~called,
    )


def _testing_falling(least: float, steep: float) -> Rule:
    call, change, z = pl.col("tests"), pl.col("tests_change"), -pl.col("tests_z")
    lasting = _lasting(call < 0)
    return Rule(
        signals=("tests",),
        holds=call < 0,
        agrees=(call < 0) & (change <= -least),
        gradual=~pl.col("tests_possible_fault") | lasting,
        clear=pl.when(lasting)
        .then(z >= SUPPORTING)
        .otherwise((z >= BEYOND_CHANCE) & (change <= -steep)),
        contradicted=call >= 0,
    )


def _lasting(flag: pl.Expr) -> pl.Expr:
    """Neither a step nor chance keeps a call going for a whole window."""
    return streak(flag) * pl.col("days") >= WINDOW_DAYS
