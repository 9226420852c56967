"""Some regions' whole series in one table: what their charts draw and their CSVs hold."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import polars.selectors as cs
from numpy.typing import NDArray

from briefs.digest import series
from briefs.digest.series import Place
from briefs.digest.weeks import FROM_COUNTS, nowcast_weeks, whole_weeks
from briefs.results import Results, once
from surveillance.calendar import SEASON_START_MONTH
from surveillance.signals import METRICS, known
from surveillance.tables.excerpt import PLACE
from surveillance.tables.verdicts import LEVELS

KEY = [*PLACE, "date"]
# Every pathogen's history has the columns up to this one.
LAST_COMMON = "level"
BREAK, NEW_SOURCE = "break", "new source"
BANDS = ["level_signal", *(f"{level}_from" for level in LEVELS[1:])]


@dataclass(slots=True)
class Columns:
    """Some rows of a history's numbers, with NaN for null, and dates as days since 1970.

    `changes` gives the newest day of each measure's BREAK and NEW_SOURCE.
    """

    whole: Mapping[str, NDArray[np.float64]]
    rows: slice | NDArray[np.intp]
    changes: Mapping[tuple[str, str], int]

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self.whole[name][self.rows]

    def __contains__(self, name: str) -> bool:
        return name in self.whole

    def get(self, name: str) -> NDArray[np.float64] | None:
        return self[name] if name in self.whole else None

    def comparable(self, measure: str) -> float:
        """The first day whose figure can be compared with the newest."""
        return self.changes.get((measure, BREAK), -np.inf)

    def like_for_like(self, measure: str) -> float:
        """The same for other seasons. Sources that agreed as one took over may not have before."""
        return max(self.comparable(measure), self.changes.get((measure, NEW_SOURCE), -np.inf))

    def where(self, wanted: NDArray[np.bool_] | slice) -> "Columns":
        """The same columns, cut to a slice or a mask."""
        rows = self.rows
        if isinstance(rows, slice) and isinstance(wanted, slice):
            kept = range(rows.start, rows.stop)[wanted]
            return Columns(self.whole, slice(kept.start, kept.stop), self.changes)
        numbers = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
        return Columns(self.whole, numbers[wanted], self.changes)


class Histories:
    """The series of some pathogens and regions. A few hundred at a time keep memory small."""

    def __init__(self, night: Results, places: Sequence[Place]) -> None:
        self.night = night
        self.spans = pl.DataFrame(places, dict.fromkeys(PLACE, pl.String), orient="row")
        screened = series.screened_measurements(night, self.spans)
        self.table = _side_by_side(self.spans, [*self._counted(), *self._measured(screened)])
        self.rows = place_slices(self.table)
        self.further = _further_columns(night)
        self.changes = _changes(self.table, screened)

    def columns(self, place: Place) -> Columns:
        """One history's numbers, for drawing."""
        return Columns(self._numbers, self.rows[place], self.changes[place])

    def names(self, pathogen: str) -> list[str]:
        """The columns that a pathogen's histories can have something in."""
        names = self.table.columns
        return names[1 : names.index(LAST_COMMON) + 1] + self.further[pathogen]

    @cached_property
    def _numbers(self) -> dict[str, NDArray[np.float64]]:
        numbers = self.table.select(
            (cs.numeric() | cs.boolean()).cast(pl.Float64),
            pl.col("date").to_physical().cast(pl.Float64),
            caution=(pl.col("prevalence_status") == "caution").cast(pl.Float64),
        )
        return {column.name: column.to_numpy() for column in numbers}

    def _read(self, table: str, *columns: str, **limits: object) -> pl.DataFrame:
        return self.night.rows(table, "region", "date", *columns, **{"spans": self.spans} | limits)

    def _counted(self) -> list[pl.DataFrame]:
        """Cases beside tests, and what is worked out from them."""
        counts = self._read("counts", "days", "source", *METRICS)
        weekly = ("weekly_cases", "weekly_tests", "cases_per_100k", "positivity")
        # Without the row that says "no data tonight": its date would change the history each night.
        counted = counts.group_by(PLACE).agg(until=pl.col("date").max())
        limits, published = ("value", "lower", "upper"), pl.col("status") != "withheld"
        chosen = series.headline(self.night)
        trend = ("direction", "probability_growing")
        return [
            counts.rename({metric: f"reported_{metric}" for metric in METRICS}),
            series.screened_counts(self.night, self.spans, "reason").select(
                *KEY,
                pl.col(METRICS).name.prefix("screened_"),
                pl.col("reason").alias("screening_reason"),
                cs.ends_with("_break"),
            ),
            self._read("indicators", "sentinel", *weekly),
            self._read("estimates", *limits, "status", spans=counted, among=chosen).select(
                *KEY,
                prevalence=pl.when(published).then("value"),
                prevalence_lower=pl.when(published).then("lower"),
                prevalence_upper=pl.when(published).then("upper"),
                prevalence_status="status",
            ),
            self._read("trends", *trend, among={"signal": ["infections"]}).rename(
                {"direction": "infections_direction"}
            ),
        ]

    def _measured(self, screened: pl.DataFrame) -> list[pl.DataFrame]:
        """The verdict with where each level begins, every other signal, and the nowcasts."""
        day = pl.col("date")
        season = (day.dt.year() - (day.dt.month() < SEASON_START_MONTH)).cast(pl.Int64)
        parts = [
            self._read("activity", "direction", "level", "level_signal")
            .with_columns(season=season, signal="level_signal")
            .join(_bands(self.night), on=[*PLACE, "signal", "season"], how="left")
            .select(*KEY, "direction", "level", pl.col("banded").alias(BANDS[0]), *BANDS[1:])
        ]
        reported = self._read("measurements", "signal", "value", "source")
        weeks = whole_weeks(screened.lazy(), "value").collect()
        for code in _measured_signals(self.night)["signal"].unique(maintain_order=True):
            names = {"value": f"reported_{code}", "source": f"{code}_source"}
            parts.append(reported.filter(signal=code).select(*KEY, *names).rename(names))
            parts.append(weeks.filter(signal=code).select(*KEY, **{f"weekly_{code}": "value"}))
        for (code,), rows in (
            nowcast_weeks(self.night).sort("signal").group_by("signal", maintain_order=True)
        ):
            limits = pl.col("lower", "upper").round(1).name.prefix(f"nowcast_{code}_")
            parts.append(
                rows.select(*KEY, pl.col.nowcast.round(1).alias(f"nowcast_{code}"), limits)
            )
        return parts


