"""Keeps a region's code from night to night, when a whole file comes with a new spelling."""

from dataclasses import replace

import polars as pl

from sources.model import Parsed
from sources.places import health_service_areas
from sources.places.spellings import bare_key
from sources.reader.spelling import quote

_TABLES = ("counts", "other_counts", "measurements", "hidden", "findings", "surveys", "age")


def under_held_names(data: Parsed, held: Parsed) -> Parsed:
    """`data` with `6037` as `06037`, or `Gum` as `Gum County`, if that is what was `held`.

    The one must be new, the other gone, and their populations equal.
    """
    new = _by_key(data.regions.join(held.regions, "region", "anti"))
    gone = _by_key(held.regions.join(data.regions, "region", "anti"))
    codes = {
        names[0]: gone[key][0]
        for key, names in new.items()
        if len(names) == len(gone.get(key, ())) == 1
    }
    if not codes:
        return data
    renamed = {n: getattr(data, n).with_columns(pl.col("region").replace(codes)) for n in _TABLES}
    regions = pl.concat(
        [
            data.regions.filter(~pl.col("region").is_in(list(codes))),
            held.regions.filter(pl.col("region").is_in(list(codes.values()))),
        ]
    )
    name, old = next(iter(codes.items()))
    more = f", and likewise {len(codes) - 1:,} more" if len(codes) > 1 else ""
    return replace(
        data,
        regions=regions.sort("region"),
        memberships=data.memberships.with_columns(pl.col("region", "parent").replace(codes)),
        notes=(*data.notes, f"took {quote(name)} for {quote(old)} of earlier nights{more}"),
        **{name: frame.sort("region", maintain_order=True) for name, frame in renamed.items()},
    )


def without_replaced_counties(held: Parsed, data: Parsed) -> Parsed:
    """`held` without the counties of earlier releases, if `data` has their areas in their place."""
    counties = held.regions.filter(pl.col("population").is_null(), level="county")["region"]
    if counties.is_empty() or health_service_areas.LEVEL not in data.regions["level"]:
        return held
    stays = ~pl.col("region").is_in(counties.implode()).fill_null(False)
    return replace(held, **{n: getattr(held, n).filter(stays) for n in (*_TABLES, "regions")})


def _by_key(regions: pl.DataFrame) -> dict[tuple[object, ...], list[str]]:
    codes: dict[tuple[object, ...], list[str]] = {}
    for code, population in regions.select("region", "population").iter_rows():
        codes.setdefault((*map(bare_key, code.split(", ")), population), []).append(code)
    return codes
