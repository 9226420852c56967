"""A sample of what `python -m benchmarks.forecast` scores in full, and the file for the hubs."""

import json
import shutil
from datetime import date

import polars as pl
import pytest
from click.testing import CliRunner
from hubdata import connect_hub

from benchmarks.forecast.replay import without_share
from benchmarks.forecast.score import WEEK_KEY, ensembles, relative, scored, truth
from tests.homes import night, one
from undercount.cli import main

pytestmark = pytest.mark.slow


def test_every_fourth_night_without_the_share_beats_cdcs_ensembles(real_data):
    both = without_share(real_data, every=4).join(ensembles(real_data), [*WEEK_KEY, "horizon"])
    scores = relative(scored(both, truth(real_data)))
    assert scores["pathogen"].to_list() == ["covid", "influenza"]
    assert scores["n"].min() >= 0.97 * 7 * 51 * 4
    assert max(*scores["log_wis"], *scores["wis"]) <= 0.85
    assert scores["in_95"].is_between(0.92, 0.98).all()
    assert scores["in_50"].is_between(0.45, 0.58).all()


def test_a_first_night_exports_what_the_hub_asks_for_and_hubdata_reads_it(real_data, tmp_path):
    home, hub = tmp_path / "home", tmp_path / "hub"
    night(home, date(2025, 1, 15), real_data / "season", sources=("cdc_nhsn",))
    (hub / "hub-config").mkdir(parents=True)
    tasks = shutil.copy(real_data / "reference/flusight_tasks.json", hub / "hub-config/tasks.json")
    (hub / "hub-config/admin.json").write_text('{"file_format": ["csv", "parquet"]}')
    for ending in ("csv", "parquet"):
        folder = hub / "model-output" / f"us-{ending}"
        folder.mkdir(parents=True)
        output = folder / f"2025-01-18-us-{ending}.{ending}"
        words = ["export", "--pathogen", "influenza", "--output", str(output), "--home", str(home)]
        assert "2025-01-18-TEAM-MODEL" in CliRunner().invoke(main, words).output
    read = pl.from_arrow(connect_hub(hub).to_table())
    assert read.height == 2 * 53 * 4 * 23
    rows = read.drop("model_id").unique()
    assert rows.height == read.height / 2

    (task,) = (
        task
        for task in json.loads(tasks.read_text())["rounds"][0]["model_tasks"]
        if task["task_ids"]["target"]["optional"] == ["wk inc flu hosp"]
    )
    for column, allowed in task["task_ids"].items():
        assert set(rows[column].cast(pl.String)) <= set(map(str, allowed["optional"]))
    required = task["output_type"]["quantile"]["output_type_id"]["required"]
    assert set(rows["output_type_id"]) == set(map(str, required))
    texas = rows.filter(location="48", horizon=1, output_type_id="0.5")
    assert texas["target_end_date"].item() == date(2025, 1, 25)
    assert texas["value"].item() == one(
        home,
        "SELECT value FROM forecasts WHERE pathogen = 'influenza' AND region = 'US-TX' "
        "AND horizon = 1 AND quantile = 0.5",
    )
