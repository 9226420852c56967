"""The sentences at the top of a brief: how fresh the data are, and the bottom line."""

from dataclasses import dataclass

from briefs.digest.figures import SIGNALS
from briefs.digest.places import Standing
from briefs.digest.reader import Digest, digest_of, largest_first
from briefs.night import Night
from briefs.prose.labels import is_archived, label_prefix
from surveillance.wording import rounding
from surveillance.wording.dates import long_date, short_date
from surveillance.wording.text import capitalised, counted, listed

NAMES_IN_A_SENTENCE = 3


@dataclass(frozen=True)
class Summary:
    """`headline` has no full stop, since it is also a heading and a subject."""

    headline: str
    detail: str
    freshness: str
    notices: tuple[str, ...]


def bottom_line(night: Night) -> str:
    """The night's main finding in a sentence or two, after its labels."""
    summary = summarise(digest_of(night))
    return f"{label_prefix(night)}{summary.headline}. {summary.detail}".strip()


def summarise(digest: Digest) -> Summary:
    if not digest.current:
        headline, detail = _nothing_current(digest)
    elif sum(place.current for place in digest.places.values()) <= NAMES_IN_A_SENTENCE:
        headline, detail = _by_name(digest)
    else:
        headline, detail = _headline(digest), _detail(digest)
    return Summary(headline, detail, _freshness(digest), _notices(digest))


def level_sentence(place: Standing, night: Night, warn: bool = True) -> str:
    """The best statement of level that the region's data allow, with its date."""
    if estimate := place.prevalence:
        interval = f" ({estimate.one_in.interval})" if estimate.one_in.interval else ""
        caution = "; treat this with caution" if warn and estimate.caution else ""
        day = short_date(estimate.date, night.as_of)
        return f"{capitalised(estimate.about)} people were infected on {day}{interval}{caution}."
    if not (week := place.week) or not place.current:
        return ""
    when = f"in the week to {short_date(week.date, night.as_of)}"
    if week.positivity is not None:
        tests = "sentinel tests" if place.sentinel else "tests"
        return f"{rounding.percent(week.positivity)} of {tests} were positive {when}."
    if week.cases is not None:
        return f"Reported cases came to {rounding.count(week.cases)} {when}."
    return ""


def _subject(signal: str, night: Night) -> str:
    """`Infections are`, in the past tense for an archived night."""
    verbs = ("is", "was") if signal == "positivity" else ("are", "were")
    return f"{SIGNALS[signal]} {verbs[is_archived(night)]}"


def _by_name(digest: Digest) -> tuple[str, str]:
    """Too few places to count: lead with the largest that is growing, or else the largest."""

    def told(place: Standing) -> str:
        trend = digest.trend(place)
        if not trend.estimated:
            return f"{place.name}: no trend can be estimated"
        return f"{place.name}: {_subject(digest.signal, digest.night).lower()} {trend.phrase}"

    places = largest_first([place for place in digest.places.values() if place.current])
    lead, *others = sorted(
        places, key=lambda p: (not digest.trend(p).up, not digest.trend(p).estimated)
    )
    detail = [level_sentence(lead, digest.night), *(f"{told(place)}." for place in others)]
    return told(lead), " ".join(detail).strip()


def _headline(digest: Digest) -> str:
    trends = [digest.trend(place) for place in digest.current]
    up, down = sum(trend.up for trend in trends), sum(trend.down for trend in trends)
    known, total = sum(trend.estimated for trend in trends), len(trends)
    if not known:
        return f"No trend can be estimated for any of the {total:,} regions"
    if not up and not down:
        return f"No clear change in {digest.signal_name.lower()} in {_share(known, total)}"
    sides = sorted([(up, "growing"), (down, "declining")], key=lambda side: -side[0])
    (most, first), (fewest, second) = sides
    rest = f" and {second} in {fewest:,}" if fewest else ""
    return f"{_subject(digest.signal, digest.night)} likely {first} in {_share(most, total)}{rest}"


def _share(number: int, total: int) -> str:
    if number == total == 2:
        return "both regions"
    return f"all {total:,} regions" if number == total else f"{number:,} of {total:,} regions"


def _detail(digest: Digest) -> str:
    """Where to look first: the most populous regions that are growing."""
    trends = [(place, digest.trend(place)) for place in largest_first(digest.current)]
    growing = [(place, trend) for place, trend in trends if trend.up]
    if not growing:
        unknown = sum(not trend.estimated for _, trend in trends)
        if unknown == len(trends):
            return "The data are too few, or too disturbed by changes in reporting."
        if unknown:
            return f"None shows clear growth, but {counted(unknown, 'region')} cannot be judged."
        return "No region shows clear growth."
    names = [
        f"{place.name} ({trend.chance}{'' if index else ' chance'})".replace(") (", ", ")
        for index, (place, trend) in enumerate(growing[:NAMES_IN_A_SENTENCE])
    ]
    if len(growing) > len(names):
        return f"The largest regions with likely growth are {listed(names)}."
    return f"Growth is likely in {listed(names)}."


def _nothing_current(digest: Digest) -> tuple[str, str]:
    reports = [place.last_report for place in digest.places.values() if place.last_report]
    if not reports:
        return "No data to report", "No region has a usable report for this date."
    cause = "Reports are overdue" if digest.late else "Every series has ended"
    return (
        f"No current data: the last report was on {long_date(max(reports))}",
        f"{cause}, so this brief gives no direction and no level.",
    )


def _freshness(digest: Digest) -> str:
    if digest.data_to is None:
        return "No region is up to date."
    as_of = digest.night.as_of
    weekly = all(place.weekly for place in digest.current)
    same = all(place.last_report == digest.data_to for place in digest.current)
    age = (as_of - digest.data_to).days
    reach = "{kind} to {day}{most}{age}.".format(
        kind="Weekly data" if weekly else "Data",
        day=short_date(digest.data_to, as_of),
        most="" if same else " for most",
        age=f", {counted(age, 'day')} before this brief" if age > 1 else "",
    )
    ended = sum(len(places) for _, places in digest.ended)
    parts = [f"{counted(len(digest.current), 'region')} up to date"]
    if digest.late:
        parts.append(f"{len(digest.late):,} late")
    if ended:
        parts.append(f"{ended:,} ended")
    return f"{reach} {', '.join(parts)}."


def _notices(digest: Digest) -> tuple[str, ...]:
    """What went wrong tonight, as far as it changes how the brief should be read."""
    notices = []
    for source in digest.failed_sources:
        title = digest.source_title(source.name)
        if source.newest_date:
            day = short_date(source.newest_date, digest.night.as_of)
            notices.append(f"{title} could not be updated: its last good data, to {day}, are used.")
    if unread := [s.name for s in digest.failed_sources if s.newest_date is None]:
        titles = listed([digest.source_title(name) for name in unread], NAMES_IN_A_SENTENCE)
        notices.append(f"No data could be read from {titles}.")
    if digest.night.problems:
        notices.append("Part of this run failed, so some figures or alerts may be missing.")
    if digest.without_data:
        absent = listed(digest.without_data, NAMES_IN_A_SENTENCE)
        notices.append(f"This brief has no data for {absent}.")
    return tuple(notices)
