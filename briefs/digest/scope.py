"""Which places a brief is about, and which of them are counted."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from briefs.digest.standing import Standing
from briefs.results import Results
from briefs.settings import BriefSettings
from surveillance.errors import SettingsError

# A reader of this many regions or fewer gets a row for each.
REGIONS_IN_FULL = 4


@dataclass(frozen=True)
class Scope:
    """`own` holds the reader's regions, or nothing for all. The first of them leads.

    A `focused` scope is one place and then its parts, with those `beside` it for context.
    """

    own: tuple[str, ...] = ()
    beside: tuple[str, ...] = ()
    focused: bool = False

    @property
    def lead(self) -> str | None:
        return self.own[0] if self.own else None


def scope_of(night: Results, regions: Sequence[str]) -> Scope:
    """A reader who names no region, or only the brief's focus, gets the brief's own scope."""
    focus, wanted = night.settings.focus, tuple(dict.fromkeys(regions))
    if not focus or wanted not in ((), (focus,)):
        return Scope(wanted)
    within = defaultdict(list)
    for region, parent in night.memberships.select("region", "parent").iter_rows():
        within[parent].append(region)
    own, newest = {focus: None}, [focus]
    while newest := [part for whole in newest for part in within[whole] if part not in own]:
        own |= dict.fromkeys(newest)
    beside = (region for region in dict.fromkeys(night.settings.beside) if region not in own)
    return Scope(tuple(own), tuple(beside), focused=True)


def check_regions(settings: BriefSettings, regions: pl.DataFrame) -> None:
    """Raise SettingsError if `focus` or `beside` names a region that is not among REGIONS."""
    names = dict(regions.select("region", pl.coalesce("name", "region")).iter_rows())
    spelt = {
        spelling.casefold(): code
        for code, name in sorted(names.items(), reverse=True)
        for spelling in (code.rpartition("-")[2], name, code)
    }
    given = [("focus", settings.focus), *(("beside", region) for region in settings.beside)]
    for setting, region in given:
        if region and region not in names:
            near = [spelt[s] for s in difflib.get_close_matches(region.casefold(), spelt, n=1)]
            hint = f" Did you mean {near[0]!r} ({names[near[0]]})?" if near else ""
            raise SettingsError(
                f"brief.{setting}: there is no region {region!r}.{hint} Give a region's code: "
                "US-MI for a state, CA-QC for a province, or as `undercount preview` shows it for "
                "your own file."
            )


def countable(places: Iterable[Standing]) -> list[Standing]:
    """The places among which nobody is counted twice.

    Nations and HHS regions give way to their members. So do a few `wholes`, while the counties of
    one state among many give way to it.
    """
    pool = _below_nations(list(places))
    divided = {place.region for place in wholes(pool)} & {p for x in pool for p in x.parents}
    return _outermost([place for place in pool if place.region not in divided])


def wholes(places: Sequence[Standing]) -> list[Standing]:
    """The few places that hold all the others, if there are such, apart from nations."""
    pool = _below_nations(places)
    outermost = _outermost(pool)
    return outermost if len(outermost) <= min(REGIONS_IN_FULL, len(pool) - 1) else []


def _below_nations(places: Sequence[Standing]) -> list[Standing]:
    states = any(place.level == "state" for place in places)
    parts = [p for p in places if not p.nation and not (states and p.level == "hhs_region")]
    return parts or list(places)


def _outermost(places: Sequence[Standing]) -> list[Standing]:
    present = {place.region for place in places}
    return [place for place in places if present.isdisjoint(place.parents)]
