"""The newer populations, for rates dated 2023 or later.

They are the July 2024 estimates of the US Census Bureau and Statistics Canada. The four small US
territories have none, and keep their census figures. An own region keeps the one that it was given.
"""

from datetime import date
from functools import cache

import polars as pl

from surveillance.places import memberships
from surveillance.regions import built_in

NEWER_FROM = date(2023, 1, 1)
IN_2024 = {
    "US-AK": 740_133,
    "US-AL": 5_157_699,
    "US-AR": 3_088_354,
    "US-AZ": 7_582_384,
    "US-CA": 39_431_263,
    "US-CO": 5_957_493,
    "US-CT": 3_675_069,
    "US-DC": 702_250,
    "US-DE": 1_051_917,
    "US-FL": 23_372_215,
    "US-GA": 11_180_878,
    "US-HI": 1_446_146,
    "US-IA": 3_241_488,
    "US-ID": 2_001_619,
    "US-IL": 12_710_158,
    "US-IN": 6_924_275,
    "US-KS": 2_970_606,
    "US-KY": 4_588_372,
    "US-LA": 4_597_740,
    "US-MA": 7_136_171,
    "US-MD": 6_263_220,
    "US-ME": 1_405_012,
    "US-MI": 10_140_459,
    "US-MN": 5_793_151,
    "US-MO": 6_245_466,
    "US-MS": 2_943_045,
    "US-MT": 1_137_233,
    "US-NC": 11_046_024,
    "US-ND": 796_568,
    "US-NE": 2_005_465,
    "US-NH": 1_409_032,
    "US-NJ": 9_500_851,
    "US-NM": 2_130_256,
    "US-NV": 3_267_467,
    "US-NY": 19_867_248,
    "US-OH": 11_883_304,
    "US-OK": 4_095_393,
    "US-OR": 4_272_371,
    "US-PA": 13_078_751,
    "US-PR": 3_203_295,
    "US-RI": 1_112_308,
    "US-SC": 5_478_831,
    "US-SD": 924_669,
    "US-TN": 7_227_750,
    "US-TX": 31_290_831,
    "US-UT": 3_503_613,
    "US-VA": 8_811_195,
    "US-VT": 648_493,
    "US-WA": 7_958_180,
    "US-WI": 5_960_975,
    "US-WV": 1_769_979,
    "US-WY": 587_618,
    "CA-AB": 4_888_723,
    "CA-BC": 5_698_430,
    "CA-MB": 1_494_301,
    "CA-NB": 854_355,
    "CA-NL": 545_247,
    "CA-NS": 1_076_374,
    "CA-NT": 44_731,
    "CA-NU": 41_159,
    "CA-ON": 16_124_116,
    "CA-PE": 178_550,
    "CA-QC": 9_056_044,
    "CA-SK": 1_239_865,
    "CA-YT": 46_704,
}


@cache
def populations_2024() -> dict[str, int]:
    """Every built-in region's. A nation's or an HHS region's is the sum of its members'."""
    regions = built_in()
    people = dict(regions.select("region", "population").iter_rows()) | IN_2024
    sums: dict[str, int] = {}
    for region, parent in memberships(regions).iter_rows():
        sums[parent] = sums.get(parent, 0) + people[region]
    return people | sums


def population_2024() -> pl.Expr:
    """The newer population of each row, from its `region` and `population`."""
    newer = pl.col("region").cast(pl.String).replace_strict(populations_2024(), default=None)
    return pl.coalesce(newer, "population")


def population_on(day: str | pl.Expr = "date") -> pl.Expr:
    """The denominator of a rate on that day, from each row's `region` and `population`."""
    is_newer = (pl.col(day) if isinstance(day, str) else day) >= NEWER_FROM
    return pl.when(is_newer).then(population_2024()).otherwise("population").alias("population")


def people_in(region: str, population: int | None, day: date) -> int | None:
    """The same for one region, whose row of REGIONS has that `population`."""
    return populations_2024().get(region, population) if day >= NEWER_FROM else population
