"""Which alerts hold tonight, and which of them a reader has not heard of."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from alerts.ranking import rank
from briefs.digest.figures import Reading
from briefs.digest.standing import Standing
from briefs.results import Results, once
from surveillance.calendar import WEEK
from surveillance.signals import signal
from surveillance.wording.catalogue import ids_by_english
from surveillance.wording.messages import Message, facts_of, say, tell
from surveillance.wording.text import one_line

EPISODE = ["pathogen", "region", "kind", "subject", "started_on"]
SILENCE, THRESHOLD = "data_stale", "threshold"
# Signals that move apart are the easiest to misread, so these are news for as long as they last.
OPPOSED = ("cases_down_positivity_up", "cases_up_positivity_down", "signals_opposed")
# Kinds that say what the direction or level says, each with the standing that it needs.
AGREES: dict[str, Callable[[Standing], bool]] = {
    "turned_up": lambda place: place.verdict.up,
    "turned_down": lambda place: place.verdict.down,
    "level_high": lambda place: place.activity_level == "high",
    "level_very_high": lambda place: place.activity_level == "very_high",
}
# The figures that explain each kind that is about cases and tests.
QUOTED = dict.fromkeys(OPPOSED[:2], ("cases", "positivity", "tests"))
QUOTED["testing_falling"] = ("tests", "cases", "positivity")
# The signal that fell and the one that rose, for headlines that name them in their own words.
_APART = {
    "wastewater.headline.up": ["admissions", "wastewater"],
    "wastewater.headline.down": ["wastewater", "admissions"],
}


@dataclass(frozen=True)
class Alert:
    """`message` describes the day the episode opened, so it is news only while that is `recent`.

    It is `new` if it opened since the reader's last brief, as all have in a first brief.
    """

    place: Standing
    kind: str
    started_on: date
    severity: str
    headline: Message
    message: Message
    new: bool
    recent: bool
    subject: str = ""
    caution: Message | None = None

    @property
    def opposed(self) -> bool:
        return self.kind in OPPOSED

    @property
    def readings(self) -> list[Reading]:
        """Tonight's figures for the signals that its headline names, in the same order."""
        named = QUOTED.get(self.kind) or _signals_in(self.headline, self.place)
        return [self.place.readings[code] for code in named if code in self.place.readings]

    @property
    def clause(self) -> str:
        """The headline as it reads after a colon."""
        # An episode that version 1.0 opened has only its English.
        known = ids_by_english("alert.headline.").get(self.headline)
        return tell(known) if known else one_line(say(self.headline)).rstrip(".")


@once
def episodes(night: Results) -> dict[str, list[dict[str, Any]]]:
    """By pathogen, the rows of ALERTS that are open, most important first."""
    found = defaultdict(list)
    for row in rank(
        every_alert(night).filter(pl.col("ended_on").is_null()), night.regions
    ).iter_rows(named=True):
        found[row["pathogen"]].append(row)
    return found


@once
def every_alert(night: Results) -> pl.DataFrame:
    """ALERTS, stamped."""
    return night.rows("alerts").with_columns(pl.col("subject").fill_null(""))


@once
def _open_episodes(night: Results) -> set[tuple[Any, ...]]:
    rows = night.rows("alerts", *EPISODE[1:], "ended_on")
    still_open = rows.filter(pl.col("ended_on").is_null())
    return set(still_open.with_columns(pl.col("subject").fill_null(""))[EPISODE].rows())


def open_alerts(night: Results, pathogen: str, places: Mapping[str, Standing]) -> tuple[Alert, ...]:
    """The open alerts of those places that agree with their standing, most important first."""
    known = _open_episodes(night.previous) if night.previous else set()
    found = []
    for row in (row for row in episodes(night)[pathogen] if row["region"] in places):
        place, kind = places[row["region"]], row["kind"]
        if not _holds(kind, row["headline"], place):
            continue
        new = tuple(row[column] for column in EPISODE) not in known
        # Weekly data are days old when they come, so age is counted from the data.
        today = night.as_of if kind == SILENCE else place.last_report or night.as_of
        recent = today - row["started_on"] < WEEK or (new and night.previous_as_of is not None)
        # The figures of an age group or a subtype could give away a count that is to be hidden.
        hidden = night.settings.hide_groups_below and row["subject"] and kind != THRESHOLD
        words = row["severity"], row["headline"], row["headline" if hidden else "message"]
        found.append(
            Alert(
                place, kind, row["started_on"], *words, new, recent, row["subject"], row["caution"]
            )
        )
    return tuple(found)


def _holds(kind: str, headline: Message, place: Standing) -> bool:
    """Whether tonight's verdicts and figures bear the headline out. An episode may outlast it."""
    if not place.current:
        return kind == SILENCE and place.state != "ended"
    if kind in AGREES:
        return AGREES[kind](place)
    if kind in OPPOSED[:2]:
        ways = (-1, 1) if kind == OPPOSED[0] else (1, -1)
        return place.parting == kind and _moved(place, QUOTED[kind][:2], ways)
    if kind in QUOTED:
        return _moved(place, QUOTED[kind][:1], [-1])
    return _moved(place, _signals_in(headline, place), (-1, 1))


def _moved(place: Standing, codes: Sequence[str], ways: Sequence[int]) -> bool:
    """Whether none of those signals went against its way from last week to this."""
    return all(
        way * reading.change > 0
        for code, way in zip(codes, ways, strict=False)
        if (reading := place.readings.get(code)) and reading.before
    )


def _signals_in(headline: Message, place: Standing) -> list[str]:
    """The one that fell and the one that rose, if it is a headline of signals that part."""
    facts = facts_of(headline)
    if apart := _APART.get(facts.get("id", "")):
        return apart
    named = [facts_of(facts[way]) for way in ("falling", "rising") if way in facts]
    declared = {signal(code).name: code for code in place.readings}
    return [declared.get(n.get("name", ""), n.get("id", "").rpartition(".")[2]) for n in named]
