"""Settings of the brief and of the email's content."""

from pydantic import BaseModel, ConfigDict, Field


class BriefSettings(BaseModel):
    """The `[brief]` table."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    title: str = Field(
        default="Undercount",
        min_length=1,
        max_length=80,
        description="The name at the top of every page and email, such as your department's.",
    )
    site_url: str | None = Field(
        default=None,
        pattern=r"^https?://\S+$",
        max_length=300,
        description="Where you publish the home's briefs/ folder. Emails link to it when set.",
    )
    chart_weeks: int = Field(
        default=26,
        ge=4,
        le=520,
        description="Weeks in a region's charts. Half a year keeps single days visible on a phone.",
    )
    alerts_in_full: int = Field(
        default=6,
        ge=1,
        le=100,
        description="Items of news that carry their explanation. There are five at most.",
    )
    earlier_briefs: int = Field(
        default=14,
        ge=1,
        le=366,
        description="How many earlier briefs the front page links to.",
    )
    keep_days: int | None = Field(
        default=None,
        ge=1,
        le=36500,
        description="Dated briefs are deleted once they are this many days older than the latest "
        "night. Unset, all are kept. `undercount brief` renders one again.",
    )
