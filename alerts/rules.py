"""When each kind of trend alert opens and closes.

An alert opens when the trends call for it, this week's numbers agree, and the change is gradual.
It stays open on the trends alone.
"""

from dataclasses import dataclass
from datetime import date

import polars as pl

from alerts.days import WEEKLY_OVERDUE_DAYS
from alerts.schema import DIRECTIONS, SIGNALS
from alerts.settings import AlertSettings
from alerts.windows import WEEK

# Long enough for a trend to come back after a break, which must not raise its alert twice.
BLIND_DAYS = 14
# A turn is raised at this probability, in percent, or at the usual one once it has lasted this long.
# Chance alone reaches the usual one about once a year in a flat series, but not for long.
BEYOND_CHANCE, LASTING_DAYS = 96, 14
# Cases and positivity are opposed when one has a call and the other leans this far against it.
LEANING = 65


@dataclass(frozen=True)
class Rule:
    """`signals` must all have a trend for the rule to say anything about a day.

    The episode lasts while `holds`. It opens once `agrees` has also been true for some days, on a
    day that is `clear`. It closes at once when `reversed`.
    """

    signals: tuple[str, ...]
    holds: pl.Expr
    agrees: pl.Expr
    clear: pl.Expr
    reversed: pl.Expr


def with_calls(weeks: pl.DataFrame, trends: pl.DataFrame) -> pl.DataFrame:
    """Add each signal's call, from -2 (declining) to 2 (growing) or null, and its probability."""
    levels = {word: level for level, word in enumerate(DIRECTIONS, start=-2)}
    call = pl.col("direction").replace_strict(levels, default=None, return_dtype=pl.Int8)
    for name in SIGNALS:
        calls = (
            trends.lazy()
            .filter(signal=name)
            .select("region", "date", call.alias(name), **{f"{name}_p": "probability_growing"})
        )
        weeks = weeks.join(calls.collect(), ["region", "date"], "left", maintain_order="left")
    return weeks


def mark_days(days: pl.DataFrame, as_of: date, settings: AlertSettings) -> pl.DataFrame:
    """Columns region, kind, date, opens: true opens an episode, false closes it, null leaves it."""
    return pl.concat(
        _marks(days, rule, as_of, settings).select(
            "region", pl.lit(kind).alias("kind"), "date", "opens"
        )
        for kind, rule in _rules(settings).items()
    )


def _rules(settings: AlertSettings) -> dict[str, Rule]:
    cases, infections, positivity, tests = (pl.col(name) for name in SIGNALS)
    least, n = settings.min_weekly_change, settings.testing_exponent

    def turned(sign: int) -> Rule:
        def moved(part: str) -> pl.Expr:
            growth = n * pl.col(f"cases_{part}").log1p()
            growth += (1 - n) * pl.col(f"positivity_{part}").log1p()
            return sign * (growth.exp() - 1) >= least

        beyond_chance = _chance("infections", sign) >= BEYOND_CHANCE
        lasting = _streak(sign * infections > 0) * pl.col("days") >= LASTING_DAYS
        return Rule(
            signals=("infections",),
            holds=sign * infections > 0,
            agrees=moved("change"),
            clear=(sign * infections == 2) & (beyond_chance | lasting) & moved("gradual"),
            reversed=sign * infections < 0,
        )

    def opposed(sign: int) -> Rule:
        leaning = pl.min_horizontal(_chance("cases", sign), _chance("positivity", -sign))
        return Rule(
            signals=("cases", "positivity"),
            holds=((sign * cases > 0) | (sign * positivity < 0)) & (leaning >= LEANING),
            agrees=(sign * pl.col("cases_change") > 0) & (sign * pl.col("positivity_change") < 0),
            clear=(sign * pl.col("cases_change") >= least)
            & (sign * pl.col("positivity_change") <= -least)
            & (sign * pl.col("tests_gradual") > 0),
            reversed=(sign * cases < 0) | (sign * positivity > 0),
        )

    return {
        "cases_down_positivity_up": opposed(-1),
        "cases_up_positivity_down": opposed(1),
        "testing_falling": Rule(
            signals=("tests",),
            holds=tests < 0,
            agrees=pl.col("tests_change") <= -least,
            clear=pl.max_horizontal("tests_change", "tests_gradual") <= -settings.testing_fall,
            reversed=tests > 0,
        ),
        "turned_down": turned(-1),
        "turned_up": turned(1),
    }


def _marks(days: pl.DataFrame, rule: Rule, as_of: date, settings: AlertSettings) -> pl.DataFrame:
    daily = pl.col("days") == 1
    blind_days = pl.when(daily).then(BLIND_DAYS).otherwise(WEEKLY_OVERDUE_DAYS + WEEK)
    resumes = (pl.col("region") != pl.col("region").shift()) | (
        pl.col("date") > pl.col("blind_until").shift()
    )
    agreed = _streak((rule.holds & rule.agrees).fill_null(False))
    held = agreed >= pl.when(daily).then(settings.raise_after_days).otherwise(2)
    gone = _streak(~rule.holds) * pl.col("days") >= settings.close_after_days
    seen = (
        days.lazy()
        .filter(pl.col(name).is_not_null() for name in rule.signals)
        .with_columns(blind_until=pl.col("date") + pl.duration(days=blind_days))
        .with_columns(resumes=resumes.fill_null(True))
        .select(
            "region",
            "date",
            "blind_until",
            "resumes",
            opens=pl.when(held, rule.clear, "reported")
            .then(True)
            .when(gone | rule.reversed)
            .then(False),
        )
        .collect()
    )
    lost = seen.filter(pl.col("resumes").shift(-1, fill_value=True), pl.col("blind_until") <= as_of)
    return pl.concat(
        [
            seen.select("region", "date", "opens"),
            lost.select("region", date="blind_until", opens=False),
        ]
    )


def _chance(signal: str, sign: int) -> pl.Expr:
    """The probability, in percent, that a signal is moving up (1) or down (-1)."""
    return (50 + sign * (100 * pl.col(f"{signal}_p") - 50)).round()


def _streak(flag: pl.Expr) -> pl.Expr:
    """How many rows in a row of this series, up to and including this one, have the flag."""
    row = pl.int_range(pl.len())
    before = pl.when(~flag).then(row).when("resumes").then(row - 1)
    return row - before.forward_fill()
