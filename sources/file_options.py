"""The settings for reading one file, which `[sources]` and each named source have alike."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
)

from sources.own_files.ranges import bounds_in

Outcome = Literal["positive", "negative", "inconclusive", "pending"]
BUILT_IN_LEVELS = ("state", "province", "nation", "hhs_region")
_DATE_ORDERS = {"dmy": "dmy", "dayfirst": "dmy", "mdy": "mdy", "monthfirst": "mdy"}


def _a_range(text: str) -> str:
    if bounds_in(text) is None:
        raise ValueError('write a range such as "1-4" or "<5"')
    return text


def _as_texts(value: Any) -> Any:
    """Let one value stand for a list of one, and numbers and dates for their text."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, int | float | date) else item for item in values]


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not a text encoding; try cp1252 or mac-roman") from None
    return name


Texts = Annotated[list[str], BeforeValidator(_as_texts)]


class FileOptions(BaseModel):
    """What a file cannot say about itself."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    columns: dict[str, str] = Field(
        default={},
        description='Your headers for our column names, such as { cases = "New Positives" }.',
    )
    region: str | None = Field(
        default=None, min_length=1, description="The region of a file that has no region column."
    )
    pathogen: str | None = Field(
        default=None,
        pattern=r"^[^\W_].{0,59}$",
        description="The pathogen of a file that has no pathogen column. Unset: covid.",
    )
    dates_across: str | None = Field(
        default=None,
        description="For a table with a column per date: what its cells hold, such as "
        "cumulative_cases.",
    )
    strata: Texts = Field(
        default=[], description='Headers that split the rows besides age and subtype, as "Sex".'
    )
    totals: Texts = Field(
        default=[], description='Further labels for the total of strata, such as "Statewide".'
    )
    signals: dict[str, str] = Field(
        default={},
        description="For a file with a column of indicators: the signal that each is, such as "
        '{ "ICU beds in use" = "icu_patients" }.',
    )
    within: str | None = Field(
        default=None,
        min_length=1,
        description="The state, province or other region in which the file's new regions lie.",
    )
    memberships: Path | None = Field(
        default=None, description="A table with a row for each region and a parent that it lies in."
    )
    aliases: dict[str, str] = Field(
        default={}, description='Names that mean one region, such as { "New name" = "Old name" }.'
    )
    populations: Path | None = Field(
        default=None, description="A table of names or codes and populations, for new regions."
    )
    populations_columns: dict[Literal["region", "name", "parent", "population"], str] = Field(
        default={}, description="Headers of the populations file, where they are not recognised."
    )
    populations_where: dict[str, Texts] = Field(
        default={},
        description='Use only these rows of the populations file, such as { state = "NY" }.',
    )
    level: str | None = Field(
        default=None,
        pattern=r"^\w[\w -]{0,39}$",
        description="What new regions are, such as county. When it is set, a name such as "
        "Washington is never taken for a state or province.",
    )
    country: str | None = Field(
        default=None,
        pattern=r"^[A-Z]{2}$",
        description="Two-letter country of new regions. It also decides whether CA is California "
        "(US) or Canada (CA).",
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None,
        description="dmy (day-first) or mdy (month-first), where the dates do not show it.",
    )
    days: Literal[1, 7] | None = Field(
        default=None, description="Days that each row covers. Unset: seen from the dates' spacing."
    )
    week_dated_by: Literal["end", "start"] | None = Field(
        default=None,
        description="Whether a weekly row carries its last day or its first. Unset: its last, "
        "unless the header says otherwise.",
    )
    weeks: Literal["iso", "mmwr"] | None = Field(
        default=None, description="How weeks are numbered, where the file does not say."
    )
    year_is: Literal["calendar", "season_start", "season_end"] | None = Field(
        default=None, description="What the year beside a week's number is, where that is in doubt."
    )
    season_starts: int | None = Field(
        default=None,
        ge=2,
        le=53,
        description="A season's first week, where its rows do not show it.",
    )
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        default=None,
        description="Encoding of text that is neither UTF-8 nor UTF-16. Unset: Windows-1252.",
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, where a number such as 1.234 is ambiguous."
    )
    sheet: str | None = Field(
        default=None, description="The sheet to read, where several of a workbook hold tables."
    )
    where: dict[str, Texts] = Field(
        default={}, description='Use only these rows, such as { "Age group" = "All ages" }.'
    )
    skip: Texts = Field(
        default=[], description='Leave out rows with these as region or date, such as "Unknown".'
    )
    missing: Texts = Field(
        default=[], description='Further words that stand for a missing number, such as "NR".'
    )
    hidden: dict[str, Annotated[str, AfterValidator(_a_range)]] = Field(
        default={}, description='Codes that hide a small count, such as { "-99" = "1-4" }.'
    )
    positivity_as: Literal["percent", "fraction"] | None = Field(
        default=None, description="The unit of positivity_pct, where no value is above 1."
    )
    outcomes: dict[str, Outcome] = Field(
        default={}, description='Further words for a result, such as { "1" = "positive" }.'
    )
    row_per_test: bool = Field(
        default=False, description="Each row is one test, though a column looks like a count."
    )
    duplicates: Literal["refuse", "first", "last", "sum"] = Field(
        default="refuse", description="What to do when rows for one region and date differ."
    )
    one_metric: bool = Field(
        default=False, description="Accept a file that has cases but no tests, or the reverse."
    )

    @property
    def companions(self) -> dict[str, Path]:
        """The other files that are read with it, by their settings."""
        paths = {"populations": self.populations, "memberships": self.memberships}
        return {name: path for name, path in paths.items() if path}

    @field_validator("days", mode="before")
    @classmethod
    def _days_from_text(cls, value: Any) -> Any:
        return int(value) if isinstance(value, str) and value.isdecimal() else value

    @field_validator("date_order", mode="before")
    @classmethod
    def _order_in_words(cls, value: Any) -> Any:
        word = re.sub(r"[\W_]", "", value.lower()) if isinstance(value, str) else None
        return _DATE_ORDERS.get(word or "", value)

    @field_validator("level")
    @classmethod
    def _level_of_its_own(cls, level: str | None) -> str | None:
        if level and level.lower() in BUILT_IN_LEVELS:
            raise ValueError(f"{level} is kept for built-in regions; choose a word such as county")
        return level
