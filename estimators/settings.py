"""What an operator can change about the estimators."""

from collections.abc import Mapping
from datetime import date
from typing import ClassVar

from pydantic import Field

from surveillance.settings import SettingsTable


class EstimatorSettings(SettingsTable):
    """The table `estimators`."""

    renamed: ClassVar[Mapping[str, str]] = {"stale_after_days": "max_silence_days"}

    seed: int = Field(
        default=2020,
        ge=0,
        description="Seed of all sampling. The same seed and inputs give the same numbers.",
    )
    in_range_until: date = Field(
        default=date(2021, 3, 31),
        description="The papers' methods are at best `caution` on later days, as is `anchored` "
        "without a recent survey. They were built before vaccination changed who gets tested.",
    )
    mass_testing_until: date = Field(
        default=date(2022, 3, 31),
        description="On later days `tracker` needs a recent PCR survey, or counts of tests that "
        "show mass testing going on. England, where it was validated, ended free tests then.",
    )
    max_silence_days: int = Field(
        default=7,
        ge=1,
        le=60,
        description="A region with no usable count for longer than this, beyond the period "
        "that its rows cover, gets no current estimate.",
    )
    minimum_tests: int = Field(
        default=100,
        ge=1,
        description="An estimate that rests on fewer tests is withheld: one positive more or "
        "less would move positivity by over a point.",
    )
    caution_share_tested: float = Field(
        default=0.1,
        gt=0,
        le=1,
        description="`bias_analysis` and `bounds` take each test for a new person. They are "
        "`caution` once tests to date pass this share of the population, three times the most "
        "that their papers saw, and withheld once tests exceed it.",
    )
    calibration_sweeps: int = Field(
        default=12_500,
        ge=20,
        le=1_000_000,
        description="The most sweeps that each chain of the calibration may take. It stops "
        "sooner once it has converged; if it never does, `semi_empirical` is `caution`.",
    )
