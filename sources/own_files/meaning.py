"""What a header, or a long file's indicator, says that its figures are.

A text is understood only if every word of it is. `Flu hospitalizations` is, but `cases 65+` and
`7-day average of cases` are not, so a part or an average is never taken for the whole.
"""

import re
from dataclasses import dataclass

from sources.own_files.pathogens import without_pathogen
from sources.own_files.signal_columns import CUMULATIVE, PERCENT, POSITIVITY, names_of
from sources.reader.spelling import fold
from surveillance.signals import known

_FILLER = re.compile(
    r"n|nb|no|num|number|nombre|counts?|totals?|all|of|de|d|the|for|with|by|per|in|reported|lab"
    r"|laboratory|confirmed|confirmes|performed|done|processed|received|people|persons|pcr|testing"
    r"|results?|healthcare|tous"
)
_NEW = re.compile(r"new|daily|weekly|day|week|wk|inc|incident|today|nouve(aux|lles)|quotidiens?")
_RUNNING = re.compile(r"cum|cumul(ative|atifs?|es)?|running|todate")
_UNITS = {
    PERCENT: r"pct|percent(age)?|pourcent(age)?",
    "fraction": r"prop|proportion|fraction|share",
    "rate": r"rates?|taux|100_?000|100k",
}
_SPECIMENS = r"(tests?|tested|swabs|spec|specimens?|samples|analyses|prelevements)"
# The usual words for a column, joined, besides a signal's own names.
_WORDS = {
    "cases": rf"cases?|cas|detections|infections|{_SPECIMENS}?pos(itives?|itifs)?{_SPECIMENS}?",
    "tests": rf"{_SPECIMENS}+",
    "negatives": rf"{_SPECIMENS}?(neg|negatives?|negatifs){_SPECIMENS}?",
    POSITIVITY: rf"{_SPECIMENS}?positivit[ye]",
    "admissions": r"(hospital)?(admissions?|admitted)|hosp|hospitali[sz]ations?",
    "emergency_visits": r"(ed|er|emergency(department|room)?)visits",
    "deaths": r"died|deces|fatalities",
    "population": r"pop|population|residents|inhabitants",
}
_RATES = {"cases": "case_rate", "admissions": "admission_rate"}


@dataclass(frozen=True)
class Meaning:
    """`column` is our name for the figures. `says_new` if the text rules out a running total."""

    column: str
    pathogen: str | None = None
    says_new: bool = False


def meaning_of(text: str) -> Meaning | None:
    """The meaning of a text such as `flu_positivity_weekly` or `wk inc covid hosp`, or None."""
    pathogen, words = without_pathogen(re.sub(r"(?i)to[\W_]date", "todate", text))
    if exact := _signal_named("".join(words)):
        return Meaning(exact + PERCENT * (exact == POSITIVITY), pathogen)
    units = {unit for unit, usual in _UNITS.items() for word in words if re.fullmatch(usual, word)}
    says_new, running = (any(map(kind.fullmatch, words)) for kind in (_NEW, _RUNNING))
    plain = "|".join([_FILLER.pattern, _NEW.pattern, _RUNNING.pattern, *_UNITS.values()])
    # UKHSA says it twice, as in COVID-19_cases_casesByDay.
    core = "".join(dict.fromkeys(word for word in words if not re.fullmatch(plain, word)))
    core = core or "cases" * ("confirmed" in words)
    usual = (name for name, spellings in _WORDS.items() if re.fullmatch(spellings, core))
    code = _signal_named(core) or next(usual, None)
    if code == "cases" and units and "pos" in core and not re.search("100", "".join(words)):
        code = POSITIVITY
    column = code and _column(code, units, running=running)
    return Meaning(column, pathogen, says_new) if column else None


def _signal_named(joined: str) -> str | None:
    named = (code for code, entry in known().items() if joined in map(fold, names_of(entry)))
    return next(named, None)


def _column(code: str, units: set[str], *, running: bool) -> str | None:
    kind = known()[code].kind if code in known() else "count"
    if running:
        return CUMULATIVE + code if kind == "count" and not units else None
    if code == POSITIVITY or (kind == "share" and PERCENT in units):
        return code + PERCENT
    if kind == "count" and units == {"rate"}:
        return _RATES.get(code)
    return code if units <= {"share": {"fraction"}, "rate": {"rate"}}.get(kind, set()) else None
