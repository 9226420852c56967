"""A map of a place's parts, from the operator's GeoJSON file."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from briefs.detail.parts import Part, Parts
from briefs.digest.standing import Standing
from briefs.graphics.plotting import Floats
from briefs.graphics.shapes import matched, shapes_of
from briefs.results import Results
from surveillance.tables.verdicts import LEVELS
from surveillance.wording.numbers import significant

# Borders are snapped to a grid of this many steps, which is as fine as a phone shows.
GRID = 400
FEWEST_AREAS = 2

Point = tuple[int, int]


class Area(NamedTuple):
    """A part with its SVG path, the middle of that, and its shade from 0 to 4 if it has one."""

    part: Part
    path: str
    middle: Point
    shade: int | None


@dataclass(frozen=True)
class AreaMap:
    """`cuts` part the shades. With none, a shade is a level. `left_out` have no shape."""

    size: Point
    areas: list[Area]
    cuts: Sequence[float]
    left_out: list[Standing]


def area_map(night: Results, parts: Parts) -> AreaMap | None:
    """None unless the file has shapes for half of the parts."""
    found = matched(shapes_of(night), [part.place for part in parts.rows])
    if len(found) < max(FEWEST_AREAS, len(parts.rows) / 2):
        return None
    drawn = [part for part in parts.rows if part.place.region in found]
    size, paths, middles = _projected([found[part.place.region] for part in drawn])
    current, cuts = [part.place for part in drawn if part.place.current], parts.measure.cuts
    if 2 * sum(bool(place.activity_level) for place in current) >= len(current):
        levels = [part.place.activity_level for part in drawn]
        cuts, shades = (), [LEVELS.index(level) if level else None for level in levels]
    elif cuts:
        shades = [parts.measure.shade(part.burden) if part.burden else None for part in drawn]
    else:
        top = max((part.burden.value for part in drawn if part.burden), default=0)
        step = significant(top / len(LEVELS), 1) or 1
        cuts = tuple(significant(step * number, 6) for number in range(1, len(LEVELS)))
        shades = [bisect_right(cuts, part.burden.value) if part.burden else None for part in drawn]
    left_out = [part.place for part in parts.rows if part.place.region not in found]
    return AreaMap(size, list(map(Area, drawn, paths, middles, shades)), cuts, left_out)


def _projected(regions: Sequence[list[Floats]]) -> tuple[Point, list[str], list[Point]]:
    """The map's size, and each region's path and middle. Longitude is given its true length."""
    points = np.concatenate([ring for rings in regions for ring in rings])
    in_degrees = bool((np.abs(points) <= (360, 90)).all())
    narrowing = math.cos(math.radians(points[:, 1].mean())) if in_degrees else 1
    # Alaska's islands lie on both sides of the date line.
    wraps = in_degrees and np.ptp(points[:, 0] % 360) < np.ptp(points[:, 0])

    def flat(ring: Floats) -> Floats:
        return np.column_stack(
            [(ring[:, 0] % 360 if wraps else ring[:, 0]) * narrowing, -ring[:, 1]]
        )

    corner, extent = flat(points).min(axis=0), np.ptp(flat(points), axis=0)
    scale = GRID / (extent.max() or 1)

    def path(ring: Floats) -> str:
        snapped = np.rint((flat(ring) - corner) * scale).astype(int)
        steps = np.diff(snapped, axis=0)
        moves = " ".join(f"{x},{y}" for x, y in steps[steps.any(axis=1)].tolist())
        return f"M{snapped[0, 0]},{snapped[0, 1]}l{moves}z" if moves else ""

    def middle(rings: list[Floats]) -> Point:
        largest = (flat(max(rings, key=lambda ring: np.ptp(ring, axis=0).prod())) - corner) * scale
        x, y = (largest.min(axis=0) + largest.max(axis=0)) / 2
        return round(x), round(y)

    paths = ["".join(map(path, rings)) for rings in regions]
    width, height = (max(math.ceil(side * scale), 1) for side in extent)
    return (width, height), paths, list(map(middle, regions))
