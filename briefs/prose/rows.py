"""A place's row: level, direction, and this week beside last."""

from dataclasses import dataclass
from datetime import date

from briefs.digest.figures import Figure, Reading, Trend
from briefs.digest.reader import Outlook
from briefs.digest.standing import Standing
from briefs.prose.forecast import row_sentence
from briefs.prose.signals import WRITTEN, signal_title, with_unit
from surveillance.pathogens import pathogen
from surveillance.signals import signal
from surveillance.wording import rounding
from surveillance.wording.dates import short_date
from surveillance.wording.messages import tell
from surveillance.wording.numbers import number, significant
from surveillance.wording.text import capitalised, sentence

# A nowcast whose range is wider than this share of it keeps two digits, and otherwise three.
WIDE_RANGE = 0.1
# With this share of regions lacking a direction, a count of the others alone would mislead.
MANY_UNKNOWN = 0.2


@dataclass(frozen=True)
class Row:
    """`region` is None for a total. `status` stands in for a direction where there is none."""

    name: str
    region: str | None
    level: str | None = None
    verdict: Trend | None = None
    status: str = ""
    reading: Reading | None = None
    figures: str = ""
    infected: str = ""
    caveat: str = ""
    forecast: str = ""

    @property
    def state(self) -> str:
        return _state(self.level, self.verdict) if self.verdict else ""


def rows_of(outlook: Outlook) -> list[Row]:
    """The rows that stand for a pathogen: its featured places', or one for all its regions."""
    if outlook.featured:
        return [row_of(place) for place in outlook.featured]
    if not outlook.current:
        last = outlook.last_report
        status = tell("row.no_data_since", day=last) if last else tell("standing.no_report")
        return [Row(tell("row.every_region"), None, status=status)]
    regions = outlook.total.regions if outlook.total else len(outlook.current)
    reading = outlook.total.reading if outlook.total else None
    return [
        Row(
            tell("row.total" if reading else "row.regions", count=regions),
            None,
            status=tally(outlook),
            reading=reading,
            figures=week_beside_last(reading) if reading else "",
        )
    ]


def row_of(place: Standing) -> Row:
    """The row of one place. One that is not current says only why."""
    if not place.current:
        return Row(place.name, place.region, status=place.silence)
    return Row(
        place.name,
        place.region,
        place.activity_level,
        place.verdict,
        reading=place.lead,
        figures=figures_of(place),
        infected=infected(place),
        caveat=caveat_of(place),
        forecast=row_sentence(place.forecast),
    )


def state_words(place: Standing) -> str:
    """`High, growing`."""
    return _state(place.activity_level, place.verdict)


def spark_words(reading: Reading) -> str:
    """What a row's small chart shows."""
    weeks = [week for week in (*reading.earlier, reading.now) if week]
    ends = weeks[0], weeks[-1], max(weeks, key=lambda week: week.best)
    first, last, most = (amount(reading.measure, week) for week in ends)
    what = signal_title(reading.measure)
    return tell("row.spark", what=what, first=first, last=last, highest=most, count=len(weeks))


def tally(outlook: Outlook) -> str:
    """`Likely growing in 12 of 65 regions, declining in 30.`, and in how many the level is high."""
    places = outlook.current
    up, down = sum(p.verdict.up for p in places), sum(p.verdict.down for p in places)
    if not any(place.verdict.estimated for place in places):
        return tell("row.tally_unknown")
    kind = f"row.tally{'_up' * bool(up)}{'_down' * bool(down)}"
    unknown = sum(not place.verdict.estimated for place in places)
    if not up and not down and unknown:
        words = [tell("row.tally_steady", steady=len(places) - unknown, count=len(places))]
    else:
        words = [tell(kind, up=up, down=down, count=len(places))]
    if unknown >= MANY_UNKNOWN * len(places):
        words.append(tell("row.tally_no_direction", count=unknown))
    if high := sum(place.high for place in places):
        words.append(tell("row.tally_high", count=high))
    return " ".join(words)


