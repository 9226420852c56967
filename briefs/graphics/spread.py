"""Where a pathogen is high, for the front page."""

from typing import Any

from briefs.detail.parts import ranked as ranked_parts
from briefs.digest.burden import best_measure, highest
from briefs.digest.reader import Digest, Outlook
from briefs.graphics.areas import area_map
from briefs.graphics.tiles import tile_panels


def spread_of(outlook: Outlook, digest: Digest) -> dict[str, Any]:
    """A pathogen's map and ranking. The map is shaded by level, unless most regions have none."""
    panels = tile_panels(outlook.places, outlook.current)
    drawn = {tile.place.region for tiles in panels.values() for tile in tiles if tile.place}
    mapped = [place for place in outlook.current if place.region in drawn]
    others = [place for place in outlook.current if place.region not in drawn]
    ranked = others or (mapped if len(digest.live) == 1 else [])
    measure, shading = best_measure(ranked), best_measure(mapped)
    by_level = 2 * sum(bool(place.activity_level) for place in mapped) >= len(mapped)
    shaded = not by_level and shading.cuts and shading.usual_date(mapped)
    parts = ranked_parts(others) if others and outlook.night.settings.map_file else None
    return {
        "outlook": outlook,
        "parts": parts,
        "areas": area_map(outlook.night, parts) if parts else None,
        "unshaded": [p for p in mapped if not (shading.of(p) if shaded else p.activity_level)],
        "silent": any(not outlook.places[region].current for region in drawn),
        "panels": panels,
        "shading": shading if shaded else None,
        "shading_date": shading.usual_date(mapped),
        "measure": measure,
        "measure_date": measure.usual_date(ranked),
        "few": any(burden.few for place in ranked if (burden := measure.of(place))),
        "ranking": highest(ranked, measure),
    }
