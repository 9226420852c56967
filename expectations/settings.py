"""The thresholds of the checks that an operator might want to move."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from surveillance.settings import NATION_COVERAGE, SettingsTable


class CheckSettings(SettingsTable):
    """The `[checks]` table."""

    renamed: ClassVar[Mapping[str, str]] = {"stale_after_days": "grace_days"}

    min_share_kept: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="A download is refused when it keeps less than this share of the last good "
        "one's rows, regions, cases or tests. 0 accepts a file that was shortened on purpose.",
    )
    rewrite_share: float = Field(
        default=0.05,
        gt=0,
        le=1,
        description="Past counts that move by this share of a region's total between two "
        "downloads are a history_rewrite. Routine back-filling stays below it.",
    )
    silent_count: float = Field(
        default=15,
        gt=0,
        description="A zero is taken for a skipped report where at least this many were expected. "
        "Smaller places have true zeros.",
    )
    max_spread_days: int = Field(
        default=28,
        ge=7,
        le=120,
        description="The longest gap over which a catch-up report is spread. After a longer one "
        "it says too little about any one week, and stays out of rates.",
    )
    backlog_ratio: float = Field(
        default=3,
        gt=1,
        description="A day this many times its expected count is kept out of rates as an old "
        "backlog, unless the days after it stay high. Fast growth stays below it.",
    )
    incomplete_ratio: float = Field(
        default=0.5,
        gt=0,
        lt=1,
        description="A day below this share of its expected count, weekday allowed for, is "
        "incomplete and waits for the next report before it is used.",
    )
    level_shift_ratio: float = Field(
        default=1.4,
        gt=1,
        description="The smallest lasting step, up or down, that counts as a level_shift. "
        "A change from people to specimens is usually larger.",
    )
    disagreement_share: float = Field(
        default=0.2,
        gt=0,
        lt=1,
        description="Two sources disagree when their weekly totals differ by this share of the "
        "larger. Dating the same counts differently moves them less.",
    )
    grace_days: int = Field(
        default=3,
        ge=0,
        le=60,
        description="Days beyond a region's usual gap between reports before it is stale: "
        "enough for a long weekend.",
    )
    ended_after_days: int = Field(
        default=120,
        ge=45,
        description="Days without a report after which a series is listed as ended, "
        "and raises no more alarms.",
    )
    nation_coverage: float = Field(
        default=NATION_COVERAGE,
        gt=0,
        le=1,
        description="The share of a nation's people whose regions must have a figure "
        "before the nation gets one.",
    )
