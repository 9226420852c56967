"""When each kind of trend alert opens and closes.

An alert opens when the trends call for it, this week's numbers agree, and the change is gradual.
It stays open on the trends alone, and never while they show something else.
"""

import polars as pl

from alerts.rule import Rule, streak
from alerts.settings import AlertSettings
from estimators.growth.daily.trend_days import WEEKLY_OVERDUE_DAYS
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
# An alert outlives its trend this long: a break in a rise must not raise it twice.
BLIND_DAYS = 14


def trend_rules(settings: AlertSettings) -> list[Rule]:
    """Each kind's rule, on the evidence of `trends_with_evidence`."""
    return [
        _opposed("cases_down_positivity_up", -1, settings),
        _opposed("cases_up_positivity_down", 1, settings),
        _testing_falling(settings),
        _turned("turned_down", -1, settings),
        _turned("turned_up", 1, settings),
    ]


def _rule(kind: str, signals: list[str], settings: AlertSettings, **flags: pl.Expr) -> Rule:
    """The `signals` must all have a trend for the rule to say anything about a day.

    An episode opens on a day that `holds` and is `clear`, once `agrees` has been true for some days
    and `gradual` for two. It closes at once when `contradicted`, and else some days after it last
    held. It does not open again within as many days.
    """
    day, daily, says = pl.col("date"), pl.col("days") == 1, pl.col("says")
    agreed = streak(pl.col("agrees")) >= pl.when(daily).then(settings.raise_after_days).otherwise(2)
    due = pl.when("holds", agreed, streak(pl.col("gradual")) >= 2, "clear", "reported").then(True)
    absent = pl.col("absent")
    gone = (absent * pl.col("days") >= settings.close_after_days) & (daily | (absent >= 2))
    is_open = pl.when("resumes").then(says.fill_null(False)).otherwise(says).forward_fill()
    long_ago = day - pl.duration(days=settings.close_after_days)
    closed_on = pl.when("resumes").then(long_ago).when(~is_open & is_open.shift()).then(day)
    return Rule(
        kind,
        sees=pl.all_horizontal(pl.col(signals).is_not_null()),
        steps=(
            flags,
            {"absent": streak(~pl.col("holds"))},
            {"says": due.when(gone | pl.col("contradicted")).then(False)},
        ),
        opens=says & (closed_on.forward_fill() <= long_ago),
        closes=~says,
        blind_days=pl.when(daily).then(BLIND_DAYS).otherwise(WEEKLY_OVERDUE_DAYS + WEEK_DAYS),
    )


def _turned(kind: str, sign: int, settings: AlertSettings) -> Rule:
    """Infections turn. Without usable tests cases alone decide, and the message says so."""
    least, n = settings.min_weekly_change, settings.testing_exponent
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
    return _rule(
        kind,
        ["cases"],
        settings,
        holds=call > 0,
        agrees=moved,
        gradual=(moved & ~fault) | lasting,
        clear=(lasting & going_on) | (enough & borne_out),
        contradicted=call <= 0,
    )


def _opposed(kind: str, sign: int, settings: AlertSettings) -> Rule:
    """Cases move in the direction of `sign` and positivity against it, so tests move with it."""
    least = settings.min_weekly_change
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
    return _rule(
        kind,
        ["cases", "positivity"],
        settings,
        holds=holds,
        agrees=holds & (weeks > 0),
        gradual=((sign * pl.col("tests_change") > 0) & ~pl.col("tests_possible_fault")) | no_fault,
        clear=(weeks >= least)
        & (sign * pl.col("cases_z") >= SUPPORTING)
        & (sign * pl.col("tests_z") >= SUPPORTING),
        contradicted=(cases < 0) | (positivity < 0) | ~called,
    )


def _testing_falling(settings: AlertSettings) -> Rule:
    least, steep = settings.min_weekly_change, settings.testing_fall
    call, change, z = pl.col("tests"), pl.col("tests_change"), -pl.col("tests_z")
    lasting = _lasting(call < 0)
    return _rule(
        "testing_falling",
        ["tests"],
        settings,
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
