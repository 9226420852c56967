"""What an operator can change about trends and alerts."""

import re
from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field, field_validator

from estimators.growth.settings import GrowthSettings
from surveillance.pathogens import code_of


class AlertSettings(GrowthSettings):
    """The `[alerts]` table."""

    renamed: ClassVar[Mapping[str, str]] = {"stale_after_days": "max_count_age_days"}

    testing_fall: float = Field(
        default=0.15,
        ge=0.05,
        le=0.9,
        description="The fall in tests from last week that raises testing_falling. A slower fall "
        "raises it after four weeks.",
    )
    raise_after_days: int = Field(
        default=3,
        ge=1,
        le=14,
        description="The week's numbers must bear a trend out for this many days before it raises "
        "an alert, so that one odd report cannot. "
        "Weekly feeds need two weeks in a row.",
    )
    close_after_days: int = Field(
        default=7,
        ge=1,
        le=28,
        description="A trend alert that has closed is not raised again for this many days, so that "
        "a short pause does not repeat it. One whose trends only weaken closes after as many.",
    )
    material_revision: float = Field(
        default=0.2,
        ge=0.01,
        description="The relative change in an estimate already sent that raises "
        "estimate_revised. The brief's rounding hides smaller ones.",
    )
    exclude_seasons: dict[str, tuple[str, ...]] = Field(
        default={"influenza": ("2020-21", "2021-22"), "rsv": ("2020-21",)},
        description="The seasons, August to July, that set no bands for a pathogen's level. The "
        "default has those that the pandemic suppressed, and your list replaces it.",
    )

    @field_validator("exclude_seasons")
    @classmethod
    def _are_seasons(cls, given: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        for season in (season for seasons in given.values() for season in seasons):
            years = re.fullmatch(r"(\d{4})[-/–](?:\d\d)?(\d\d)", season)
            if not years or (int(years[1]) + 1) % 100 != int(years[2]):
                raise ValueError(f'{season!r} is not a season; write it like "2021-22"')
        return {code_of(name): seasons for name, seasons in given.items()}
