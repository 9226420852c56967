"""A forecast in words. Every sentence says that it is one, and none says that a peak has passed."""

from briefs.digest.figures import Figure
from briefs.digest.forecast import Chance, Forecast, Record, WeekAhead
from briefs.prose.signals import WRITTEN, with_unit
from surveillance.signals import signal
from surveillance.wording.catalogue import is_known
from surveillance.wording.dates import short_date
from surveillance.wording.messages import say, tell
from surveillance.wording.numbers import number, significant
from surveillance.wording.text import one_line, sentence

# Chances are told in steps of this, and never as nearer than this to certainty.
CHANCE_STEP = 0.05
_TURNS = {1: "forecast.row_after_rise", -1: "forecast.row_after_fall"}


def row_sentence(forecast: Forecast | None) -> str:
    """`Forecast for the week to 18 Jan: about 640 admissions (420 to 950).`"""
    if not forecast or not forecast.weeks:
        return ""
    if forecast.has_done_worse:
        return tell("forecast.row_worse")
    plain = "forecast.row_trend" if forecast.is_trend else "forecast.row"
    return tell(
        _TURNS.get(forecast.turns, plain),
        day=short_date(forecast.quoted.date, forecast.quoted.date),
        figure=_with_unit(forecast, forecast.quoted.median),
        range=week_range(forecast, forecast.quoted),
    )


def page_sentences(forecast: Forecast | None) -> list[str]:
    """What a region's page says under the weeks: cautions, and then chances."""
    if not forecast:
        return []
    worse = tell("forecast.worse") if forecast.weeks and forecast.has_done_worse else ""
    said = [worse, sentence(forecast.note), *(_chance(forecast, c) for c in forecast.chances)]
    return [words for words in said if words]


def record_sentences(forecast: Forecast | None) -> list[str]:
    """How the directions, the forecasts and the nowcasts of this place turned out."""
    return [_record(record) for record in forecast.records] if forecast else []


def week_median(forecast: Forecast, week: WeekAhead) -> str:
    """`about 640`."""
    return _about(forecast, week.median)


def week_range(forecast: Forecast, week: WeekAhead) -> str:
    """`420 to 950`: the 95% interval."""
    first, last = (_rounded(forecast, limit) for limit in (week.lower, week.upper))
    return first if first == last else tell("text.range", first=first, last=last)


def _rounded(forecast: Forecast, value: float) -> str:
    value, kind = significant(value, 2), signal(forecast.measure).kind
    return number(value, ".0%") if kind == "share" and value >= 0.1 else WRITTEN[kind](value)


def _about(forecast: Forecast, value: float) -> str:
    figure = _rounded(forecast, value)
    return figure if figure.startswith("<") else tell("row.about", figure=figure)


def _with_unit(forecast: Forecast, value: float) -> str:
    """By the signal's own pattern where it has one that can take `about`, and else by its kind."""
    what, figure = signal(forecast.measure), _about(forecast, value)
    if is_known(own := f"forecast.figure.{what.code}"):
        return tell(own, figure=figure)
    if is_known(f"row.{what.code}"):
        return with_unit(what.code, figure, Figure(value))
    pattern = "forecast.rate" if what.kind == "rate" else "forecast.figure"
    return tell(pattern, what=one_line(say(what.name)), figure=figure)


def _chance(forecast: Forecast, found: Chance) -> str:
    nearest = min(
        max(round(found.chance / CHANCE_STEP) * CHANCE_STEP, CHANCE_STEP), 1 - CHANCE_STEP
    )
    pattern = "forecast.about"
    if not CHANCE_STEP <= found.chance <= 1 - CHANCE_STEP:
        pattern = "forecast.under" if found.chance < CHANCE_STEP else "forecast.over"
    chance = tell(pattern, figure=number(nearest, ".0%"))
    if found.rule:
        return tell("forecast.chance_rule", rule=one_line(found.rule), chance=chance)
    return tell("forecast.chance_high", figure=_with_unit(forecast, found.value), chance=chance)


def _record(record: Record) -> str:
    season = f"{record.season}–{(record.season + 1) % 100:02}"
    if record.what == "direction":
        right, naive = (1 - wrong for wrong in (record.score, record.baseline))
        return tell(
            "record.direction",
            season=season,
            calls=record.n,
            weeks=record.weeks,
            right=right,
            naive=naive,
        )
    change = record.score / record.baseline - 1 if record.baseline else record.score
    if record.score and not record.baseline:
        compared = tell("record.larger_than_none")
    elif abs(change) < 0.005:
        compared = tell("record.same")
    else:
        compared = tell("record.larger" if change > 0 else "record.smaller", share=abs(change))
    return tell(
        f"record.{record.what}",
        season=season,
        weeks=record.weeks_said,
        compared=compared,
        covered=record.covered,
    )
