"""Forecasts and scores in the warehouse, on the command line, and in words."""

import json
import re
from dataclasses import replace
from datetime import date, datetime
from types import SimpleNamespace

import polars as pl
import pytest
from click.testing import CliRunner

from briefs.digest.forecast import WeekAhead, forecasts
from briefs.prose.forecast import page_sentences, record_sentences, row_sentence
from surveillance.calendar import WEEK
from surveillance.tables.forecast import FORECAST_CHANCES, QUANTILES, SCORES
from surveillance.tables.reported import SNAPSHOTS
from surveillance.wording.catalogue import speaking
from tests.forecast.winters import NEWEST, NIGHT, made, series
from tests.homes import night, one, rows
from undercount.cli import main
from warehouse.runs import Run
from warehouse.track_record import read_first_published
from warehouse.versions import publish_run

RULE = """
[[rules]]
name = "Masking"
pathogen = "influenza"
signal = "admissions"
regions = ["US-TX", "US-OH"]
above = "10 per 100k"
"""


def command(home, *words):
    return CliRunner().invoke(main, [*map(str, words), "--home", str(home)])


@pytest.mark.slow
def test_only_the_first_honest_word_on_each_week_is_scored(tmp_path):
    def publish(run_id, lineage, weeks_on, level, status="ok", hindsight=False):
        last = NEWEST + weeks_on * WEEK
        found = made(series([level] * 6, last=last), last)
        started = datetime.fromisoformat("2025-06-01")
        run = Run(run_id, lineage, last, started, status, hindsight, True, "1", "", "", 0, 1, [])
        tables = {"outlooks": found.outlooks, "forecasts": found.weeks}
        publish_run(tmp_path, run, tables, SNAPSHOTS.to_frame())
        return run

    publish(1, [1], 0, 100)
    publish(2, [1, 2], 0, 200)
    publish(3, [1, 2, 3], 1, 300, hindsight=True)
    publish(4, [1, 2, 3, 4], 2, 400, status="retracted")
    publish(5, [1, 2, 3, 5], 2, 500)
    last = publish(6, [1, 2, 3, 4, 6], 3, 600)
    outlooks, weeks = read_first_published(tmp_path, last, date(2024, 8, 1))
    assert sorted(outlooks["reported"]) == [100, 600]
    assert sorted(weeks["quantiles"].list.median()) == [100] * 4 + [600] * 4
    then = f"FROM forecasts_as_of('{NEWEST}') WHERE horizon = 0"
    assert rows(tmp_path, f"SELECT quantile {then} ORDER BY value") == [(q,) for q in QUANTILES]
    assert one(tmp_path, f"SELECT value {then} AND quantile = 0.5") == 200


@pytest.mark.slow
def test_an_own_file_is_forecast_then_scored_and_the_setting_turns_it_off(tmp_path):
    home, file = tmp_path / "home", tmp_path / "admissions.csv"
    home.mkdir()
    (home / "undercount.toml").write_text(RULE)

    def run(weeks, **changes):
        days = [date(2024, 10, 5) + week * WEEK for week in range(weeks)]
        lines = [
            f"{day},{region},influenza,{round(1000 * 1.1**week)}"
            for region in ("US-TX", "US-OH")
            for week, day in enumerate(days)
        ]
        file.write_text("\n".join(["week_ending,region,pathogen,admissions", *lines]))
        assert not night(home, days[-1] + (NIGHT - NEWEST), files=(file,), changes=changes).problems

    run(10)
    assert one(home, "SELECT count(*) FROM forecasts") == 2 * 4 * 23
    # 2,358 a week is over 10 per 100,000 in Ohio, and will soon be in Texas.
    ((region, line, chance),) = rows(
        home, "SELECT region, value, chance FROM forecast_chances WHERE rule = 'Masking'"
    )
    assert (region, round(line)) == ("US-TX", 3129)
    assert 0.3 < chance < 0.8
    assert "Nothing has been scored yet" in command(home, "scores").output
    assert command(home, "export", "--pathogen=flu", "--output", tmp_path / "a.csv").exit_code == 0

    run(14, forecasts={"enabled": False})
    assert not rows(home, "FROM forecasts")
    printed = command(home, "scores", "--region", "texas", "--format", "json").stdout
    scores = {row["what"]: row for row in json.loads(printed)}
    assert (scores["direction"]["n"], scores["direction"]["score"]) == (1, 0)
    assert scores["forecast"]["n"] == 2
    assert scores["forecast"]["score"] < scores["forecast"]["baseline"]
    refused = command(home, "export", "--pathogen=flu", "--output", tmp_path / "b.csv")
    assert (refused.exit_code, "forecasts.enabled" in refused.output) == (1, True)
    assert not (tmp_path / "b.csv").exists()
    assert "Did you mean 'Texas'?" in command(home, "scores", "--region", "Texass").output


