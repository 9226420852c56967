"""A sample of what `python -m benchmarks.activity` scores in full."""

from datetime import date
from itertools import islice

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.activity import bands, history, replay
from benchmarks.activity.score import KEY, first_print, hubs, score, score_old_weeks, scored_rows
from estimators.activity.bands import starting_bands
from surveillance.tables.estimated import NOWCASTS

pytestmark = pytest.mark.slow


def test_winter_nights_without_the_share_beat_the_first_print_and_the_hubs(real_data):
    nights = [night.without_share() for night in islice(replay.nights(real_data), 1, 11, 3)]
    screened = [replay.screen(night.measurements, night.as_of) for night in nights]
    forecasts = pl.concat(map(replay.published, nights, screened))
    old = score_old_weeks(real_data, replay.nowcasts(nights, screened)).row(0, named=True)
    assert old["wide"] <= 0.01
    assert old["covered"] >= 0.9
    rows = scored_rows(real_data, nights)
    ours, printed = score(rows, forecasts), score(rows, first_print(rows))
    assert ours["rows"] > 400
    assert ours["nowcast error"] < 0.8 * printed["nowcast error"]
    assert 0.92 <= ours["covered"] <= 0.98
    assert ours["false declines"] <= 0.05
    shared = rows.join(hubs(real_data), on=KEY, how="semi")
    assert score(shared, forecasts)["Brier"] < score(shared, hubs(real_data))["Brier"]


def test_levels_match_cdcs(real_data):
    screened = replay.screen(replay.measurements_on(real_data, replay.SETTLED), replay.SETTLED)
    verdicts = replay.judge(screened, NOWCASTS.stamped.to_frame(), replay.SETTLED)
    agreement = history.level_agreement(real_data, replay.activity_of(verdicts), date(2024, 8, 1))
    assert agreement["weeks"].min() > 2500
    same, within_one = (
        np.average(agreement[name], weights=agreement["weeks"]) for name in ("same", "within_one")
    )
    assert same == pytest.approx(0.91, abs=0.01)
    assert within_one > 0.997


def test_the_starting_bands_are_those_of_canadas_long_history(real_data):
    assert_frame_equal(starting_bands(), bands.derive(real_data))


def test_positivity_alone_calls_canadas_direction(real_data):
    scores = score(*history.canada(real_data))
    assert scores["Brier"] < 0.14
    assert scores["right"] > 0.9
