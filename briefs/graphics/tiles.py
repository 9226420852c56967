"""The tile map: one equal square per region, roughly where it lies."""

from collections.abc import Mapping
from dataclasses import dataclass

from briefs.digest.places import Standing

# Title, the prefix of the regions' codes, the columns that a tile spans, and the picture.
LAYOUTS = (
    (
        "Canada",
        "CA-",
        1,
        """
        .  YT NT NU .  .  .  PE NL .  .
        .  BC AB SK MB ON QC NB NS .  .
        """,
    ),
    (
        "United States",
        "US-",
        1,
        """
        AK .  .  .  .  WI .  .  VT NH ME
        WA ID MT ND MN IL MI .  NY MA .
        OR NV WY SD IA IN OH PA NJ CT RI
        CA UT CO NE MO KY WV VA MD DE .
        .  AZ NM KS AR TN NC SC DC .  .
        HI .  .  OK LA MS AL GA .  .  .
        GU MP AS TX .  .  .  FL .  PR VI
        """,
    ),
    (
        "United States, by HHS region",
        "US-",
        2,
        """
        HHS10 HHS8 HHS5 HHS2 HHS1
        HHS9  HHS7 .    HHS3 .
        .     HHS6 HHS4 .    .
        """,
    ),
)
# With fewer regions than this on the map, a ranking says more in less room.
FEWEST_TILES = 4


@dataclass(frozen=True)
class Tile:
    """`place` is None for a region that this run has no data for."""

    label: str
    row: int
    column: int
    span: int
    place: Standing | None


def tile_panels(places: Mapping[str, Standing]) -> dict[str, list[Tile]]:
    """The parts of the map with a current region, or none where a map would mislead.

    A map that leaves out most of the current regions, as for counties, is not drawn.
    """
    panels = {}
    for title, prefix, span, picture in LAYOUTS:
        tiles = [
            Tile(
                code.replace("HHS", "HHS "), row, 1 + column * span, span, places.get(prefix + code)
            )
            for row, line in enumerate(picture.strip().splitlines(), start=1)
            for column, code in enumerate(line.split())
            if code != "."
        ]
        if any(tile.place and tile.place.current for tile in tiles):
            panels[title] = tiles
    drawn = sum(bool(t.place and t.place.current) for tiles in panels.values() for t in tiles)
    current = sum(place.current and not place.nation for place in places.values())
    return panels if drawn >= max(FEWEST_TILES, current / 2) else {}
