"""Each signal's own verdict and bands, the rules on it, and the figure behind the level."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from briefs.digest.figures import Trend
from briefs.digest.forecast import Forecast, forecasts
from briefs.digest.rules import Status, rules_by_place
from briefs.digest.series import Place
from briefs.digest.standing import Standing
from briefs.digest.weeks import MAX_LAG
from briefs.results import Results
from surveillance.calendar import season_of
from surveillance.pathogens import pathogen
from surveillance.tables.excerpt import PLACE
from surveillance.tables.verdicts import LEVELS
from surveillance.wording.messages import Message


class LevelFigure(NamedTuple):
    """The week's figure that a level rests on. Where there is no level, `note` says why."""

    value: float | None = None
    date: datetime.date | None = None
    note: Message | None = None


class OwnVerdict(NamedTuple):
    """What one signal says by itself."""

    trend: Trend
    level: str | None = None


@dataclass
class Details:
    """`bands` gives, for each signal that has a level, where every level but the lowest begins."""

    level: LevelFigure = field(default_factory=LevelFigure)
    verdicts: dict[str, OwnVerdict] = field(default_factory=dict)
    bands: dict[str, tuple[float, ...]] = field(default_factory=dict)
    rules: list[Status] = field(default_factory=list)
    forecast: Forecast | None = None


def details_of(night: Results, places: Sequence[Standing]) -> Mapping[Place, Details]:
    """A place that is not current has only its rules."""
    found: dict[Place, Details] = defaultdict(Details)
    current = {place.key: place for place in places if place.current and place.last_report}
    spans = pl.DataFrame(
        [
            (*key, place.last_report - MAX_LAG)
            for key, place in current.items()
            if place.last_report
        ],
        dict.fromkeys(PLACE, pl.String) | {"since": pl.Date},
        orient="row",
    )

    def newest(table: str, *columns: str, of: Sequence[str] = ()) -> list[tuple]:
        rows = night.rows(table, "region", *columns, spans=spans, newest_of=of)
        return rows.sort(*PLACE, *of).rows()

    for row in newest("activity", "level_value", "level_date", "level_note", "date"):
        found[row[:2]].level = LevelFigure(*row[2:5])
    own = ("signal", "level", "direction", "date", "probability_growing", "weekly_change")
    for row in newest("signal_verdicts", *own, of=["signal"]):
        reading = current[row[:2]].readings.get(row[2])
        # An older verdict would stand beside a figure that it knew nothing of.
        if reading and row[5] >= reading.date:
            found[row[:2]].verdicts[row[2]] = OwnVerdict(Trend(*row[4:]), row[3])
    for place in places:
        found[place.key].rules = rules_by_place(night).get(place.key, [])
    bands = night.rows("level_bands", "region", "signal", "season", *LEVELS[1:], spans=spans[PLACE])
    cuts = {row[:4]: row[4:] for row in bands.iter_rows()}
    for key, place in current.items():
        _complete(found[key], place, cuts)
        found[key].forecast = forecasts(night).get(key)
    return found


def _complete(details: Details, place: Standing, cuts: Mapping[tuple, tuple[float, ...]]) -> None:
    for code, reading in place.readings.items():
        own = details.verdicts.get(code, OwnVerdict(Trend()))
        if own.level and not pathogen(place.pathogen).has_verdict:
            # Beds that are nine tenths full are not "low" for having always been so.
            own = details.verdicts[code] = own._replace(level=None)
        if not place.weekly and (daily := place.trends.get(code)) and daily.estimated:
            own = details.verdicts[code] = own._replace(trend=daily)
        found = cuts.get((*place.key, code, season_of(reading.date)))
        if found and (own.level or code == place.level_signal):
            details.bands[code] = found
