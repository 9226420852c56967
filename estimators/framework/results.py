"""Collects one estimator's numbers, and turns them into the published tables."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from itertools import compress

import numpy as np
import polars as pl

from estimators.catalogue import METHODS
from estimators.framework import flags
from estimators.framework.columns import Band, frame_of
from estimators.framework.flags import Flag, Rules, Status
from estimators.framework.series import Floats, Integers, Mask, day_date, day_number
from surveillance.tables.estimated import ESTIMATES, PARAMETERS, SIGNIFICANT_DIGITS

SHARES = frozenset(
    {"prevalence", "mean_prevalence", "cumulative_incidence", "share_from_test_accuracy"}
)
# Median, lower and upper limit: the order of the rows of every array of estimates.
QUANTILES = (0.5, 0.025, 0.975)
# Raises reported cases just enough that rounding cannot take an estimate below them.
ROUNDING_MARGIN = 1.0001
LARGEST = np.finfo("f4").max
_BLANK = np.full((len(QUANTILES), 1), np.nan, "f4")


@dataclass(frozen=True)
class Results:
    """`failures` describes calculations that crashed. Their estimates are withheld."""

    estimates: pl.DataFrame = field(default_factory=ESTIMATES.to_frame)
    parameters: pl.DataFrame = field(default_factory=PARAMETERS.to_frame)
    failures: tuple[str, ...] = ()


def summarise(draws: Floats) -> Floats:
    """The `QUANTILES` along the last axis, which is sorted in place.

    NumPy's vectorised sort is several times faster than its `quantile`.
    """
    draws.sort(axis=-1)
    ranks = np.array(QUANTILES) * (draws.shape[-1] - 1)
    below, above = draws[..., np.floor(ranks).astype(int)], draws[..., np.ceil(ranks).astype(int)]
    return np.moveaxis(below + (above - below) * (ranks % 1), -1, 0)


# A region, a variant, a measure, and the status and note of a row that has no numbers.
Reason = tuple[str, str, str, Status, str | None]


@dataclass(frozen=True)
class Filled:
    """A finished sheet. It does not know the night's date, so a later night can use it again.

    `last_days` has the newest day of each measure and region, in the default variant.
    """

    estimator: str
    estimates: pl.DataFrame
    parameters: pl.DataFrame
    reasons: list[Reason]
    last_days: dict[str, dict[str, int]]
    failures: list[str]

    def results(self, as_of: date, absences: list[Reason]) -> Results:
        """The tables of the night `as_of`. The first reason for a missing row is the one shown."""
        today = day_number(as_of) - METHODS[self.estimator].lag_days
        key = "region", "variant", "measure"
        taken = set(self.estimates.filter(date=day_date(today)).select(key).iter_rows())
        blanks: list[tuple[str, str, Band]] = []
        verdicts: list[tuple[str, str | None]] = []
        for region, variant, measure, status, note in [*self.reasons, *absences]:
            if (region, variant, measure) not in taken:
                taken.add((region, variant, measure))
                number = np.array([len(verdicts)], np.uint32)
                blanks.append((variant, measure, Band(region, np.array([today]), _BLANK, number)))
                verdicts.append((status, note))
        estimates = pl.concat([self.estimates, frame_of(self.estimator, blanks, verdicts)])
        parameters = self.parameters.with_columns(pl.col("date").fill_null(as_of))
        return Results(estimates, parameters, tuple(self.failures))


class Sheet:
    """The rows of one estimator. It lets no number through that is not finite and in range."""

    def __init__(self, estimator: str) -> None:
        self.estimator = estimator
        self.failures: list[str] = []
        self._bands: dict[tuple[str, str], dict[str, list[Band]]] = {}
        self._verdicts: dict[tuple[Status, str | None], int] = {}
        self._reasons: list[Reason] = []
        self._parameters: list[tuple[object, ...]] = []

    def add(
        self,
        region: str,
        days: Integers,
        measures: Mapping[str, Floats],
        rules: Rules,
        *,
        keep: Mask | bool = True,
        variant: str = "default",
    ) -> None:
        """Add the days in `keep`. Days that already have a row keep it.

        Each measure has a row for each of the `QUANTILES`, or only for the limits.
        """
        verdicts, withheld = self._judge(rules, len(days))
        kept = np.full(len(days), keep)
        for measure, numbers in measures.items():
            rows = kept
            bands = self._bands.setdefault((variant, measure), {}).setdefault(region, [])
            for band in bands:
                rows = rows & ~np.isin(days, band.days)
            shown, judged = np.full((len(QUANTILES), len(days)), np.nan, "f4"), verdicts
            if (visible := rows & ~withheld).any():
                highest = 1 if measure in SHARES else np.inf
                unsound = ~np.logical_and.reduce((numbers >= 0) & (numbers < LARGEST))
                too_high = numbers[0] > highest
                if ((unsound | too_high) & visible).any():
                    faults: Rules = [(flags.NOT_A_NUMBER, unsound), (flags.OVER_EVERYONE, too_high)]
                    judged, _ = self._judge([*rules, *faults], len(days))
                    visible &= ~(unsound | too_high)
                np.minimum(numbers, highest, out=shown[-len(numbers) :], where=visible)
            if rows.all() and len(rows):
                bands.append(Band(region, days, shown, judged))
            elif rows.any():
                bands.append(Band(region, days[rows], shown.compress(rows, axis=1), judged[rows]))

    def withhold(
        self,
        region: str,
        flag: Flag,
        *,
        variant: str = "default",
        measures: Sequence[str] | None = None,
    ) -> None:
        """Give the reason where tonight's estimate would be, unless that row exists.

        The first reason given for a row is the one shown.
        """
        for measure in measures or METHODS[self.estimator].measures:
            self._reasons.append((region, variant, measure, *flags.verdict(flag)))

    def last_day(self, region: str, measure: str) -> int | None:
        """The newest day that `add` was given for the default variant."""
        bands = self._bands.get(("default", measure), {}).get(region, [])
        return max((int(band.days[-1]) for band in bands), default=None)

    def add_parameter(
        self,
        name: str,
        day: int | None,
        value: float,
        std_error: float | None = None,
        interval: tuple[float, float] | tuple[None, None] = (None, None),
        variant: str = "default",
    ) -> None:
        """Add a row of PARAMETERS. Without a `day` it gets the night's date."""
        numbers = [None if x is None else float(x) for x in (value, std_error, *interval)]
        dated = None if day is None else day_date(day)
        self._parameters.append((self.estimator, variant, dated, name, *numbers))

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

    def filled(self, regions: Collection[str]) -> Filled:
        """What the sheet says of these regions."""
        bands = [
            (variant, measure, band)
            for (variant, measure), by_region in self._bands.items()
            for own in by_region.values()
            for band in own
        ]
        last_days = {
            measure: {r: day for r in by_region if (day := self.last_day(r, measure)) is not None}
            for (variant, measure), by_region in self._bands.items()
            if variant == "default"
        }
        return Filled(
            self.estimator,
            frame_of(self.estimator, bands, list(self._verdicts)),
            _rounded(pl.DataFrame(self._parameters, PARAMETERS, orient="row")),
            [reason for reason in self._reasons if reason[0] in regions],
            last_days,
            self.failures,
        )

    def _number(self, verdict: tuple[Status, str | None]) -> int:
        return self._verdicts.setdefault(verdict, len(self._verdicts))

    def _judge(self, rules: Rules, length: int) -> tuple[Integers, Mask]:
        """Each row's verdict by number, and whether it is withheld. Like rows are judged once."""
        applies = np.empty((len(rules), length), dtype=bool)
        for row, (_, mask) in enumerate(rules):
            applies[row] = mask
        starts = np.ones(length, dtype=bool)
        starts[1:] = (applies[:, 1:] != applies[:, :-1]).any(axis=0)
        candidates = [flag for flag, _ in rules]
        columns = applies[:, starts].T.tolist()
        verdicts = [flags.verdict(*compress(candidates, column)) for column in columns]
        numbers = np.array([self._number(found) for found in verdicts], dtype=np.uint32)
        withheld = np.array([status == "withheld" for status, _ in verdicts], dtype=bool)
        run = starts.cumsum() - 1
        return numbers[run], withheld[run]


def _rounded(frame: pl.DataFrame) -> pl.DataFrame:
    number = pl.col(pl.Float64)
    return frame.with_columns(
        pl.when(number.is_finite()).then(number.round_sig_figs(SIGNIFICANT_DIGITS))
    )
