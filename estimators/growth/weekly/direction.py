"""One probability of growth from all of a region's signals and its nation's movement.

    growth      = mean of the signals' growths and the nation's, each weighted by its precision
    probability = logistic(1.7 * growth / its standard deviation - 0.2)

It is the chance that next week will exceed last week.
"""

import polars as pl

from estimators.growth.batches import LINKED
from estimators.growth.daily.calls import LIKELY, MIN_CHANGE, MIN_PEERS, SURE
from estimators.growth.weekly.choosing import ROW
from estimators.growth.weekly.kalman import FITTED, Constants
from surveillance.tables.verdicts import DIRECTION, DIRECTIONS, NOT_ESTIMATED

CALLED = ("direction", "probability_growing", "weekly_change")
# Where no signal rests on many times this number of events, the probability stays near a half.
FEW_EVENTS = 5
# A few regions go their own way, so their distance from the nation is Student's t, of this freedom.
_FREEDOM = 4
# A call needs a move of this many standard deviations, or the nation moving this much, in logs.
BEYOND_CHANCE = 2.5
NATION_MOVES = 0.04
# With this factor the logistic curve is the normal one, but for longer tails.
_LOGISTIC = 1.7
# Epidemics fall more slowly than they rise, so more weeks are falling. In log odds, from the states
# in 2022-24 and from Canada. It never makes a call.
TILT = -0.2


def combine(
    used: pl.DataFrame, regions: pl.DataFrame, min_count: float, constants: Constants = FITTED
) -> pl.DataFrame:
    """For each region and date of `in_use`, ACTIVITY's direction, probability, change and signals.

    A region whose signals all rest on fewer than `min_count` events a week is not estimated.
    """
    weight, leads = pl.col("weight"), pl.col("current")
    sound = leads & pl.col("suspect").is_null()
    fresh = pl.when(sound & pl.col("change").is_not_null()).then(weight)
    peers = regions.filter(pl.col("level").is_in(LINKED)).select(
        "region",
        peers=pl.struct("country", pl.col("level") == "hhs_region").rank("dense"),
        is_nation=pl.col("level") == "nation",
    )
    own = (
        used.filter(weight > 0)
        .group_by(ROW, maintain_order=True)
        .agg(
            own=(weight * pl.col("growth")).sum() / weight.sum(),
            precision=weight.sum(),
            newest=((fresh * pl.col("change")).sum() / fresh.sum()).fill_nan(None),
            signals=pl.col("signal"),
            rise=pl.col("rise").max(),
            fall=pl.col("fall").max(),
            most=pl.col("events").max(),
            suspect=pl.when(~sound.any()).then(pl.col("suspect").filter(leads).first()),
            all_late=(pl.col("dated") < pl.col("date")).all(),
            all_short=(~leads | pl.col("is_short").fill_null(False)).all(),
            events=pl.col("events").filter(leads).first(),
            change=pl.coalesce(
                pl.col("change").filter(sound).first(),
                pl.col("change").filter(leads, pl.col("suspect").is_not_null()).first(),
            ),
        )
        .join(peers, on="region", how="left", maintain_order="left")
    )
    enough = pl.col("most") >= min_count
    rows = _called(_with_nation(own, enough, constants.independence), min_count, constants)
    named = pl.col("signals").cast(pl.List(pl.String)).list.join(", ")
    named += pl.when(pl.col("nation_precision") > 0).then(pl.lit(", nation")).otherwise(pl.lit(""))
    return rows.select(
        *ROW,
        *CALLED,
        "most",
        doubted=pl.col("suspect").is_not_null(),
        signals=pl.when(enough).then(named),
    )


def each_alone(growths: pl.DataFrame, min_count: float, constants: Constants) -> pl.DataFrame:
    """The rows of `measure_growth`, each with the columns CALLED from its own growth alone."""
    rows = growths.with_columns(
        own="growth",
        precision=1 / pl.col("variance"),
        most="events",
        all_short="is_short",
        all_late=False,
        nation=0.0,
        nation_precision=0.0,
    )
    return _called(rows, min_count, constants)


