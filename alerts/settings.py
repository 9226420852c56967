"""What an operator can change about trends and alerts."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from surveillance.settings import SettingsTable


class AlertSettings(SettingsTable):
    """The `[alerts]` table."""

    renamed: ClassVar[Mapping[str, str]] = {"stale_after_days": "max_count_age_days"}

    testing_exponent: float = Field(
        default=0.7,
        ge=0.4,
        le=0.8,
        description="The n in positivity * tests^n, whose trend is the trend of infections. "
        "Lower values follow positivity more, higher values follow cases more.",
    )
    min_weekly_cases: float = Field(
        default=5,
        ge=1,
        description="With fewer cases a week than this, chance swamps a trend and none is given.",
    )
    max_count_age_days: int = Field(
        default=7,
        ge=1,
        le=12,
        description="No trend is given once the newest usable count is older than this. Seven "
        "lets a weekly report come a day late.",
    )
    borrowing: float = Field(
        default=0.3,
        ge=0,
        le=0.5,
        description="How far a region's probability leans towards the other regions of its "
        "country and level. 0 judges each region alone.",
    )
    min_weekly_change: float = Field(
        default=0.05,
        ge=0.01,
        le=0.5,
        description="A smaller change from last week is called steady and raises no alert.",
    )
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
