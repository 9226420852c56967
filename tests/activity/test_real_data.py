"""A sample of what `python -m benchmarks.activity` scores in full."""

from datetime import date
from itertools import islice

import polars as pl

from benchmarks.activity import history, replay
from benchmarks.activity.score import KEY, first_print, hubs, score, scored_rows
from surveillance.tables.estimated import NOWCASTS


def test_winter_nights_without_the_share_beat_the_first_print_and_the_hubs(real_data):
    nights = [night.without_share() for night in islice(replay.nights(real_data), 1, 11, 3)]
    forecasts = pl.concat(
        replay.published(night, replay.screen(night.measurements, night.as_of)) for night in nights
    )
    rows = scored_rows(real_data, nights)
    ours, printed = score(rows, forecasts), score(rows, first_print(rows))
    assert ours["rows"] > 400
    assert ours["nowcast error"] < 0.8 * printed["nowcast error"]
    assert 0.92 <= ours["covered"] <= 0.98
    assert ours["false declines"] <= 0.05
    shared = rows.join(hubs(real_data), on=KEY, how="semi")
    assert score(shared, forecasts)["Brier"] < score(shared, hubs(real_data))["Brier"]


def test_levels_are_within_a_step_of_cdcs(real_data):
    screened = replay.screen(replay.measurements_on(real_data, replay.SETTLED), replay.SETTLED)
    verdicts = replay.judge(screened, NOWCASTS.stamped.to_frame(), replay.SETTLED)
    agreement = history.level_agreement(real_data, replay.activity_of(verdicts), date(2024, 8, 1))
    assert agreement["weeks"].min() > 2500
    assert agreement["within_one"].min() >= 0.9


def test_positivity_alone_calls_canadas_direction(real_data):
    scores = score(*history.canada(real_data))
    assert scores["Brier"] < 0.15
    assert scores["right"] > 0.9
