"""Each signal's own direction and level, owing nothing to other signals or regions."""

import polars as pl

from estimators.growth.settings import GrowthSettings
from estimators.growth.weekly.choosing import ROW
from estimators.growth.weekly.direction import each_alone
from estimators.growth.weekly.kalman import Constants
from estimators.growth.weekly.notes import own_note
from estimators.growth.weekly.traits import INFECTIONS, named, trait
from surveillance.signals import Signal
from surveillance.tables.verdicts import CALLS, SIGNAL_VERDICTS
from surveillance.wording.frames import messages


def signal_verdicts(
    growths: pl.DataFrame, levels: pl.DataFrame, settings: GrowthSettings, constants: Constants
) -> pl.DataFrame:
    """SIGNAL_VERDICTS from `measure_growth` and `place`, with what the alerts need besides.

    For a concentration, `apart` is 1 where it is growing while admissions decline, -1 for the
    reverse, 0 where they do not part, and null where either has no direction.
    """
    started = pl.col("value").is_not_null().cum_max().over("region", "signal")
    rows = each_alone(
        growths.filter(started, pl.col("signal") != INFECTIONS.code),
        settings.min_weekly_cases,
        constants,
    ).with_columns(
        call=pl.col("direction").replace_strict(CALLS, default=None, return_dtype=pl.Int8)
    )
    admissions = rows.filter(trait(_is_admissions)).select(*ROW, admitted="call", beside="signal")
    product = pl.col("call") * pl.col("admitted")
    apart = pl.when(product < 0).then(pl.col("call").sign()).otherwise(0 * product)
    rows = (
        rows.join(admissions, ROW, "left", maintain_order="left")
        .join(levels, [*ROW, "signal"], "left", maintain_order="left")
        .with_columns(apart=pl.when(trait("noise") == "relative").then(apart))
    )
    parted = rows.filter(pl.col("apart") != 0)
    up = pl.col("apart") > 0
    own, other = trait(named), trait(named, "beside")
    opposed = messages(
        "activity.opposed",
        rising=pl.when(up).then(own).otherwise(other),
        falling=pl.when(up).then(other).otherwise(own),
    )
    notes = parted.select(*ROW, "signal", opposed=opposed.cast(pl.Categorical))
    return (
        rows.join(notes, [*ROW, "signal"], "left", maintain_order="left")
        .with_columns(value="level_value", note=pl.coalesce("opposed", own_note()))
        .select(*SIGNAL_VERDICTS.names(), "apart")
    )


def _is_admissions(signal: Signal) -> bool:
    return signal.from_hospitals and signal.verdict_rank == 1
