"""Where each region stands. This is the one place that decides what may be shown as current."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import polars as pl

from briefs.digest.figures import SIGNALS, Estimate, Trend, Week
from briefs.night import Night
from surveillance.wording.dates import long_date
from surveillance.wording.text import one_line, sentence

HEADLINE = (
    (pl.col("estimator") == "semi_empirical")
    & (pl.col("variant") == "default")
    & (pl.col("measure") == "prevalence")
)
WEEK = timedelta(days=7)
# Prevalence is dated a week before its data. A figure a further week behind is no longer current.
MAX_LAG = 2 * WEEK
SENTINEL_REASON = (
    "These counts come from sentinel laboratories, which see only a part of all tests. They show "
    "which way things are going, but not how many people are infected."
)


@dataclass(frozen=True)
class Standing:
    """A region's newest figures. Unless it is current it has no trend and no prevalence."""

    region: str
    name: str
    level: str | None
    population: int | None
    state: str
    source: str | None
    last_report: date | None
    weekly: bool
    sentinel: bool
    week: Week | None
    week_before: Week | None
    trends: Mapping[str, Trend]
    prevalence: Estimate | None
    why_no_prevalence: str

    @property
    def current(self) -> bool:
        return self.state == "current"

    @property
    def nation(self) -> bool:
        return self.level == "nation"

    @property
    def silence(self) -> str:
        """Why a region that is not current has no figures."""
        return _silence(self.state, self.last_report)

    @property
    def level_caveat(self) -> str:
        if not self.prevalence:
            return f"No estimate of the number infected. {self.why_no_prevalence}"
        return ("Caution: " if self.prevalence.caution else "") + sentence(self.prevalence.note)

    def trend_caveat(self, signal: str) -> str:
        """The note on a trend that was estimated, unless the level's caveat already says it."""
        trend = self.trends[signal]
        note = sentence(trend.note) if trend.estimated else ""
        said = self.sentinel and "sentinel" in note
        return f"Direction: {note}" if note and not said else ""


def standings(night: Night, regions: list[str] | None = None) -> dict[str, Standing]:
    """Every region with data, or those of them named, in order of name."""
    places = (
        pl.concat([night.freshness.select("region"), night.counts.select("region").unique()])
        .unique()
        .join(night.freshness, on="region", how="left")
        .join(night.regions, on="region", how="left")
        .with_columns(
            pl.col("name").fill_null(pl.col("region")), pl.col("state").fill_null("stale")
        )
    )
    if regions is not None:
        places = places.filter(pl.col("region").is_in(regions))
    current = places.filter(pl.col("state") == "current")
    weeks = _weeks(night, places)
    trends: dict[str, dict[str, Trend]] = defaultdict(dict)
    for row in _newest(_recent(night.trends, current), "region", "signal").iter_rows(named=True):
        region, signal = row.pop("region"), row.pop("signal")
        trends[region][signal] = Trend(**row)
    prevalence = {
        row["region"]: estimate_from(row)
        for row in _newest(_recent(night.estimates, current).filter(HEADLINE), "region").to_dicts()
    }
    found = [
        _standing(
            place,
            weeks.get(place["region"], (None, None)),
            trends[place["region"]],
            prevalence.get(place["region"]),
        )
        for place in places.iter_rows(named=True)
    ]
    return {standing.region: standing for standing in sorted(found, key=_by_name)}


def _newest(frame: pl.DataFrame, *keys: str) -> pl.DataFrame:
    return frame.filter(pl.col("date") == pl.col("date").max().over(keys))


def estimate_from(row: Mapping[str, Any]) -> Estimate:
    return Estimate(*(row[name] for name in ("date", "value", "lower", "upper", "status", "note")))


def _by_name(standing: Standing) -> tuple[list[str], str]:
    """Alphabetical, but with Region 2 before Region 10."""
    words = standing.name.casefold().split()
    return [word.zfill(12) if word.isdigit() else word for word in words], standing.region


def _recent(frame: pl.DataFrame, places: pl.DataFrame, lag: timedelta = MAX_LAG) -> pl.DataFrame:
    """The rows of those places that are no more than `lag` behind their last report."""
    since = places.select("region", since=pl.col("last_report") - lag).drop_nulls()
    if since.is_empty():
        return frame.clear()
    return (
        frame.lazy()
        .filter(pl.col("date") >= since["since"].min())
        .join(since.lazy(), on="region")
        .filter(pl.col("date") >= pl.col("since"))
        .drop("since")
        .collect(engine="streaming")
    )


def _weeks(night: Night, places: pl.DataFrame) -> dict[str, tuple[Week | None, Week | None]]:
    """Each region's newest week, and the one before as far as the two can be compared."""
    measures = ["weekly_cases", "weekly_tests", "positivity", "cases_per_100k"]
    rows = (
        _recent(night.indicators, places, MAX_LAG + WEEK)
        .join(places.select("region", "last_report", now_sentinel="sentinel"), on="region")
        .filter(
            pl.col("date") <= pl.col("last_report"),
            pl.col("sentinel").fill_null(False) == pl.col("now_sentinel").fill_null(False),
            pl.any_horizontal(pl.col(measures).is_not_null()),
        )
    )
    by_day = {(row[0], row[1]): Week(*row[1:]) for row in rows["region", "date", *measures].rows()}
    breaks = _recent(night.screened, places, 2 * MAX_LAG)
    breaks = breaks.filter(pl.col("cases_break") | pl.col("tests_break"))
    broken: dict[str, list[tuple[date, bool, bool]]] = defaultdict(list)
    for region, day, cases, tests in breaks["region", "date", "cases_break", "tests_break"].rows():
        broken[region].append((day, cases, tests))

    weeks: dict[str, tuple[Week | None, Week | None]] = {}
    for region, day in _newest(_recent(rows, places), "region")["region", "date"].rows():
        before = by_day.get((region, day - WEEK))
        for broke_on, cases, tests in broken[region]:
            if before and before.date - WEEK + timedelta(days=1) < broke_on <= day:
                before = replace(before, positivity=None)
                before = replace(before, cases=None, cases_per_100k=None) if cases else before
                before = replace(before, tests=None) if tests else before
        weeks[region] = by_day[region, day], before
    return weeks


def _standing(
    place: Mapping[str, Any],
    weeks: tuple[Week | None, Week | None],
    trends: Mapping[str, Trend],
    estimate: Estimate | None,
) -> Standing:
    current = place["state"] == "current"
    silence = None if current else _silence(place["state"], place["last_report"])
    if silence:
        why_not = silence
    elif place["sentinel"]:
        why_not = SENTINEL_REASON
    elif estimate and estimate.published and estimate.value is not None:
        why_not = ""
    else:
        why_not = sentence(estimate.note if estimate else None) or "There is no recent estimate."
    unknown = Trend(note=silence or "There is no recent trend.")
    return Standing(
        region=place["region"],
        name=one_line(place["name"]),
        level=place["level"],
        population=place["population"],
        state=place["state"],
        source=place["source"],
        last_report=place["last_report"],
        weekly=(place["days"] or 1) > 1,
        sentinel=bool(place["sentinel"]),
        week=weeks[0],
        week_before=weeks[1],
        trends={signal: trends.get(signal, unknown) for signal in SIGNALS},
        prevalence=None if why_not else estimate,
        why_no_prevalence=why_not,
    )


def _silence(state: str, last_report: date | None) -> str:
    if last_report is None:
        return "There is no usable report."
    if state == "ended":
        return f"This series ended on {long_date(last_report)}."
    return f"There has been no report since {long_date(last_report)}."
