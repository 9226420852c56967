"""The forecast of each region's leading signal. One model serves all series of a signal."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from estimators.forecast.coherence import with_direction, with_parts
from estimators.forecast.course import course_of
from estimators.forecast.examples import Examples
from estimators.forecast.medians import expected_changes
from estimators.forecast.outlooks import outlooks_of
from estimators.forecast.panel import OFFSET, Floats, Panel
from estimators.forecast.spread import flat_spreads, offsets
from surveillance.series import SERIES
from surveillance.signals import Signal, signal, traits
from surveillance.tables.forecast import (
    FORECAST_WEEKS,
    HORIZONS,
    LEARNED,
    OUTLOOKS,
    QUANTILES,
    TREND,
    WITHHELD,
)
from surveillance.wording.frames import messages

# Growth beyond a series' highest week is bent down, over about this many logs: people who can
# still be infected run out. A short history says less about how high is high. The bend is
# sharper near the most that the series can be.
HEADROOM = {LEARNED: 1.0, TREND: 2.0}
DIGITS = 4
_NO_SERIES = pl.Schema(dict.fromkeys(SERIES, pl.String)).to_frame()


@dataclass(frozen=True)
class Forecast:
    """Stamped OUTLOOKS and FORECAST_WEEKS."""

    outlooks: pl.DataFrame
    weeks: pl.DataFrame


def forecast(
    weeks: pl.DataFrame,
    activity: pl.DataFrame,
    regions: pl.DataFrame,
    memberships: pl.DataFrame,
    as_of: date,
    asked: pl.DataFrame = _NO_SERIES,
    enabled: bool = True,
) -> Forecast:
    """From WEEKS and stamped ACTIVITY. The SERIES `asked` for are forecast besides the leading."""
    series = outlooks_of(weeks, activity, asked, as_of)
    if not enabled:
        series = series.with_columns(note=messages("forecast.withheld.off"))
    places = regions.select("region", "country", "population")
    live = series.filter(~pl.col("is_old")).join(places, "region")
    live = live.with_columns(adds_up=traits("over_places") == "sum")
    made = [FORECAST_WEEKS.stamped.to_frame().with_columns(method=pl.lit(None, pl.String))]
    for code in live.filter("wanted", pl.col("note").is_null())["signal"].unique().sort():
        own, guide = (
            weeks.filter(pl.col("signal").eq_missing(each)) for each in (code, signal(code).guide)
        )
        panel = Panel.of(live.filter(signal=code), own, guide)
        made.append(_forecast_signal(panel, signal(code), memberships))
    found = pl.concat(made).sort(*SERIES, "date")
    outlooks = (
        series.filter("wanted")
        .join(found.filter(horizon=0).select(*SERIES, "method"), SERIES, "left")
        .with_columns(
            pl.col("method").fill_null(WITHHELD),
            note=pl.when(method=TREND).then(messages("forecast.trend")).otherwise("note"),
        )
    )
    return Forecast(OUTLOOKS.conform(outlooks, ["pathogen"]).sort(SERIES), found.drop("method"))


def _forecast_signal(panel: Panel, what: Signal, memberships: pl.DataFrame) -> pl.DataFrame:
    """FORECAST_WEEKS, with their `method`, for the series of the panel that are to have them."""
    examples = Examples.of(panel, course_of(panel))
    expected, learned = expected_changes(examples)
    log, is_learned = examples.course.log, learned[examples.tonight]
    highest = np.fmax.reduce(log, axis=1)
    headroom = np.where(is_learned, HEADROOM[LEARNED], HEADROOM[TREND])
    unit, most = panel.series["unit"].to_numpy(), _most(panel.series, what)
    headroom = np.fmin(headroom, ((np.log(most / unit + OFFSET) - highest) / 3).clip(0.05))
    centres = log[panel.tonight][:, None] + expected[examples.tonight]
    medians = _events(_bent(centres[..., None], highest, headroom))[..., 0]
    starts = _events(log[panel.tonight])
    medians = with_parts(panel, starts, with_direction(panel, starts, medians), memberships)
    centres = np.log(with_direction(panel, starts, medians) + OFFSET)
    logs = centres[..., None] + offsets(examples, expected, learned)
    events = _events(_bent(logs, np.fmax(highest, centres.max(axis=1)), headroom))
    if what.trait("noise") == "events":
        events = np.where(events < 0.5, 0, events.round(1))
    values = np.fmin(events * unit[:, None, None], most[:, None, None])
    rounded = pl.Series(values.ravel()).round_sig_figs(DIGITS).reshape((-1, len(QUANTILES)))
    horizon = pl.int_range(pl.len()) % HORIZONS
    rows = panel.series.with_columns(method=np.where(is_learned, LEARNED, TREND))
    return (
        rows[np.repeat(np.arange(rows.height), HORIZONS)]
        .with_columns(
            date=pl.col("date") + pl.duration(weeks=horizon + 1),
            horizon=horizon,
            quantiles=rounded.arr.to_list(),
            flat_spread=flat_spreads(examples).ravel().round(2),
        )
        .filter("wanted", pl.col("note").is_null())
        .select(*FORECAST_WEEKS.stamped, "method")
    )


def _bent(logs: Floats, highest: Floats, headroom: Floats) -> Floats:
    top, room = highest[:, None, None], headroom[:, None, None]
    return np.minimum(logs, top) + room * np.log1p((logs - top).clip(0) / room)


def _events(logs: Floats) -> Floats:
    return (np.exp(logs) - OFFSET).clip(0)


def _most(series: pl.DataFrame, what: Signal) -> Floats:
    """The most that each series can be: all of a share, or everyone. NaN for no limit."""
    people = series["population"].cast(pl.Float64).replace(0, None).to_numpy()
    limits: dict[str, Floats | float] = {"share": 1, "per_100k": 100_000, "events": people}
    return np.broadcast_to(limits.get(what.trait("noise"), np.nan), people.shape).astype(float)