def place_slices(frame: pl.DataFrame) -> dict[Place, slice]:
    """Each place's rows in a frame that keeps them together. Unlike a partition, it copies none."""
    slices: dict[Place, slice] = defaultdict(lambda: slice(0, 0))
    start = 0
    for pathogen, region, length in frame.group_by(PLACE, maintain_order=True).len().iter_rows():
        slices[pathogen, region] = slice(start, start + length)
        start += length
    return slices


def _side_by_side(places: pl.DataFrame, parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """A full join on KEY, in order. Each place and day has a cell in a grid, so none is hashed."""
    number = _numbering(places)
    days = [part["date"].to_physical().to_numpy() for part in parts]
    first = min((int(own.min()) for own in days if len(own)), default=0)
    width = max((int(own.max()) for own in days if len(own)), default=0) - first + 1
    # The grid's last row takes those of any other place.
    cells = [number(p) * width + d - first for p, d in zip(parts, days, strict=True)]
    filled = np.zeros((places.height + 1) * width, bool)
    filled[np.concatenate(cells)] = True
    rows = np.flatnonzero(filled[:-width])
    columns = [*places[rows // width], pl.Series("date", rows % width + first).cast(pl.Date)]
    for part, own in zip(parts, cells, strict=True):
        source = np.full(len(filled), -1, np.int32)
        source[own] = np.arange(len(own))
        at = pl.Series(source[rows]).cast(pl.UInt32, strict=False)
        columns += [column.gather(at) for column in part.drop(KEY)]
    return pl.DataFrame(columns)


def _numbering(places: pl.DataFrame) -> Callable[[pl.DataFrame], NDArray[np.int64]]:
    """A function that gives each row's position among `places`, or else one past their end."""
    kinds = {name: pl.Enum(places[name].unique()) for name in PLACE}

    def codes(rows: pl.DataFrame) -> tuple[NDArray[np.int32], ...]:
        found = (rows[name].cast(kind, strict=False).to_physical() for name, kind in kinds.items())
        return tuple(own.cast(pl.Int32).fill_null(-1).to_numpy() for own in found)

    numbers = np.full([len(kind.categories) + 1 for kind in kinds.values()], places.height)
    numbers[codes(places)] = np.arange(places.height)
    return lambda rows: numbers[codes(rows)]


def _changes(table: pl.DataFrame, screened: pl.DataFrame) -> dict[Place, dict[tuple, int]]:
    moved = pl.all_horizontal(pl.col(PLACE) == pl.col(PLACE).shift())
    moved &= pl.col("source") != pl.col("source").shift()

    def marked(rows: pl.LazyFrame, code: pl.Expr, change: str) -> pl.LazyFrame:
        return rows.select(*KEY, signal=code, change=pl.lit(change))

    found = [marked(screened.lazy().filter("is_break"), pl.col("signal"), BREAK)]
    found += [marked(table.lazy().filter(f"{m}_break"), pl.lit(m), BREAK) for m in METRICS]
    for name in cs.expand_selector(table, cs.ends_with("source")):
        rows = table.lazy().select(*KEY, source=name).drop_nulls().filter(moved)
        codes = METRICS if name == "source" else [name.removesuffix("_source")]
        found += [marked(rows, pl.lit(code), NEW_SOURCE) for code in codes]
    days = pl.concat(found).sort(pl.all()).with_columns(pl.col("date").to_physical())
    changes: dict[Place, dict[tuple, int]] = defaultdict(dict)
    for pathogen, region, day, code, change in days.collect(engine="in-memory").iter_rows():
        made_from = [measure for measure, (_, needs) in FROM_COUNTS.items() if code in needs]
        changes[pathogen, region] |= {(measure, change): day for measure in (code, *made_from)}
    return changes


@once
def _bands(night: Results) -> pl.DataFrame:
    cuts = pl.col(LEVELS[1:]).round(6).name.suffix("_from")
    return night.rows("level_bands").select(*PLACE, "signal", "season", cuts, banded="signal")


@once
def _measured_signals(night: Results) -> pl.DataFrame:
    """Each pathogen's signals other than cases and tests, in the registry's order."""
    order = {code: rank for rank, code in enumerate(known())}
    found = series.freshness(night).filter(pl.col("signal") != series.COUNTED)
    rank = pl.col("signal").replace_strict(order, default=len(order))
    return found.select("pathogen", "signal").unique().sort(rank, "signal")


@once
def _further_columns(night: Results) -> dict[str, list[str]]:
    """By pathogen, the columns that only some have. They end each of its CSVs."""
    found: dict[str, list[str]] = {code: [] for code in series.freshness(night)["pathogen"]}
    for pathogen, code in _measured_signals(night).iter_rows():
        found[pathogen] += [f"reported_{code}", f"{code}_source", f"weekly_{code}"]
    for pathogen, code in sorted(nowcast_weeks(night)["pathogen", "signal"].unique().rows()):
        found[pathogen] += [f"nowcast_{code}{end}" for end in ("", "_lower", "_upper")]
    for pathogen in found.keys() & set(_bands(night)["pathogen"]):
        found[pathogen] += BANDS
    return found