def figures_of(place: Standing) -> str:
    """The `lead_figures`, and a second signal's where the first alone would mislead.

    A count of cases follows testing, so positivity goes with it. A figure that moved against the
    direction is followed by one that moved with it.
    """
    if not (lead := place.lead):
        return ""
    way = place.verdict.up - place.verdict.down
    others = [place.readings[code] for code in place.measures if code != lead.measure]
    if lead.measure == "cases":
        others = [reading for reading in others if reading.measure == "positivity"]
    elif way * lead.change < 0:
        others = [r for r in others if r.measure in place.judged_from and way * r.change > 0]
    else:
        others = []
    second = [week_beside_last(reading) for reading in others if reading.date == lead.date]
    return " ".join([lead_figures(place), *second[:1]])


def lead_figures(place: Standing) -> str:
    """The lead measure's newest week beside the one before, as a sentence."""
    if not (lead := place.lead):
        return ""
    positives = place.readings.get("cases")
    if lead.measure == "positivity" and positives and positives.date == lead.date:
        count = round(positives.now.reported)
        words = tell("row.positives", count=count)
        if positives.now.adjusted:
            words = with_unit("cases", amount("cases", positives.now), positives.now)
        return week_beside_last(lead, words)
    return week_beside_last(lead)


def week_beside_last(reading: Reading, aside: str = "") -> str:
    """`About 640 admissions (590 reported so far), against 510 the week before.`"""
    measure, now, before = reading.measure, reading.now, reading.before
    words = with_unit(measure, amount(measure, now), now)
    if aside := what_was_reported(now) or aside:
        words = tell("row.with_aside", figure=words, aside=aside)
    if before:
        return capitalised(tell("row.two_weeks", now=words, before=amount(measure, before)))
    return sentence(words)


def amount(measure: str, figure: Figure) -> str:
    """`4.1%`, `2,244`, or for an estimate `about 2,400`."""
    if not figure.estimated:
        return WRITTEN[signal(measure).kind](figure.reported)
    return tell("row.about", figure=_rounded(figure.best, figure))


def what_was_reported(figure: Figure) -> str:
    """`590 reported so far`, beside an estimate that is far enough from it to mislead."""
    if not figure.adjusted:
        return tell("row.so_far", count=round(figure.reported)) if figure.corrected else ""
    if figure.as_reported is None:
        return tell("row.none_reported")
    if not figure.corrected and not Figure(figure.as_reported, figure.best).corrected:
        return ""
    kind = "row.so_far" if figure.corrected else "row.as_reported"
    return tell(kind, count=round(figure.as_reported))


def nowcast_range(figure: Figure) -> str:
    """`2,200 to 2,700`, or nothing where there is no nowcast to tell."""
    if not figure.corrected or figure.lower is None or figure.upper is None:
        return ""
    first, last = (_rounded(limit, figure) for limit in (figure.lower, figure.upper))
    return tell("text.range", first=first, last=last)


def infected(place: Standing) -> str:
    """How many are infected, or why there is no figure where a reader would expect one."""
    if estimate := place.prevalence:
        figure, day = estimate.one_in, short_date(estimate.date, estimate.date)
        about = figure.value
        if (estimate.value or 0) >= 1 / rounding.RAREST_ONE_IN:
            about = tell("row.about", figure=about)
        kind = "row.infected_between" if figure.interval else "row.infected"
        words = capitalised(tell(kind, figure=about, range=figure.interval, day=day))
        return f"{words} {tell('row.caution')}" if estimate.caution else words
    if place.counts_in_full and pathogen(place.pathogen).has_prevalence:
        return tell("row.no_prevalence", why=place.why_no_prevalence)
    return ""


def caveat_of(place: Standing) -> str:
    """Why there is no direction, or those of its notes that can change a decision."""
    if not place.verdict.estimated:
        return sentence(place.verdict.note)
    return " ".join(map(sentence, place.cautions))


def week_to(day: date, beside: date | None = None) -> str:
    """`week to 15 Feb`."""
    return tell("row.week_to", day=short_date(day, beside))


def _state(level: str | None, verdict: Trend) -> str:
    return capitalised(
        ", ".join([tell(f"level.{level}"), verdict.words] if level else [verdict.words])
    )


def _rounded(value: float, figure: Figure) -> str:
    if not figure.corrected:
        return number(significant(value, 3))
    width = (figure.upper or 0) - (figure.lower or 0)
    # Two digits could put the estimate at, or on the wrong side of, what was reported.
    coarse = abs(significant(figure.best, 2) - figure.best) < abs(figure.best - figure.reported) / 3
    return number(significant(value, 2 if coarse and width > WIDE_RANGE * figure.best else 3))
