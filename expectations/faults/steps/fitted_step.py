"""A level shift that noise blurs, found by fitting it beside weekdays and a smooth curve."""

import numpy as np
import pandas as pd
import polars as pl

from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.series.step_fit import DAYS, fit_step
from expectations.series.stretches import onto_rows
from expectations.series.timeline import KEY
from expectations.series.windows import floats, lagged
from expectations.settings import CheckSettings

# A series is steady when it moves by less than this share of the step.
STEADY_SHARE = 0.35
# A step must be this many standard errors, and a rise in cases this many.
DEVIATIONS = 4.5
RISE_DEVIATIONS = 5.5
# This share of it must show from one week to the next, with no curve to help.
SEEN_SHARE = 0.75
# It is fitted where a week's change stands out from those around it by this much, in logs.
MIN_KINK = 0.25


@registered
class ExpectCurvesToNeedNoStep(RowExpectation):
    """Cases and tests share much of their noise, so a step can be plainer in their `ratio`."""

    description: str | None = "Weekdays and a smooth curve fit four weeks without a step."
    column_list: list[str] = columns(
        *(f"{series}_{part}" for series in ("own", "other", "ratio") for part in ("size", "error")),
        *("own_best", "ratio_best", "of_illness", "step", "drift"),
    )
    min_ratio: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for the day of a step that the fit needs."""
        size, least = rows.own_size.abs(), np.log(self.min_ratio)
        plain = rows.own_best & (size >= DEVIATIONS * rows.own_error)
        in_ratio = rows.ratio_best & (rows.ratio_size.abs() >= DEVIATIONS * rows.ratio_error)
        other = rows.other_size * np.sign(rows.own_size)
        alone = ~(other >= STEADY_SHARE * size + 2 * rows.other_error)
        sharp = np.where(rows.ratio_error < rows.own_error, in_ratio, plain | in_ratio)
        # A false break in rising cases would hide an outbreak, so that takes more.
        beyond_doubt = (rows.own_size < 0) | (size >= RISE_DEVIATIONS * rows.own_error)
        flat = rows.drift < STEADY_SHARE * size
        sharp = np.where(rows.of_illness, plain & flat & beyond_doubt, sharp)
        seen = rows.step * np.sign(rows.own_size) >= SEEN_SHARE * np.maximum(size, least)
        return sharp & alone & seen & (size + rows.own_error >= least)


def check_fitted_step(
    rows: pl.DataFrame, where: pl.Expr, validator: Validator, settings: CheckSettings
) -> pl.DataFrame:
    """Add `fitted`, on the day that ends the second week after a step.

    `rows` have each day's `count`, and the `step`, `kink` and `drift` from `level_shift`.
    """
    least = np.log(settings.level_shift_ratio)
    where &= (pl.col("kink") >= MIN_KINK) & (pl.col("step").abs() >= SEEN_SHARE * least)
    ends = np.flatnonzero(floats(rows, where) > 0)
    logs = np.log(floats(rows, "count"))
    # Most are not even two standard errors, and need no closer look.
    rough = fit_step(lagged(rows, logs, range(DAYS), ends), with_rivals=False)
    ends = ends[np.abs(rough.size) >= np.maximum(2 * rough.error, least - rough.error)]
    own, twins = lagged(rows, logs, range(DAYS), ends), rows["twin"].gather(ends)
    other = own * np.nan if twins.has_nulls() else lagged(rows, logs, range(DAYS), twins.to_numpy())
    fits = {
        f"{series}_{part}": values
        for series, window in {"own": own, "other": other, "ratio": own - other}.items()
        for part, values in vars(fit_step(window, with_rivals=series != "other")).items()
    }
    windows = rows[[*KEY, "date", "of_illness", "step", "drift"]][ends]
    rule = ExpectCurvesToNeedNoStep(min_ratio=settings.level_shift_ratio)
    found = validator.flag("levels", windows.with_columns(row=ends, **fits), {"fitted": rule})
    return onto_rows(rows, found, "fitted").with_columns(pl.col("fitted").fill_null(False))
