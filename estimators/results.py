"""Collects one estimator's numbers, and turns them into the published tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from estimators import flags, schema
from estimators.catalogue import METHODS
from estimators.flags import Flag, Rules, Status
from estimators.series import Floats, Integers, Mask, day_date

SIGNIFICANT_DIGITS = 5
SHARES = frozenset(
    {"prevalence", "mean_prevalence", "cumulative_incidence", "share_from_test_accuracy"}
)
# Median, lower and upper limit: the order of the rows of every array of estimates.
QUANTILES = (0.5, 0.025, 0.975)
# Raises reported cases just enough that rounding cannot take an estimate below them.
ROUNDING_MARGIN = 1.0001


@dataclass(frozen=True)
class Results:
    """`failures` describes calculations that crashed. Their estimates are withheld."""

    estimates: pl.DataFrame = field(default_factory=schema.ESTIMATES.to_frame)
    parameters: pl.DataFrame = field(default_factory=schema.PARAMETERS.to_frame)
    failures: tuple[str, ...] = ()


def summarise(draws: Floats) -> Floats:
    """The `QUANTILES` along the last axis, which is sorted in place.

    NumPy's vectorised sort is several times faster than its `quantile`.
    """
    draws.sort(axis=-1)
    ranks = np.array(QUANTILES) * (draws.shape[-1] - 1)
    below, above = draws[..., np.floor(ranks).astype(int)], draws[..., np.ceil(ranks).astype(int)]
    return np.moveaxis(below + (above - below) * (ranks % 1), -1, 0)


@dataclass(frozen=True)
class _Band:
    region: str
    days: Integers
    numbers: Floats
    verdicts: Integers


class Sheet:
    """The rows of one estimator. It lets no number through that is not finite and in range."""

    def __init__(self, estimator: str, as_of: int) -> None:
        self.estimator = estimator
        self.current_day = as_of - METHODS[estimator].lag_days
        self.failures: list[str] = []
        self._bands: dict[tuple[str, str], dict[str, list[_Band]]] = {}
        self._verdicts: dict[tuple[Status, str | None], int] = {}
        self._parameters: list[tuple[object, ...]] = []

    def add(
        self,
        region: str,
        measure: str,
        days: Integers,
        numbers: Floats,
        rules: Rules,
        *,
        keep: Mask | None = None,
        variant: str = "default",
    ) -> None:
        """Add the days in `keep`. Days that already have a row keep it.

        `numbers` has a row for each of the `QUANTILES`, or only for the limits.
        """
        sound = (np.isfinite(numbers) & (numbers >= 0)).all(axis=0)
        rules = [*rules, (flags.NOT_A_NUMBER, ~sound)]
        if measure in SHARES:
            rules.append((flags.OVER_EVERYONE, numbers[0] > 1))
            numbers = np.minimum(numbers, 1)
        if len(numbers) < len(QUANTILES):
            numbers = np.vstack([np.full(len(days), np.nan), numbers])
        withheld = flags.rows_with("withheld", rules, len(days))
        rows = np.ones(len(days), dtype=bool) if keep is None else keep.copy()
        earlier = self._bands.setdefault((variant, measure), {}).get(region, [])
        for band in earlier:
            rows &= ~np.isin(days, band.days)
        if rows.any():
            shown = np.where(withheld, np.nan, numbers)[:, rows].astype(np.float64)
            band = _Band(region, days[rows], shown, self._judge(rules, len(days))[rows])
            self._bands[variant, measure][region] = [*earlier, band]

    def withhold(
        self,
        region: str,
        flag: Flag,
        *,
        variant: str = "default",
        measures: Sequence[str] | None = None,
    ) -> None:
        """Give the reason where tonight's estimate would be, unless that row exists."""
        today, blank = np.array([self.current_day]), np.full((3, 1), np.nan)
        for measure in measures or METHODS[self.estimator].measures:
            self.add(region, measure, today, blank, [(flag, True)], variant=variant)

    def last_day(self, region: str, measure: str) -> int | None:
        bands = self._bands.get(("default", measure), {}).get(region, [])
        return max((int(band.days[-1]) for band in bands), default=None)

    def add_parameter(
        self,
        name: str,
        day: int,
        value: float,
        std_error: float | None = None,
        interval: tuple[float, float] | tuple[None, None] = (None, None),
        variant: str = "default",
    ) -> None:
        numbers = [None if x is None else float(x) for x in (value, std_error, *interval)]
        self._parameters.append((self.estimator, variant, day_date(day), name, *numbers))

    @contextmanager
    def guard(self, *regions: str, variant: str = "default") -> Iterator[None]:
        """If the block crashes, withhold these regions and carry on with the rest."""
        try:
            with np.errstate(all="ignore"):
                yield
        except Exception as error:
            place = regions[0] if len(regions) == 1 else f"variant {variant}"
            self.failures.append(f"{self.estimator}, {place}: {type(error).__name__}: {error}")
            for region in regions:
                self.withhold(region, flags.CRASHED, variant=variant)

    def results(self) -> Results:
        """The tables. This empties the sheet, so that the rows are never in memory twice."""
        frames = [schema.ESTIMATES.to_frame()]
        for key in sorted(self._bands):
            by_region = self._bands.pop(key)
            bands = [band for region in sorted(by_region) for band in by_region[region]]
            if bands:
                frames.append(self._frame(*key, bands))
        parameters = pl.DataFrame(self._parameters, schema.PARAMETERS, orient="row")
        return Results(pl.concat(frames), _rounded(parameters), tuple(self.failures))

    def _judge(self, rules: Rules, length: int) -> Integers:
        """A verdict's number for each row, worked out once for each run of like rows."""
        applies = np.empty((len(rules), length), dtype=bool)
        for row, (_, mask) in zip(applies, rules, strict=True):
            row[:] = mask
        starts = np.flatnonzero(np.r_[True, (applies[:, 1:] != applies[:, :-1]).any(axis=0)])
        verdicts = [
            flags.verdict([flag for (flag, _), on in zip(rules, column, strict=True) if on])
            for column in applies[:, starts].T.tolist()
        ]
        numbers = [self._verdicts.setdefault(found, len(self._verdicts)) for found in verdicts]
        return np.repeat(np.array(numbers, dtype=np.uint32), np.diff(np.r_[starts, length]))

    def _frame(self, variant: str, measure: str, bands: list[_Band]) -> pl.DataFrame:
        lengths = [len(band.days) for band in bands]
        verdicts = np.concatenate([band.verdicts for band in bands])
        statuses, notes = zip(*self._verdicts, strict=True)
        regions = pl.Series([band.region for band in bands])
        columns = {
            "region": regions.gather(np.repeat(np.arange(len(bands), dtype=np.uint32), lengths)),
            "date": pl.Series(np.concatenate([b.days for b in bands]), dtype=pl.Int32).cast(
                pl.Date
            ),
            "status": pl.Series(statuses).gather(verdicts),
            "note": pl.Series(notes, dtype=pl.String).gather(verdicts),
        }
        for row, name in enumerate(("value", "lower", "upper")):
            columns[name] = pl.Series(np.concatenate([band.numbers[row] for band in bands]))
        labelled = pl.DataFrame(columns).with_columns(
            estimator=pl.lit(self.estimator), variant=pl.lit(variant), measure=pl.lit(measure)
        )
        return _rounded(labelled.select(schema.ESTIMATES.names()))


def _rounded(frame: pl.DataFrame) -> pl.DataFrame:
    number = pl.col(pl.Float64)
    return frame.with_columns(
        pl.when(number.is_finite()).then(number.round_sig_figs(SIGNIFICANT_DIGITS))
    )
