"""A parent's page ranks its parts, and draws them from a GeoJSON file."""

import json
from dataclasses import replace

import polars as pl
import pytest

from surveillance.errors import SettingsError
from tests.briefs.pages import read, region_page
from tests.briefs.winters import together, weekly_night

VERDICTS = {None: ("high", "growing")}
NIGHT = weekly_night("influenza", VERDICTS, ["US", "US-OR", "US-TX", "US-WY"])


def geojson(folder, *properties):
    features = [
        {
            "properties": {"OBJECTID": x} | given,
            "geometry": {"type": "Polygon", "coordinates": [[[x, 0], [x + 1, 0], [x, 1], [x, 0]]]},
        }
        for x, given in enumerate(properties)
    ]
    path = folder / "borders.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_parts_are_ranked_by_rate_and_link_back(tmp_path):
    ranking = region_page(NIGHT, "US", tmp_path).text.split("Where it is highest")[1]
    # Each has a nowcast of 640 admissions, which is 109 per 100,000 of Wyoming's 587,618 people.
    assert "Wyoming High ↑ Growing about 109 about 640 in all Oregon" in ranking
    assert ranking.index("Oregon") < ranking.index("Texas") < ranking.index("No data: Alabama")
    assert "Part of: United States." in read(tmp_path / "regions" / "US-OR.html").text


def test_a_rate_from_a_small_count_comes_last(tmp_path):
    value = pl.when(region="US-WY").then(9).otherwise(10).alias("value")
    night = replace(
        NIGHT,
        screened_measurements=NIGHT.screened_measurements.with_columns(value),
        nowcasts=NIGHT.nowcasts.clear(),
    )
    ranking = region_page(night, "US", tmp_path).text.split("Where it is highest")[1]
    assert ranking.index("counts under 10") < ranking.index("Texas") < ranking.index("Wyoming")


@pytest.mark.parametrize(
    "names", [("US-OR", "us-tx", "US-AK"), ("Oregon", "TEXAS", "Wyoming", "Wyoming")]
)
def test_shapes_are_found_by_code_or_by_a_name_that_only_one_has(names, tmp_path):
    file = geojson(tmp_path, *({"label": name} for name in names))
    page = region_page(NIGHT, "US", tmp_path, map_file=file)
    assert "Oregon: High, growing, about 15 Texas: High, growing" in page.text
    assert "Not on the map: Wyoming." in page.text
    assert "M0,200l200,0 -200,-200 0,200z" in page.values("d")


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (None, "No such file"),
        ("region,name", "is not GeoJSON"),
        (
            '{"features": [{"geometry": {"type": "Polygon", "coordinates": [[[1]]]}}]}',
            "not GeoJSON",
        ),
        ('{"features": [{"geometry": {"type": "Point", "coordinates": [1, 2]}}]}', "no polygons"),
        ({"label": "Atlantis"}, "no shape in .* is a known region"),
    ],
)
def test_a_file_that_draws_nothing_is_refused_by_name(content, fault, tmp_path):
    file = geojson(tmp_path, content) if isinstance(content, dict) else tmp_path / "borders.geojson"
    if isinstance(content, str):
        file.write_text(content)
    with pytest.raises(SettingsError, match=f"brief.map_file: .*{fault}"):
        region_page(NIGHT, "US", tmp_path, map_file=file)


def test_beds_end_the_page_and_get_no_verdict(tmp_path):
    beds = weekly_night("any", VERDICTS, ["US-OR"])
    named = {"emergency_visits": "bed_occupancy"}
    tables = {
        name: getattr(beds, name)
        .filter(signal="emergency_visits")
        .with_columns(pl.col("signal").replace(named))
        for name in ("measurements", "screened_measurements", "signal_freshness", "nowcasts")
    }
    night = together(NIGHT, replace(beds, activity=beds.activity.clear(), **tables))
    section = region_page(night, "US-OR", tmp_path).text.split("All causes together")[1]
    assert "Bed occupancy 5.9% 5.1%" in section
    assert "level" not in section
