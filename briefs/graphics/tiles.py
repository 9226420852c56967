"""The tile map: one equal square per region, roughly where it lies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from briefs.digest.standing import Standing

# Its name in the catalogue, the prefix of its codes, the columns a tile spans, and the picture.
LAYOUTS = (
    (
        "canada",
        "CA-",
        1,
        """
        .  YT NT NU .  .  .  PE NL .  .
        .  BC AB SK MB ON QC NB NS .  .
        """,
    ),
    (
        "states",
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
        "hhs",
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


def tile_panels(
    places: Mapping[str, Standing], counted: Sequence[Standing]
) -> dict[str, list[Tile]]:
    """The parts of the map that have one of the `counted` regions. None for only a few."""
    shown = {place.region for place in counted}
    panels, drawn = {}, 0
    for name, prefix, span, picture in LAYOUTS:
        tiles = [
            Tile(
                code.replace("HHS", "HHS "), row, 1 + column * span, span, places.get(prefix + code)
            )
            for row, line in enumerate(picture.strip().splitlines(), start=1)
            for column, code in enumerate(line.split())
            if code != "."
        ]
        if on_map := sum(bool(tile.place and tile.place.region in shown) for tile in tiles):
            panels[name] = tiles
            drawn += on_map
    return panels if drawn >= FEWEST_TILES else {}
