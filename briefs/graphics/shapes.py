"""Reads the operator's GeoJSON file, and finds each region's shape in it."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from briefs.digest.places import alphabetical
from briefs.digest.standing import Standing
from briefs.graphics.plotting import Floats
from briefs.results import Results
from surveillance.errors import SettingsError


class Shape(NamedTuple):
    """A feature's outlines and holes, and what its id and its properties call it."""

    names: Mapping[str, str]
    rings: list[Floats]


def shapes_of(night: Results) -> list[Shape]:
    """Those of the setting `brief.map_file`. It must draw at least one region."""
    if not (path := night.settings.map_file):
        return []
    if path not in night.kept:
        night.kept[path] = _of_known_regions(read_shapes(path), night, path)
    shapes: list[Shape] = night.kept[path]
    return shapes


def _of_known_regions(shapes: list[Shape], night: Results, path: Path) -> list[Shape]:
    names = (name for row in night.regions["region", "name"].rows() for name in row if name)
    known = {_plain(part) for name in names for part in (name, name.rpartition(",")[0] or name)}
    if known.isdisjoint(name for shape in shapes for name in shape.names.values()):
        example = night.regions.row(-1, named=True)
        raise SettingsError(
            f"brief.map_file: no shape in {path} is a known region. Give each feature a property "
            f"with its region's code or name, such as {example['region']!r}."
        )
    return shapes


def read_shapes(path: Path) -> list[Shape]:
    """The polygons of a FeatureCollection. Other features, such as points, are passed over."""
    remedy = "Export the regions' borders as a GeoJSON FeatureCollection, or remove the setting."
    try:
        features = json.loads(path.read_bytes())["features"]
        shapes = [shape for feature in features if (shape := _shape(feature)).rings]
    except OSError as error:
        raise SettingsError(f"brief.map_file: {path}: {error.strerror}. {remedy}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise SettingsError(f"brief.map_file: {path} is not GeoJSON. {remedy}") from None
    if not shapes:
        raise SettingsError(f"brief.map_file: {path} has no polygons. {remedy}")
    return shapes


def _shape(feature: Mapping[str, Any]) -> Shape:
    geometry = feature.get("geometry") or {"type": None}
    kind, coordinates = geometry["type"], geometry.get("coordinates") or []
    polygons = {"Polygon": [coordinates], "MultiPolygon": coordinates}.get(kind, [])
    rings = [np.array([p[:2] for p in ring], float) for rings in polygons for ring in rings if ring]
    if any(ring.shape[1:] != (2,) or not np.isfinite(ring).all() for ring in rings):
        raise ValueError("a position is not two numbers")
    given = {"": feature.get("id"), **(feature.get("properties") or {})}
    names = {key: _plain(str(name)) for key, name in given.items() if isinstance(name, str | int)}
    return Shape(names, rings)


def _plain(name: str) -> str:
    """So that `St. Lawrence County` is `St Lawrence`, and 6037 is `06037`."""
    words = alphabetical("".join(c if c.isalnum() else " " for c in name))
    return " ".join(words).removesuffix(" county")


def matched(shapes: Sequence[Shape], places: Sequence[Standing]) -> dict[str, list[Floats]]:
    """Each region's rings, by the one property that names most of them."""
    named: dict[str, dict[str, list[Shape]]] = defaultdict(lambda: defaultdict(list))
    for shape in shapes:
        for key, name in shape.names.items():
            named[key][name].append(shape)
    best: dict[str, list[Floats]] = {}
    for by_name in named.values():
        found = {}
        for place in places:
            code, name = _plain(place.region), _plain(place.given_name)
            short = _plain(place.given_name.rpartition(",")[0] or place.given_name)
            own = by_name.get(code) or by_name.get(name) or by_name.get(short, [])
            # Several shapes with one code are one region. With one name, they are namesakes.
            if len(own) == 1 or (own and code != name and code in by_name):
                found[place.region] = [ring for shape in own for ring in shape.rings]
        best = max(best, found, key=len)
    return best
