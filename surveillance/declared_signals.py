"""The `[signals.CODE]` tables of the settings, each of which declares a department's own signal."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, field_validator

from surveillance.settings import SettingsTable
from surveillance.signals import CODE, KINDS, SIGNALS, KindCode, Signal
from surveillance.wording.catalogue import ENGLISH, LANGUAGES
from surveillance.wording.text import one_line

# Own files and the trends already give these words a meaning.
_TAKEN = (
    *("region", "date", "days", "source", "pathogen", "signal", "value", "coverage", "population"),
    *("parent", "age_group", "subtype", "as_of", "season", "week", "year", "negatives"),
    *("infections", "nation", "total"),
)


class DeclaredSignal(SettingsTable):
    """One `[signals.CODE]` table. An own file may then have a column of that name."""

    kind: KindCode = Field(
        description="count for events such as outbreaks, census for people present such as "
        "patients, share for a fraction, rate for events per 100,000 people, or concentration."
    )
    name: dict[str, str] = Field(
        default={},
        description="What it is called in the middle of a sentence, by language.",
    )

    @field_validator("kind", mode="before")
    @classmethod
    def _known_kind(cls, kind: Any) -> Any:
        if isinstance(kind, str) and kind not in KINDS:
            near = difflib.get_close_matches(kind.lower(), KINDS, n=1)
            advice = f"did you mean {near[0]}?" if near else f"choose from {', '.join(KINDS)}"
            raise ValueError(f"{kind!r} is not a kind of signal; {advice}")
        return kind

    @field_validator("name", mode="before")
    @classmethod
    def _by_language(cls, name: Any) -> Any:
        return {ENGLISH: name} if isinstance(name, str) else name

    @field_validator("name")
    @classmethod
    def _known_languages(cls, names: dict[str, str]) -> dict[str, str]:
        if unknown := sorted(names.keys() - LANGUAGES.keys()):
            raise ValueError(f"{unknown[0]!r} is not a language; use {' or '.join(LANGUAGES)}")
        return {language: one_line(name) for language, name in names.items() if one_line(name)}


def _free_codes(declared: dict[str, DeclaredSignal]) -> dict[str, DeclaredSignal]:
    for code in declared:
        if code in SIGNALS:
            raise ValueError(f"{code} is built in, and needs no table; remove it or rename yours")
        if code in _TAKEN or code.startswith("cumulative_") or code.endswith("_pct"):
            raise ValueError(f"{code} already means something in a file's header; rename it")
        if not CODE.fullmatch(code):
            raise ValueError(
                f"{code!r} cannot be a signal's code; use up to 40 small letters, digits and "
                "underscores, as in care_home_outbreaks"
            )
    return declared


DeclaredSignals = Annotated[dict[str, DeclaredSignal], AfterValidator(_free_codes)]


def entries(declared: Mapping[str, DeclaredSignal]) -> dict[str, Signal]:
    """The declared signals as `surveillance.signals.declaring` takes them."""
    return {
        code: Signal(code, table.kind, names=tuple(sorted(table.name.items())))
        for code, table in sorted(declared.items())
    }
