"""The sentences at the top of a brief: the finding, the age of the data, and what failed."""

from collections import Counter
from dataclasses import dataclass

from briefs.digest.reader import Digest, commonest, digest_of
from briefs.digest.scope import countable
from briefs.night import Night
from briefs.prose.headline import NAMES_IN_A_SENTENCE, headline_of, most_pressing_first
from briefs.prose.labels import label_prefix, labels_of
from briefs.prose.notes import source_title
from briefs.prose.rows import tally
from briefs.results import Results
from surveillance.pathogens import pathogen
from surveillance.wording.dates import short_date
from surveillance.wording.messages import ids_in, say, tell
from surveillance.wording.text import capitalised, listed

# A source's usual pause is no failure.
PAUSED = "signal.usual_pause"


@dataclass(frozen=True)
class Summary:
    """`headline` has no full stop, since it is also a heading and a subject."""

    headline: str
    detail: str
    freshness: str
    notices: tuple[str, ...]


def bottom_line(night: Night | Results) -> str:
    """The night's main finding in a sentence or two, after its labels."""
    digest = digest_of(night)
    summary = summarise(digest)
    return f"{label_prefix(labels_of(digest.night))}{summary.headline}. {summary.detail}".strip()


def summarise(digest: Digest) -> Summary:
    """The summary, in the language being spoken. It leads with the most pressing pathogen."""
    if not digest.live:
        headline, detail = _nothing_current(digest)
    else:
        lead, *others = most_pressing_first(digest)
        headline = capitalised(headline_of(lead, others))
        detail = tally(lead) if len(lead.current) > 1 and lead.featured_now else ""
    return Summary(headline, detail, _freshness(digest), _notices(digest))


def _nothing_current(digest: Digest) -> tuple[str, str]:
    reports = [outlook.last_report for outlook in digest.outlooks if outlook.last_report]
    if not reports:
        return tell("summary.no_data"), tell("summary.no_data_detail")
    late = any(outlook.late for outlook in digest.outlooks)
    return (
        tell("summary.nothing_current", day=max(reports)),
        tell("summary.overdue" if late else "summary.all_ended"),
    )


def _freshness(digest: Digest) -> str:
    own = [place for place in digest.places if place.region not in digest.scope.beside]
    current = countable(place for place in own if place.current)
    if (data_to := commonest(place.last_report for place in current)) is None:
        return tell("fresh.none")
    as_of = digest.night.as_of
    kind = "weekly" if all(place.weekly for place in current) else "daily"
    reach = tell(f"fresh.{kind}", day=short_date(data_to, as_of))
    if any(place.last_report != data_to for place in current):
        reach = tell("fresh.for_most", reach=reach)
    if (age := (as_of - data_to).days) > 1:
        reach = tell("fresh.age", reach=reach, count=age)
    stopped = digest.stopped_sources
    if stopped and all(stopped.issuperset(place.sources) for place in current):
        return f"{reach.removesuffix('.')}. {tell('fresh.stopped')}"
    silent = countable(place for place in own if not place.current)
    states = Counter(place.state for place in silent)
    parts = [tell("fresh.current", count=len(current))]
    parts += [tell(f"fresh.{s}", count=states[s]) for s in ("stale", "ended") if states[s]]
    return f"{reach.removesuffix('.')}. {', '.join(parts)}."


def _notices(digest: Digest) -> tuple[str, ...]:
    """What went wrong tonight, as far as it changes how the brief should be read."""
    night, notices, unread = digest.night, [], []
    for source in digest.failed_sources:
        title = source_title(night, source.name)
        if not source.newest_date:
            unread.append(title)
        # A problem that is no message was written for the operator.
        elif ids_in(source.problem):
            waiting = source.name in digest.stopped_sources or PAUSED in ids_in(source.problem)
            kind = "stopped" if waiting else "because"
            why, day = source.problem, source.newest_date
            notices.append(tell(f"failure.source_{kind}", source=title, why=why, day=day))
        else:
            notices.append(tell("failure.source", source=title, day=source.newest_date))
    if unread:
        notices.append(tell("failure.unread", sources=listed(unread, NAMES_IN_A_SENTENCE)))
    if night.problems:
        notices.append(tell("failure.stage"))
    absent = [*digest.without_data, *(say(pathogen(p).name) for p in digest.without_pathogens)]
    if absent:
        notices.append(tell("failure.absent", names=listed(absent, NAMES_IN_A_SENTENCE)))
    return tuple(dict.fromkeys(notices))