def told(values, scores=(), chance=0.52, **options):
    found, place = made(series(values), **options), ("influenza", "US-TX")
    chances = [(*place, "admissions", None, 1234.0, chance)]
    tables = {
        "outlooks": found.outlooks,
        "forecasts": found.weeks,
        "forecast_chances": pl.DataFrame(chances, FORECAST_CHANCES.stamped, orient="row"),
        "scores": pl.DataFrame([(*place, *row) for row in scores], SCORES.stamped, orient="row"),
    }
    results = SimpleNamespace(kept={}, rows=tables.get)
    return forecasts(results)[place]


def test_a_forecast_is_told_as_one():
    forecast = told([640] * 8)
    assert row_sentence(forecast).startswith(
        "Forecast for the week to 25 Jan, from the trend alone: about 640 admissions ("
    )
    assert page_sentences(forecast)[1] == (
        "This season’s highest week so far had about 1,200 admissions. The chance that one of the "
        "next four weeks passes it is about 50%, and a later wave is always possible."
    )
    assert " is under 5%, " in page_sentences(told([640] * 8, chance=0.01))[1]
    with speaking("fr"):
        assert "environ 640 hospitalisations" in row_sentence(forecast)
        share = replace(forecast, measure="positivity", weeks=(WeekAhead(NEWEST, *[0.3] * 5),) * 4)
        assert re.search(r": environ 30\s% de tests positifs \(", row_sentence(share))
    assert ": deaths at about 640 (" in row_sentence(replace(forecast, measure="deaths"))
    assert row_sentence(told([640])) == ""
    assert "as the rise may not last" in row_sentence(
        replace(forecast, direction="growing", start=800)
    )
    assert "may not last" not in row_sentence(replace(forecast, direction="growing", start=660))


def test_a_record_is_told_once_it_is_long_enough_and_a_bad_one_takes_the_forecast_off_the_row():
    good = told(
        [640] * 8,
        [
            ("forecast", 2024, 40, 0.13, 0.2, 12, 0, 0.95),
            ("direction", 2024, 10, 0.1, 0.3, 20, 0.5, None),
        ],
    )
    assert record_sentences(good) == [
        "In 2024–25 we called a rise or a fall here in 10 of 20 weeks, and were right in 90% of "
        "those, against 70% for repeating the last reported move.",
        "Over 12 weeks of 2024–25, our forecasts’ errors here were 35% smaller than those of "
        "assuming no change, and 95% of outcomes fell within their range.",
    ]
    brief, bad = (told([640] * 8, [("forecast", 2024, 20, 0.3, 0.2, n, 0, 0.7)]) for n in (7, 8))
    assert not record_sentences(brief)
    assert row_sentence(brief).startswith("Forecast for")
    assert row_sentence(bad).startswith("No forecast is quoted: ours have done worse")
    assert page_sentences(bad)[0].startswith("Give this forecast little weight")
