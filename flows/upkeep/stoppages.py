"""Saying once, to readers and to the operator, that a source's data have stopped."""

from collections.abc import Sequence
from datetime import timedelta
from functools import cache

import polars as pl

from briefs.mail.ledger import Delivery
from briefs.mail.notices import stopped_letter
from briefs.mail.post import Post
from flows.intake.silence import Stoppage, stoppages_in
from flows.plan import Plan
from flows.problems import Problem
from surveillance.tables.stored import Tables
from surveillance.wording.catalogue import speaking
from warehouse.runs import Run, read_runs
from warehouse.versions import read_stamped

STEP = (
    "Check the publisher, or whatever updates the file. If it has ended, leave it out of "
    "sources.enabled; if it is always this late, raise checks.grace_days."
)
_FRESHNESS = ("freshness", "signal_freshness")


def for_operator(sources: pl.DataFrame) -> dict[str, Problem]:
    """Each stoppage in a SOURCES table, under a name that lasts as long as it does."""
    return {
        _fact(stop): Problem(f"{name} has stopped: it has no new data since {stop.newest}.", STEP)
        for name, stop in stoppages_in(sources).items()
    }


def queue_notices(plan: Plan, post: Post, run: Run, tables: Tables) -> None:
    """Write to each reader whose data have stopped, unless a brief or a notice has told them."""
    if not (stoppages := stoppages_in(tables["sources"])):
        return
    titles = dict(tables["sources"].select("source", "title").iter_rows())
    runs = {known.run_id: known for known in read_runs(plan.home)}
    stored = cache(lambda i: read_stamped(plan.home, ["sources", *_FRESHNESS], runs.get(i)))
    followed = cache(lambda *chosen: set(_series(tables, tables["regions"], *chosen)["source"]))
    told = cache(lambda i, *chosen: _told_by(stored(i), tables["regions"], *chosen))
    for recipient, reader in post.audiences().items():
        chosen = reader.regions, reader.pathogens
        facts = {_fact(stop): stop for name, stop in stoppages.items() if name in followed(*chosen)}
        facts = {fact: facts[fact] for fact in post.untold(recipient, "notice", facts)}
        if facts and (last := post.last_brief(recipient, run.as_of + timedelta(1))):
            known = told(last[1], *chosen)
            facts = {fact: stop for fact, stop in facts.items() if not {fact, stop.source} & known}
        if facts:
            newest = {titles[stop.source]: stop.newest for stop in facts.values()}
            with speaking(reader.language):
                letter = stopped_letter(plan.settings.brief.title, newest, run.simulated)
            delivery = Delivery(run.as_of, recipient, "notice", "pending", "", run.run_id)
            post.tell(letter, delivery, facts)


def _told_by(
    brief: Tables, known: pl.DataFrame, regions: Sequence[str], pathogens: Sequence[str]
) -> set[str]:
    """The stoppages that a brief spoke of, and the sources whose series it all showed as late."""
    series = _series(brief, known, regions, pathogens)
    late = set(series["source"]) - set(series.filter(state="current")["source"])
    return late | set(map(_fact, stoppages_in(brief["sources"]).values()))


def _series(
    tables: Tables, known: pl.DataFrame, regions: Sequence[str], pathogens: Sequence[str]
) -> pl.DataFrame:
    """The source and state of each series that the reader follows, or that their nation holds."""
    series = pl.concat(
        tables[n].select("pathogen", "region", "source", "state") for n in _FRESHNESS
    )
    if pathogens:
        series = series.filter(pl.col("pathogen").is_in(pathogens))
    if regions:
        members = known.filter(pl.col("country").is_in(regions))["region"]
        series = series.filter(pl.col("region").is_in([*regions, *members]))
    return series


def _fact(stoppage: Stoppage) -> str:
    return f"{stoppage.source} stopped {stoppage.since}"
