"""Sources whose data have stopped: overdue for their own rhythm.

A night that is given its date is judged as of that date. Any other is judged by today's, although
its date comes from a file or a mirror, or one that nobody updates would be current for ever.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from flows.intake.holdings import Holding, newest_date
from flows.plan import Plan
from sources.rhythm import is_paused, overdue_on
from surveillance.wording.messages import JOINED, Message, facts_of, joined, message

STOPPED = "notice.source_stopped"
PAUSED = "signal.usual_pause"


@dataclass(frozen=True)
class Stoppage:
    """`since` is when it was first found. It stays the same for as long as the source is late."""

    source: str
    newest: date
    since: date


def stoppages_in(sources: pl.DataFrame) -> dict[str, Stoppage]:
    """The stoppages that a SOURCES table records, by source."""
    return {
        name: Stoppage(name, date.fromisoformat(facts["day"]), date.fromisoformat(facts["since"]))
        for name, problem in sources.select("source", "problem").iter_rows()
        for facts in map(facts_of, _parts(problem))
        if facts.get("id") == STOPPED
    }


def with_stoppages(
    plan: Plan,
    holdings: Mapping[str, Holding],
    read: Collection[str],
    earlier: Mapping[str, Stoppage],
    as_of: date,
) -> dict[str, Holding]:
    """`holdings`, with a problem for each source that is overdue, or a word on its usual pause.

    Those `read` were asked for.
    """
    request, settings = plan.request, plan.settings
    day = request.as_of or settings.schedule.today()
    is_live = not (request.files or request.mirror)
    enabled = plan.sources if settings.sources.enabled is None else settings.sources.enabled
    judged = dict(holdings)
    for name in holdings.keys() & {*read, *enabled}:
        held, source = holdings[name], plan.sources[name]
        # On a night before its end, a feed that has since ended is judged like any other.
        has_ended = bool(source.ended_on and source.ended_on < day)
        source = source if has_ended else replace(source, ended_on=None)
        newest = newest_date(held.data)
        if newest is None or newest <= (source.ended_on or date.min):
            continue
        if (due := overdue_on(source, held.data, settings.checks.grace_days)) is None:
            continue
        if day < due:
            if is_paused(name, newest, day):
                paused = message(PAUSED, due=due - timedelta(1))
                judged[name] = replace(held, problem=joined([held.problem, paused]))
            continue
        # What has been silent for months is an archive, unless it is still being waited for.
        is_awaited = name in read and (is_live or name in earlier) and not has_ended
        if (day - newest).days > settings.checks.ended_after_days and not is_awaited:
            continue
        since = earlier[name].since if name in earlier else day
        # The views read this mark: the night itself knows nothing of the time since its date.
        late = {"by_clock": True} if as_of < due else {}
        stopped = message(STOPPED, day=newest, since=since, **late)
        judged[name] = replace(held, problem=joined([held.problem, stopped]))
    return judged


def _parts(problem: Message | None) -> Iterable[Message | None]:
    facts = facts_of(problem)
    return facts["parts"] if facts.get("id") == JOINED else [problem]
