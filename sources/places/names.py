"""Recognises built-in regions by code, by English or French name, or by a usual short form."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import polars as pl

from sources.reader.spelling import clean, fold
from sources.reader.table import Table
from surveillance.regions import HHS_REGIONS, built_in

_TOTALS = ("total", "totals", "grand total", "subtotal", "all", "all regions", "overall")
_RESIDUAL = re.compile(
    r"(statewide|county|region)?(unknown|unassigned|unallocated|missing|pending|inconnue?)"
    r"(county|region|area)?|outof(state|province|country)|nonresidents?|underinvestigation"
    r"|repatriated(travell?ers)?|voyageursrapatries|horsquebec|horsprovince"
    r"|(numberof)?(counties|regions|districts|states|sites|hospitals)(not)?(reporting|with).*"
)
_OTHER_NAMES = {
    "US": "USA; United States of America; États-Unis",
    "CA": "CAN",
    "CA-AB": "Alta.; Alb.",
    "CA-BC": "Colombie-Britannique; C.-B.",
    "CA-MB": "Man.",
    "CA-NB": "Nouveau-Brunswick",
    "CA-NL": "Newfoundland; Nfld.; Terre-Neuve-et-Labrador; Terre-Neuve; T.-N.-L.",
    "CA-NS": "Nouvelle-Écosse",
    "CA-NT": "NWT; Territoires du Nord-Ouest; T.N.-O.",
    "CA-ON": "Ont.; Province of Ontario",
    "CA-PE": "PEI; Île-du-Prince-Édouard; Î.-P.-É.",
    "CA-QC": "Que.; PQ; Province of Quebec",
    "CA-SK": "Sask.",
    "CA-YT": "Yukon Territory; YK",
    "US-AS": "Samoa américaines",
    "US-CA": "Californie",
    "US-DC": "Washington DC; District de Columbia",
    "US-FL": "Floride",
    "US-LA": "Louisiane",
    "US-MP": "Commonwealth of the Northern Mariana Islands; Northern Marianas",
    "US-NC": "Caroline du Nord",
    "US-ND": "Dakota du Nord",
    "US-NM": "Nouveau-Mexique",
    "US-NY": "New York State",
    "US-PA": "Pennsylvanie",
    "US-PR": "Porto Rico",
    "US-SC": "Caroline du Sud",
    "US-SD": "Dakota du Sud",
    "US-VA": "Virginie",
    "US-VI": "Virgin Islands; United States Virgin Islands",
    "US-WA": "Washington State",
    "US-WV": "Virginie-Occidentale",
    **{f"US-HHS{number}": f"HHS Region {number}" for number in HHS_REGIONS},
}


@cache
def built_in_by_code() -> dict[str, dict[str, Any]]:
    """Each built-in region's row of REGIONS."""
    return {row["region"]: row for row in built_in().to_dicts()}


@cache
def _names(country: str | None) -> dict[str, str]:
    names: dict[str, str] = {}
    for code, row in built_in_by_code().items():
        if country in (None, row["country"]):
            spellings = [row["name"], *filter(None, _OTHER_NAMES.get(code, "").split(";"))]
            names |= {fold(spelling): code for spelling in spellings}
            # Where both countries are possible, CA is left to the nation that has it as its code.
            if "-" in code and (code != "US-CA" or country):
                names[fold(code.partition("-")[2])] = code
    return names


def is_code(text: str) -> bool:
    """Whether a text is a built-in region's code, rather than a name."""
    return _as_code(text) in built_in_by_code()


def find_region(text: str, country: str | None = None) -> str | None:
    """The code of the built-in region that a text names, or None."""
    row = built_in_by_code().get(_as_code(text))
    by_code = row["region"] if row and country in (None, row["country"]) else None
    return by_code or _names(country).get(fold(text))


def cdc_name(text: str) -> str:
    """A name that `find_region` knows, for CDC's `Region 4` and `National`; any other as it is."""
    if number := re.fullmatch(r"region0?(\d+)", fold(text)):
        return f"US-HHS{number[1]}"
    return "US" if fold(text) == "national" else text


def without_totals(table: Table) -> Table:
    """The table without rows whose region is a word such as Total."""
    return table.without(table.is_one_of("region", _TOTALS), "of totals", "region")


@lru_cache(maxsize=16_384)
def _as_code(text: str) -> str:
    """The separator may vary but must be there: Cape is not CA-PE."""
    return "-".join(map(fold, re.findall(r"[^\W_]+", clean(text)))).upper()


def without_residuals(table: Table) -> Table:
    """The table without rows such as Unknown or Out of state, unless they have a population."""
    names = table.frame["region"].drop_nulls().unique()
    residuals = [name for name in names if _RESIDUAL.fullmatch(fold(name))]
    if not residuals:
        return table
    residual = pl.col("region").is_in(residuals)
    if "population" in table.frame:
        residual &= pl.col("population").max().over("region").fill_null(0) <= 0
    return table.without(residual, "of no region", "region")


def with_codes(table: Table, codes: Mapping[str, str | None]) -> Table:
    """Replace each spelling in the `region` column; one without a code becomes null."""
    region = pl.col("region").replace_strict(codes, default=None, return_dtype=pl.String)
    return table.with_columns(region) if codes else table


def code_regions(table: Table, country: str, others: str | None = None) -> Table:
    """Turn a publisher's `region` column into codes.

    An unknown name is refused, unless `others` says what such rows are: then they are left out.
    """
    table = without_totals(table)
    texts = table.frame["region"].unique(maintain_order=True)
    codes = {text: find_region(text, country) for text in texts.drop_nulls()}
    known = pl.Series([text for text, code in codes.items() if code], dtype=pl.String)
    unknown = ~pl.col("region").is_in(known.implode()).fill_null(False)
    if others and len(known) < len(texts):
        table = table.without(unknown, others, "region")
    elif len(known) < len(texts):
        table.refuse(
            unknown,
            "region",
            f"is not a known region of {built_in_by_code()[country]['name']}. Correct it, or leave "
            "its rows out with --set sources.skip=NAME.",
        )
    return with_codes(table, codes)
