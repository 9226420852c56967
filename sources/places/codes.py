"""Short codes that could be states or provinces: FIPS numbers, and abbreviations."""

import re
from collections.abc import Collection

from sources.places.names import built_in_by_code, find_region, is_code
from sources.places.populations import code_key
from sources.reader.spelling import fold

_NUMBERED = """AL AK - AZ AR CA - CO CT DE DC FL GA - HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO
    MT NE NV NH NJ NM NY NC ND OH OK OR PA - RI SC SD TN TX UT VT VA - WA WV WI WY"""
_FIPS = {str(at): state for at, state in enumerate(_NUMBERED.split(), start=1) if state != "-"}
_FIPS |= {"60": "AS", "66": "GU", "69": "MP", "72": "PR", "78": "VI"}
# Statistics Canada's numbers for the provinces, most of which are FIPS codes too.
_PROVINCES = {"1", "10", "11", "12", "13", "24", "35", "46", "47", "48", "59", "60", "61", "62"}


def states_by_fips(texts: Collection[str], header: str, country: str | None) -> dict[str, str]:
    """The state that each number stands for. Empty unless all the numbers plainly are states'."""
    numbers = {text: key for text in texts if (key := code_key(text))}
    keys = set(numbers.values())
    if country not in (None, "US") or not keys <= _FIPS.keys() or any(len(t) > 4 for t in numbers):
        return {}
    says_so = country or re.search("fips|state|^location$", fold(header))
    if not says_so and (keys <= _PROVINCES or keys <= {"1", "2"}):
        return {}
    return {text: f"US-{_FIPS[key]}" for text, key in numbers.items()}


def countries_among(texts: Collection[str], header: str, country: str | None) -> set[str]:
    """The texts that look like states or provinces, but are countries: DE beside FR is Germany."""
    parts = {text: code for text in texts if "-" in (code := find_region(text) or "")}
    parts = {text: code for text, code in parts.items() if not is_code(text)}
    if not parts or country in ("US", "CA"):
        return set()
    if country or re.search("^(country|pays|nation)", fold(header)):
        return set(parts)
    short = {text.upper() for text in texts if len(text) == 2}
    foreign = any(find_region(text) is None for text in short)
    mixed = len({built_in_by_code()[code]["country"] for code in parts.values()}) > 1
    if not (short & {text.upper() for text in parts} and (foreign or (mixed and len(short) > 3))):
        return set()
    from babel import Locale

    # The European Union writes Greece and the United Kingdom its own way.
    is_every_one = short <= {*Locale("en").territories, "EL", "UK"}
    return {text for text in parts if len(text) == 2} if is_every_one else set()
