"""Findings, overrides and sources in words."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from briefs.digest.data_notes import overrides_of, recent_faults
from briefs.digest.reader import Digest, Outlook
from briefs.digest.standing import Standing
from briefs.results import Results, SourceStatus
from surveillance.signals import signal
from surveillance.wording.catalogue import ids_by_english, is_known
from surveillance.wording.dates import short_date
from surveillance.wording.messages import JOINED, Message, facts_of, ids_in, say, tell
from surveillance.wording.text import capitalised, date_span, listed, one_line, sentence

# The arguments in which findings and alerts give a source's code.
SOURCE_ARGUMENTS = ("source", "old", "new", "rival")
_INSIDERS = re.compile(rf'"({"|".join(SOURCE_ARGUMENTS)})\\*":\\*"|finding\.columns')


def fault_title(kind: str) -> str:
    """A kind of finding in a few words."""
    known = is_known(f"fault.{kind}")
    return tell(f"fault.{kind}") if known else capitalised(kind.replace("_", " "))


def dated_fault(day: date, kind: str) -> str:
    """`2 Mar 2021: Backlog reported at once`."""
    return tell("text.colon", first=short_date(day), second=fault_title(kind))


def for_readers(text: Message, sources: Sequence[SourceStatus], simulated: bool) -> str:
    """A finding or an alert, with sources' titles for their codes, and no file's column names."""
    if not _INSIDERS.search(text):
        return say(text)
    facts = facts_of(text)
    if facts.get("id") == JOINED:
        parts = (for_readers(part, sources, simulated) for part in facts["parts"] if part)
        return str(facts["separator"]).join(parts)
    if facts.get("id") == "finding.columns":
        return tell("notes.columns")
    for name in SOURCE_ARGUMENTS:
        if isinstance(code := facts.get(name), str):
            named = (title_of(source, simulated) for source in sources if source.name == code)
            facts[name] = next(named, tell("source.former"))
    return tell(facts.pop("id"), **facts) if facts else text


def source_title(night: Results, name: str | None) -> str:
    """The full name of the source with that name, or of a nation's totals, which have none."""
    source = next((source for source in night.sources if source.name == name), None)
    return title_of(source, night.simulated) if source else name or tell("source.totals")


def title_of(source: SourceStatus, simulated: bool) -> str:
    """A source's full name. A simulated night names no publisher."""
    return tell("source.simulated") if simulated else _translated(source.title)


def is_paused(source: SourceStatus) -> bool:
    """Whether its `problem` is only the pause that it takes each year, which is no failure."""
    return "signal.usual_pause" in ids_in(source.problem)


def credit(source: SourceStatus) -> str:
    """A source's title and licence, without saying the title twice."""
    title, licence = _translated(source.title), _translated(source.credit)
    named = title.casefold() in licence.casefold()
    return sentence(licence if named else tell("text.colon", first=title, second=licence))


def credited(night: Results) -> list[SourceStatus]:
    """The sources that gave something."""
    return [source for source in night.sources if source.newest_date or not source.problem]


def credits(digest: Digest) -> str:
    """The credits of the sources behind a reader's current figures, as one paragraph."""
    night = digest.night
    if night.simulated:
        return tell("source.none_simulated")
    places = [place for outlook in digest.live for place in outlook.places.values()]
    used = {name for place in places if place.current for name in place.sources}
    named = [source for source in credited(night) if source.name in used] or credited(night)
    words = " ".join(dict.fromkeys(sentence(_translated(source.credit)) for source in named))
    return tell("text.colon", first=tell("page.sources"), second=words) if named else ""


def late_title(outlook: Outlook | None) -> str:
    """The heading of one of a digest's `late` groups."""
    return tell("notes.late_for", pathogen=outlook.name) if outlook else tell("notes.late")


def ended_when(places: Sequence[Standing]) -> str:
    """`last reported 19 Aug 2020`."""
    days = sorted(place.last_report for place in places if place.last_report)
    if not days:
        return tell("notes.never_reported")
    return tell("notes.last_reported", days=date_span(days[0], days[-1]))


def override_words(entry: Mapping[str, Any], where: str | None) -> str:
    """A row of OVERRIDES in a sentence, with its reason. `where` is its region's name."""
    metric, start, end = entry["metric"], entry["start_date"], entry["end_date"]
    what = say(signal(metric).name) if metric else tell("override.both")
    if entry["action"] == "dismiss":
        kind = entry["kind"]
        what = tell("override.kind", kind=fault_title(kind)) if kind else tell("override.findings")
    words = tell(f"override.{entry['action']}", what=what)
    if start and end:
        words = f"{words}, {date_span(start, end)}"
    elif start or end:
        words = tell("override.from" if start else "override.until", what=words, day=start or end)
    where = where or entry["region"] or tell("row.every_region")
    told = tell("override.entry", where=where, what=words, reason=sentence(entry["reason"]))
    return one_line(told if entry["matched"] else f"{told} {tell('override.unmatched')}")


def overrides_in_words(digest: Digest, everything: bool = False) -> list[str]:
    """The operator's entries for the digest's regions, or with `everything` for any region."""
    return [
        override_words(
            entry, next((p.name for p in digest.by_region.get(entry["region"], ())), None)
        )
        for entry in overrides_of(digest, everything)
    ]


def short_notes(digest: Digest, names: int) -> list[tuple[str, str]]:
    """The data notes as topics and sentences, for an email that can list only so many names."""
    notes = []
    for outlook, places in digest.late:
        late = [
            tell("notes.late_since", name=p.name, day=p.last_report) if p.last_report else p.name
            for p in places
        ]
        notes.append((late_title(outlook), sentence(listed(late, names))))
    notes += [(tell("notes.operator"), words) for words in overrides_in_words(digest)]
    for kind, places in recent_faults(digest):
        notes.append((fault_title(kind), sentence(listed([p.name for p in places], names))))
    if ended := [place for place in digest.places if place.state == "ended"]:
        which = listed([place.name for place in ended], names)
        notes.append((tell("notes.ended"), f"{which} ({ended_when(ended)})."))
    return notes


def _translated(text: str) -> str:
    known = ids_by_english("source.").get(text)
    return tell(known) if known else one_line(text)
