"""Each place's forecast, its chances, and how the earlier ones turned out."""

import datetime
from collections import defaultdict
from dataclasses import dataclass

import polars as pl

from briefs.digest.series import Place
from briefs.results import Results, once
from surveillance.tables.excerpt import PLACE
from surveillance.tables.forecast import CALLS, QUANTILES, TREND
from surveillance.wording.messages import Message

# A season's record is told once it has this many weeks in which something was said.
MIN_RECORD_WEEKS = 8
# A row quotes the second week: the first is half over by the time that its forecast is made.
QUOTED_HORIZON = 1
# A median this far from the newest week, and this many events, is a move worth a word.
CLEAR_MOVE, CLEAR_EVENTS = 0.1, 5
_SHOWN = (0.025, 0.25, 0.5, 0.75, 0.975)


@dataclass(frozen=True)
class WeekAhead:
    """One week of the fan: its median, within its 50% interval, within its 95% interval."""

    date: datetime.date
    lower: float
    inner_lower: float
    median: float
    inner_upper: float
    upper: float


@dataclass(frozen=True)
class Chance:
    """That of turning a `rule` on. With no rule, that of passing the season's highest `value`."""

    rule: str | None
    value: float
    chance: float


@dataclass(frozen=True)
class Record:
    """A row of SCORES."""

    what: str
    season: int
    n: int
    score: float
    baseline: float
    weeks: int
    no_call: float
    covered: float | None

    @property
    def weeks_said(self) -> int:
        """The weeks in which a call, a nowcast or a forecast was made."""
        return round(self.weeks * (1 - self.no_call))


@dataclass(frozen=True)
class Forecast:
    """The fan opens from `start` in the week to `date`. With no `weeks`, `note` says why."""

    measure: str
    date: datetime.date
    start: float | None
    unit: float
    direction: str | None
    method: str
    note: Message | None
    weeks: tuple[WeekAhead, ...]
    chances: tuple[Chance, ...]
    records: tuple[Record, ...]

    @property
    def is_trend(self) -> bool:
        return self.method == TREND

    @property
    def quoted(self) -> WeekAhead:
        return self.weeks[QUOTED_HORIZON]

    @property
    def has_done_worse(self) -> bool:
        """Whether its record here is worse than that of a forecast of no change."""
        return any(r.what == "forecast" and r.score > r.baseline for r in self.records)

    @property
    def turns(self) -> int:
        """1 if the direction is up but the quoted week is clearly lower, -1 for the reverse."""
        call = CALLS.get(self.direction or "", 0)
        if self.start is None:
            return 0
        clear = max(CLEAR_MOVE * self.start, CLEAR_EVENTS * self.unit)
        return call if call * (self.start - self.quoted.median) > clear else 0


@once
def forecasts(night: Results) -> dict[Place, Forecast]:
    """The forecast of each place's leading signal."""
    outlooks = night.rows("outlooks").filter("leads")
    fans = (
        night.rows("forecasts")
        .join(outlooks, [*PLACE, "signal"], "semi")
        .sort("date")
        .select(
            *PLACE,
            "date",
            *(pl.col("quantiles").list.get(QUANTILES.index(q)).alias(str(q)) for q in _SHOWN),
        )
    )
    chances = night.rows("forecast_chances").sort("rule").drop("signal")
    told = (pl.col("weeks") * (1 - pl.col("no_call"))).round() >= MIN_RECORD_WEEKS
    records = (
        night.rows("scores")
        .filter(told, pl.col("n") > 0)
        .filter(pl.col("season") == pl.max("season").over(*PLACE, "what"))
        .sort("what")
    )
    parts = [_by_place(fans, WeekAhead), _by_place(chances, Chance), _by_place(records, Record)]
    start = pl.coalesce("nowcast", "reported")
    rows = outlooks.select(*PLACE, "signal", "date", start, "unit", "direction", "method", "note")
    return {
        row[:2]: Forecast(*row[2:], *(tuple(part[row[:2]]) for part in parts))
        for row in rows.iter_rows()
    }


def _by_place(rows: pl.DataFrame, kind: type) -> dict[Place, list]:
    found = defaultdict(list)
    for row in rows.iter_rows():
        found[row[:2]].append(kind(*row[2:]))
    return found
