"""The tables of current regions. Sentinel feeds get their own, as their counts do not compare."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from briefs.digest.burden import CASE_RATE, POSITIVITY, Level, Measure, best_measure
from briefs.digest.figures import DIRECTIONS, Trend
from briefs.digest.history import history
from briefs.digest.places import Standing
from briefs.digest.reader import Digest, commonest
from briefs.graphics.plotting import Plot
from briefs.night import Night
from surveillance.wording.text import sentence

SPARKLINE_WEEKS = 12
CAUTIONS_TOLD = 3


@dataclass(frozen=True)
class Row:
    place: Standing
    trend: Trend
    levels: list[Level | None]

    @property
    def growth_rank(self) -> float | None:
        """Higher for a firmer call of growth."""
        if not self.trend.estimated:
            return None
        step = len(DIRECTIONS) - list(DIRECTIONS).index(self.trend.direction)
        return round(step + (self.trend.probability_growing or 0) / 2, 4)


@dataclass(frozen=True)
class Table:
    """A column's usual date goes in its heading, and a cell with another date gives its own."""

    sentinel: bool
    trend_date: date | None
    measures: list[Measure]
    dates: list[date | None]
    rows: list[Row]

    @property
    def cautions(self) -> str:
        """The footnote for starred estimates: the commonest reasons, each said once."""
        estimates = [row.place.prevalence for row in self.rows]
        notes = [sentence(e.note) for e in estimates if e and e.caution]
        reasons = Counter(part for note in notes for part in re.split(r"(?<=\.) (?=[A-Z])", note))
        if not reasons:
            return ""
        told = [
            reason if times == len(notes) else f"For {times:,} of them: {reason}"
            for reason, times in reasons.most_common(CAUTIONS_TOLD)
        ]
        more = ["Regions’ pages give other reasons."] if len(reasons) > len(told) else []
        return " ".join(["* Treat with caution.", *told, *more])


def tables_of(digest: Digest) -> list[Table]:
    """Rows run from growing to declining, and within a direction from the highest level down."""
    tables = []
    for sentinel in (False, True):
        places = [place for place in digest.current if place.sentinel == sentinel]
        if not places:
            continue
        lead = POSITIVITY if sentinel else best_measure(places)
        others = [m for m in (CASE_RATE, POSITIVITY) if m is not lead and m.usual_date(places)]
        measures = [lead, *others]
        rows = [Row(p, digest.trend(p), [measure.of(p) for measure in measures]) for p in places]
        tables.append(
            Table(
                sentinel=sentinel,
                trend_date=commonest([row.trend.date for row in rows if row.trend.estimated]),
                measures=measures,
                dates=[measure.usual_date(places) for measure in measures],
                rows=sorted(rows, key=_most_pressing),
            )
        )
    return tables


def sparklines(night: Night, table: Table) -> dict[str, str]:
    """SVG paths of the last weeks of the table's lead measure, each on its own scale from zero."""
    measure = table.measures[0]
    first = night.as_of - timedelta(weeks=SPARKLINE_WEEKS)
    regions = [row.place.region for row in table.rows if row.levels[0]]
    recent = (
        history(night, (pl.col("date") >= first) & pl.col("region").is_in(regions))
        .select("region", "date", "sentinel", value=measure.column)
        .drop_nulls("value")
        .filter(pl.col("sentinel").fill_null(False) == table.sentinel)
        .group_by("region")
        .agg("date", "value")
    )
    paths = {}
    for region, days, values in recent.iter_rows():
        # A line 64 px wide has no use for every day.
        step = max(1, len(days) // (2 * SPARKLINE_WEEKS))
        points = list(zip(days, values, strict=True))[::-step][::-1]
        paths[region] = Plot(first, night.as_of, max(values) or 1).line(points)
    return paths


def _most_pressing(row: Row) -> tuple[int, float]:
    lead = row.levels[0]
    return list(DIRECTIONS).index(row.trend.direction), -lead.value if lead else 1