def _called(rows: pl.DataFrame, min_count: float, constants: Constants) -> pl.DataFrame:
    enough = pl.col("most") >= min_count
    precision = pl.col("precision") + pl.col("nation_precision")
    nation = pl.col("nation_precision") * pl.col("nation").fill_null(0)
    growth = (pl.col("precision") * pl.col("own") + nation) / precision
    ahead = growth + constants.newest * (pl.col("change") - growth).fill_null(0)
    # Next week's count is itself a matter of chance, which flattens small counts' probabilities.
    chance = 0.5 / (pl.col("events").clip(min_count) + 1)
    chance += (FEW_EVENTS / pl.col("most").clip(1)) ** 2
    score = _LOGISTIC * ahead / (1 / precision + chance).sqrt()
    untilted, tilted = ((100 / (1 + (-score - tilt).exp())).round() for tilt in (0, TILT))
    percent = tilted.clip(100 - _surest(-1, untilted <= 100 - LIKELY), _surest(1, pl.lit(True)))
    return rows.with_columns(percent=pl.when(enough).then(percent)).with_columns(
        direction=_word(pl.col("percent")),
        probability_growing=(pl.col("percent") / 100).round(2),
        weekly_change=pl.when(enough).then(
            ((100 * (growth.exp() - 1)).round().cast(pl.Int64) / 100).round(2)
        ),
    )


def _surest(sign: int, called: pl.Expr) -> pl.Expr:
    """The most that is claimed for a rise or a fall, in percent. Nothing is certain.

    Neither the nation alone makes a call, nor a move that chance could explain. Nor does a week
    that the checks doubt, unless it moved against its fault: too low, and yet higher than the last.
    """
    suspect = pl.col("suspect")
    shared = sign * pl.col("nation").fill_null(0) >= NATION_MOVES
    beyond_chance = pl.col("rise" if sign > 0 else "fall") >= BEYOND_CHANCE
    borne_out = called & (sign * pl.col("own") >= MIN_CHANGE) & (beyond_chance | shared)
    trusted = suspect.is_null() | ((suspect == -sign) & (sign * pl.col("change") > 0))
    filling_in = pl.col("all_short").fill_null(False) & (sign < 0)
    most = (
        pl.when(suspect.is_not_null() | filling_in | pl.col("all_late"))
        .then(SURE - 1)
        .otherwise(99)
    )
    return pl.when(borne_out & trusted).then(most).otherwise(LIKELY - 1)


def _with_nation(own: pl.DataFrame, enough: pl.Expr, independence: float) -> pl.DataFrame:
    """Add the peers' mean growth. It counts less where they differ, or a region stands apart."""
    weight = 1 / (1 / pl.col("precision") + independence**2)
    mean = (weight * pl.col("own")).sum() / weight.sum()
    # Over many regions chance cancels, so the newest changes need no smoothing.
    newest = (weight * pl.coalesce("newest", "own")).sum() / weight.sum()
    beyond_chance = (pl.col("own") - mean) ** 2 - 1 / pl.col("precision")
    between = ((weight**2 * beyond_chance).sum() / (weight**2).sum()).clip(independence**2)
    nations = (
        own.filter(enough, ~pl.col("is_nation"))
        .group_by("peers", "date")
        .agg(pl.len(), nation=newest, between=between, error=1 / weight.sum())
        .filter(pl.col("len") >= MIN_PEERS)
    )
    # A nation differs from the mean of its members far less than they do.
    variance = pl.when("is_nation").then(independence**2).otherwise("between") + pl.col("error")
    apart = (pl.col("own") - pl.col("nation")) ** 2 / (variance + 1 / pl.col("precision"))
    likeness = ((_FREEDOM + 1) / (_FREEDOM + apart)).clip(upper_bound=1)
    return own.join(nations, ["peers", "date"], "left", maintain_order="left").with_columns(
        nation_precision=(likeness / variance).fill_null(0)
    )


def _word(percent: pl.Expr) -> pl.Expr:
    cuts = [percent > 100 - SURE, percent > 100 - LIKELY, percent >= LIKELY, percent >= SURE]
    step = pl.when(percent.is_not_null()).then(pl.sum_horizontal(cuts))
    return step.replace_strict(
        dict(enumerate(DIRECTIONS)), default=NOT_ESTIMATED, return_dtype=DIRECTION
    )
