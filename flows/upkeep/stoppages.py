"""Saying once, to readers and to the operator, that a source's data have stopped."""

from collections.abc import Mapping
from datetime import timedelta
from functools import cache

import polars as pl

from briefs.mail.ledger import Delivery
from briefs.mail.notices import stopped_letter
from briefs.mail.post import Post
from briefs.mail.settings import Subscriber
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
    for reader in post.recipients():
        theirs = set(_series(tables, tables["regions"], reader)["source"])
        facts = {_fact(stop): stop for name, stop in stoppages.items() if name in theirs}
        facts = {fact: facts[fact] for fact in post.untold(reader.address, "notice", facts)}
        if facts and (last := post.last_brief(reader.address, run.as_of + timedelta(1))):
            facts = _not_in_brief(facts, stored(last[1]), tables["regions"], reader)
        if facts:
            newest = {titles[stop.source]: stop.newest for stop in facts.values()}
            with speaking(reader.language):
                letter = stopped_letter(plan.settings.brief.title, newest, run.simulated)
            delivery = Delivery(run.as_of, reader.address, "notice", "pending", "", run.run_id)
            post.tell(letter, delivery, facts)


def _not_in_brief(
    facts: Mapping[str, Stoppage], brief: Tables, regions: pl.DataFrame, reader: Subscriber
) -> dict[str, Stoppage]:
    """A brief told of a source if it said that it had stopped, or showed all its series as late."""
    series = _series(brief, regions, reader)
    late = set(series["source"]) - set(series.filter(state="current")["source"])
    said = set(map(_fact, stoppages_in(brief["sources"]).values()))
    return {
        fact: stop for fact, stop in facts.items() if fact not in said and stop.source not in late
    }


def _series(tables: Tables, regions: pl.DataFrame, reader: Subscriber) -> pl.DataFrame:
    """The source and state of each series that the reader follows, or that their nation holds."""
    series = pl.concat(
        tables[n].select("pathogen", "region", "source", "state") for n in _FRESHNESS
    )
    if reader.pathogens:
        series = series.filter(pl.col("pathogen").is_in(reader.pathogens))
    if reader.regions:
        members = regions.filter(pl.col("country").is_in(reader.regions))["region"]
        series = series.filter(pl.col("region").is_in([*reader.regions, *members]))
    return series


def _fact(stoppage: Stoppage) -> str:
    return f"{stoppage.source} stopped {stoppage.since}"
