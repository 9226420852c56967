"""Age groups and subtypes as people write them, and which of them add up without overlap."""

import re
from collections.abc import Collection
from itertools import pairwise
from math import inf

from sources.reader.spelling import clean, fold
from surveillance.tables.reported import TOTAL

AGE, SUBTYPE, UNKNOWN = "age", "subtype", "unknown"
UNSUBTYPED = "A(not subtyped)"
_TOTAL = re.compile(
    r"(grand)?(all|any|both|total|totals|overall|tous|toutes|tout|ensemble|everyone)(les)?"
    r"(ages?|agegroups|groups|sexes|genders|(sub)?types|persons|people)?(combined|confondus)?"
)
_UNKNOWN = re.compile(
    r"(age)?(unk|unknown|missing|unspecified|not(stated|known|reported|specified)|inconnue?|na)"
    r"(age)?"
)
_AGE_WORDS = re.compile(r"\b(aged?s?|âges?|years?( old)?|yrs?|y|ans?|de(?= \d))\b|^a(?=\d)|[()]")
# A group that reaches this age holds everyone older.
_OLDEST = 99
_SUBTYPES = {
    "A": r"a|a(total|all)|(total|all)a",
    "A(H1N1)": r"a?(2009)?h1(n1)?(_?pdm(20)?09|_?2009|pdm)?",
    "A(H3N2)": r"a?h3(n2)?",
    UNSUBTYPED: r"a?(un|not|non)(sub|sous)?typed?|auns|aunknown|asubtypingnotperformed",
    "B": r"b|b(total|all)|(total|all)b",
    "B(Victoria)": r"b?vic(toria)?(lineage)?",
    "B(Yamagata)": r"b?yam(agata)?(lineage)?",
}

# The first and the last age of a group, in whole years.
Span = tuple[int, float]


def label_of(text: str, dimension: str) -> str:
    """The usual name of a stratum, such as `0-4`, `65+`, `A(H3N2)` or TOTAL; else its own."""
    words = fold(text)
    if _TOTAL.fullmatch(words):
        return TOTAL
    if _UNKNOWN.fullmatch(words):
        return UNKNOWN
    if dimension == AGE and (span := span_of(text)):
        first, last = span
        return TOTAL if span == (0, inf) else f"{first}+" if last == inf else f"{first}-{last}"
    if dimension == SUBTYPE:
        words = re.sub(r"^(influenza|flu|grippe|rsv|vrs)?(type)?", "", words)
        if avian := re.fullmatch(r"a?(h(5|7|9|10)(n\d)?)", words):
            return f"A({avian[1].upper()})"
        known = (name for name, spellings in _SUBTYPES.items() if re.fullmatch(spellings, words))
        return next(known, clean(text))
    return clean(text)


def span_of(text: str) -> Span | None:
    """The ages in a group such as `0 to 4`, `<5`, `65 ans et plus` or `A00-A04`, or None."""
    text = re.sub(r"(?<=\d)(?=[a-z])|(?<=-)a(?=\d)", " ", clean(text).lower().replace("_", " "))
    text = " ".join(_AGE_WORDS.sub("", text.replace("- a", "-")).split()).strip("'")
    for pattern, span in (
        (r"(\d+) ?(?:[-–—]|to|à|\.\.| )[ a]*(\d+)", lambda a, b: (a, b)),
        (r"(\d+) ?(?:-|to) ?(?:<|under) ?(\d+)", lambda a, b: (a, b - 1)),
        (r"(?:<|under|less than|younger than|moins) ?(\d+)", lambda b: (0, b - 1)),
        (r"(?:<=|≤) ?(\d+)|(\d+) (?:and|or|et|ou) (?:under|younger|less|moins)", lambda b: (0, b)),
        (r"(?:>=|≥) ?(\d+)|(\d+) ?(?:\+|plus)", lambda a: (a, inf)),
        (r"(\d+) (?:and|or|&|et|ou) (?:over|older|above|up|more|plus)", lambda a: (a, inf)),
        # Over 64 and over 65 both usually mean the group that begins at 65.
        (r"(?:>|over|older than|plus) ?(\d+)", lambda a: (a + bool(a % 5), inf)),
        (r"(\d0) s", lambda a: (a, a + 9)),
    ):
        if match := re.fullmatch(pattern, text):
            first, last = span(*(int(number) for number in match.groups() if number))
            return (first, inf if last >= _OLDEST else last) if first <= last else None
    return None


def is_understood(label: str, dimension: str) -> bool:
    """Whether a label is known to be a part of the whole."""
    if dimension == SUBTYPE:
        return label == UNKNOWN or bool(re.fullmatch(r"[AB](\(.+\))?", label))
    return label == UNKNOWN or (dimension == AGE and span_of(label) is not None)


def holds(outer: str, inner: str, dimension: str) -> bool:
    """Whether one stratum includes another, as `A` does `A(H1N1)`, and `18+` does `65+`."""
    if dimension == AGE and (big := span_of(outer)) and (small := span_of(inner)):
        return outer != inner and big[0] <= small[0] and small[1] <= big[1]
    return dimension == SUBTYPE and inner.startswith(f"{outer}(")


def parts_among(labels: Collection[str], dimension: str) -> list[str] | None:
    """The labels that can be added without counting anyone twice. None if overlaps prevent it."""
    if dimension == AGE and (whole := covering(labels)):
        return [*whole, *(label for label in labels if label == UNKNOWN)]
    widest = [one for one in labels if not any(holds(other, one, dimension) for other in labels)]
    spans = sorted(filter(None, map(span_of, widest))) if dimension == AGE else []
    overlap = any(one[1] >= other[0] for one, other in pairwise(spans))
    return None if overlap else widest


def covering(labels: Collection[str]) -> list[str] | None:
    """Age groups that hold every age once, the widest that will do; or None."""
    spans = {label: span for label in labels if (span := span_of(label))}
    reached: dict[float, list[str]] = {0: []}
    for label, (first, last) in sorted(spans.items(), key=lambda item: item[1]):
        if first in reached:
            reached.setdefault(last + 1, [*reached[first], label])
    return reached.get(inf)
