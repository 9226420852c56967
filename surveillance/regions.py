"""The built-in regions and their populations.

Populations are the July 2019 estimates of the US Census Bureau and Statistics Canada. The four
small US territories have no such estimate, so theirs are from the 2020 census.
"""

import polars as pl

from surveillance.tables.reported import REGIONS

STATES = {
    "US-AK": ("Alaska", 731_545),
    "US-AL": ("Alabama", 4_903_185),
    "US-AR": ("Arkansas", 3_017_804),
    "US-AS": ("American Samoa", 49_710),
    "US-AZ": ("Arizona", 7_278_717),
    "US-CA": ("California", 39_512_223),
    "US-CO": ("Colorado", 5_758_736),
    "US-CT": ("Connecticut", 3_565_287),
    "US-DC": ("District of Columbia", 705_749),
    "US-DE": ("Delaware", 973_764),
    "US-FL": ("Florida", 21_477_737),
    "US-GA": ("Georgia", 10_617_423),
    "US-GU": ("Guam", 153_836),
    "US-HI": ("Hawaii", 1_415_872),
    "US-IA": ("Iowa", 3_155_070),
    "US-ID": ("Idaho", 1_787_065),
    "US-IL": ("Illinois", 12_671_821),
    "US-IN": ("Indiana", 6_732_219),
    "US-KS": ("Kansas", 2_913_314),
    "US-KY": ("Kentucky", 4_467_673),
    "US-LA": ("Louisiana", 4_648_794),
    "US-MA": ("Massachusetts", 6_892_503),
    "US-MD": ("Maryland", 6_045_680),
    "US-ME": ("Maine", 1_344_212),
    "US-MI": ("Michigan", 9_986_857),
    "US-MN": ("Minnesota", 5_639_632),
    "US-MO": ("Missouri", 6_137_428),
    "US-MP": ("Northern Mariana Islands", 47_329),
    "US-MS": ("Mississippi", 2_976_149),
    "US-MT": ("Montana", 1_068_778),
    "US-NC": ("North Carolina", 10_488_084),
    "US-ND": ("North Dakota", 762_062),
    "US-NE": ("Nebraska", 1_934_408),
    "US-NH": ("New Hampshire", 1_359_711),
    "US-NJ": ("New Jersey", 8_882_190),
    "US-NM": ("New Mexico", 2_096_829),
    "US-NV": ("Nevada", 3_080_156),
    "US-NY": ("New York", 19_453_561),
    "US-OH": ("Ohio", 11_689_100),
    "US-OK": ("Oklahoma", 3_956_971),
    "US-OR": ("Oregon", 4_217_737),
    "US-PA": ("Pennsylvania", 12_801_989),
    "US-PR": ("Puerto Rico", 3_193_694),
    "US-RI": ("Rhode Island", 1_059_361),
    "US-SC": ("South Carolina", 5_148_714),
    "US-SD": ("South Dakota", 884_659),
    "US-TN": ("Tennessee", 6_829_174),
    "US-TX": ("Texas", 28_995_881),
    "US-UT": ("Utah", 3_205_958),
    "US-VA": ("Virginia", 8_535_519),
    "US-VI": ("U.S. Virgin Islands", 87_146),
    "US-VT": ("Vermont", 623_989),
    "US-WA": ("Washington", 7_614_893),
    "US-WI": ("Wisconsin", 5_822_434),
    "US-WV": ("West Virginia", 1_792_147),
    "US-WY": ("Wyoming", 578_759),
}

PROVINCES = {
    "CA-AB": ("Alberta", 4_371_316),
    "CA-BC": ("British Columbia", 5_071_336),
    "CA-MB": ("Manitoba", 1_369_465),
    "CA-NB": ("New Brunswick", 776_827),
    "CA-NL": ("Newfoundland and Labrador", 521_542),
    "CA-NS": ("Nova Scotia", 971_395),
    "CA-NT": ("Northwest Territories", 44_826),
    "CA-NU": ("Nunavut", 38_780),
    "CA-ON": ("Ontario", 14_566_547),
    "CA-PE": ("Prince Edward Island", 156_947),
    "CA-QC": ("Quebec", 8_484_965),
    "CA-SK": ("Saskatchewan", 1_174_462),
    "CA-YT": ("Yukon", 40_854),
}

# The regional offices of the US Department of Health and Human Services. Region 9 also serves
# three freely associated states, which are not in its population here.
HHS_REGIONS = {
    1: ("Boston", "CT ME MA NH RI VT"),
    2: ("New York", "NJ NY PR VI"),
    3: ("Philadelphia", "DE DC MD PA VA WV"),
    4: ("Atlanta", "AL FL GA KY MS NC SC TN"),
    5: ("Chicago", "IL IN MI MN OH WI"),
    6: ("Dallas", "AR LA NM OK TX"),
    7: ("Kansas City", "IA KS MO NE"),
    8: ("Denver", "CO MT ND SD UT WY"),
    9: ("San Francisco", "AZ CA HI NV AS GU MP"),
    10: ("Seattle", "AK ID OR WA"),
}


def built_in() -> pl.DataFrame:
    """States, provinces, the two nations and the HHS regions, as a REGIONS table."""
    rows = []
    for country, title, level, members in (
        ("US", "United States", "state", STATES),
        ("CA", "Canada", "province", PROVINCES),
    ):
        rows += [(code, name, country, level, people) for code, (name, people) in members.items()]
        total = sum(people for _, people in members.values())
        rows.append((country, title, country, "nation", total))
    for number, (office, states) in HHS_REGIONS.items():
        total = sum(STATES[f"US-{state}"][1] for state in states.split())
        rows.append(
            (f"US-HHS{number}", f"HHS Region {number} ({office})", "US", "hhs_region", total)
        )
    return pl.DataFrame(rows, schema=REGIONS, orient="row").sort("region")
