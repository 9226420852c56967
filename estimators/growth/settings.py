"""What an operator can change about growth."""

from pydantic import Field

from surveillance.settings import SettingsTable


class GrowthSettings(SettingsTable):
    """The part of the `[alerts]` table that decides a direction."""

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
