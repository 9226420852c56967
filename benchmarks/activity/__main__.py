"""Replay 2024-25 and print the scores: python -m benchmarks.activity [--fit] [--plot FILE]."""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.activity import history, replay
from benchmarks.activity.fit import left_out
from benchmarks.activity.plot import draw
from benchmarks.activity.score import (
    KEY,
    calibration,
    first_print,
    hubs,
    score,
    score_laboratories,
    score_old_weeks,
    scored_rows,
)
from benchmarks.data import real_data
from surveillance.tables.estimated import NOWCASTS

# The bands' cuts were chosen on the season before.
LEVELS_SCORED_FROM = date(2024, 8, 1)
IN_FULL, NO_SHARE = "Undercount", "Without the reporting share"


def main() -> None:
    """Print the scores of directions, nowcasts and levels."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true", help="also score on left-out weeks")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write the calibration plot")
    options, data = parser.parse_args(), real_data()
    nights = {IN_FULL: list(replay.nights(data))}
    nights[NO_SHARE] = [night.without_share() for night in nights[IN_FULL]]
    screened = {
        name: [replay.screen(night.measurements, night.as_of) for night in season]
        for name, season in nights.items()
    }
    rows, ensembles = scored_rows(data, nights[IN_FULL]), hubs(data)
    forecasts = {name: _forecast(nights[name], screened[name]) for name in nights}
    if options.fit:
        for name in nights:
            forecasts[f"{name}, left-out weeks"] = left_out(nights[name], screened[name], rows)
    forecasts |= _handicapped(nights[NO_SHARE], screened[NO_SHARE])

    settled = replay.screen(replay.measurements_on(data, replay.SETTLED), replay.SETTLED)
    verdicts = replay.judge(settled, NOWCASTS.stamped.to_frame(), replay.SETTLED)
    activity, canada = replay.activity_of(verdicts), history.canada(data)
    hubs_rows = rows.join(ensembles, on=KEY, how="semi")
    contests = {
        "First print": (rows, first_print(rows)),
        "CDC's hub ensembles": (hubs_rows, ensembles),
        "Undercount, on the hubs' rows": (hubs_rows, forecasts[IN_FULL]),
        **{name: (rows, found) for name, found in forecasts.items()},
        "2022-24, settled": (history.earlier_seasons(settled), activity),
        "Canada's positivity, 2013-25, settled": canada,
    }
    table = [{"method": name, **score(*contest)} for name, contest in contests.items()]
    with pl.Config(tbl_rows=-1, float_precision=3, fmt_str_lengths=60, tbl_width_chars=130):
        print(pl.DataFrame(table))
        print(score_laboratories(replay.laboratory_nowcasts(data)))
        print(score_old_weeks(data, replay.nowcasts(nights[IN_FULL], screened[IN_FULL])))
        print(calibration(rows, forecasts[IN_FULL]))
        print(history.level_agreement(data, activity, LEVELS_SCORED_FROM))
    if options.plot:
        curves = {
            "States, 2024-25 as published": calibration(rows, forecasts[IN_FULL]),
            "Provinces, 2013-25": calibration(*canada),
            "CDC's hub ensembles, 2024-25": calibration(rows, ensembles),
        }
        draw(curves, options.plot)


def _forecast(nights: Sequence[replay.Night], screened: Sequence[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(
        replay.published(night, rows) for night, rows in zip(nights, screened, strict=True)
    )


def _handicapped(
    nights: Sequence[replay.Night], screened: Sequence[pl.DataFrame]
) -> dict[str, pl.DataFrame]:
    """The forecasts when each night lacks something more than the share."""
    found = defaultdict(list)
    for night, rows in zip(nights, screened, strict=True):
        first = night.as_first()
        found["And each night a first"].append(replay.published(first, rows))
        is_visits = pl.col("signal") == "emergency_visits"
        for name, lost in {
            "And visits a week late": is_visits & (pl.col("date") >= night.week),
            "And no visits": is_visits,
        }.items():
            less = replay.Night(night.as_of, night.measurements.remove(lost), night.vintages)
            found[name].append(replay.published(less, rows.remove(lost)))
    return {name: pl.concat(parts) for name, parts in found.items()}


if __name__ == "__main__":
    main()
