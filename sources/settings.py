"""Settings for finding and reading files: the `[sources]` table."""

import re
from datetime import date
from pathlib import Path
from typing import ClassVar, Self

from pydantic import (
    BaseModel,
    Field,
    field_validator,
    model_validator,
)

from sources.file_options import FileOptions, Texts

SOURCE_NAME = r"[a-z][a-z0-9_-]{0,39}"


class Limits(BaseModel):
    """Far above real use: 3,142 counties over 1,000 days are 3.1 million rows and about 100 MB."""

    model_config = FileOptions.model_config

    megabytes: float = Field(default=500, gt=0, description="Largest file, as stored.")
    unpacked_megabytes: float = Field(
        default=1000, gt=0, description="Largest content of a compressed, xlsx or Parquet file."
    )
    rows: int = Field(default=10_000_000, gt=0, description="Most rows in one file.")
    columns: int = Field(default=12_000, gt=0, description="Most columns in one table.")
    pathogens: int = Field(default=100, gt=0, description="Most pathogens in one file.")
    gap_days: int = Field(
        default=21,
        gt=0,
        description="A lone date further than this from a file's others is left out as mistyped. "
        "Three weeks is longer than any holiday, and shorter than a wrong month.",
    )
    earliest_date: date = Field(
        default=date(1970, 1, 1), description="Earlier dates are taken for mistakes."
    )
    latest_date: date = Field(
        default=date(2099, 12, 31), description="Later dates are taken for mistakes."
    )
    span_days: int = Field(
        default=11_000, gt=0, description="Most days from a file's first date to its last."
    )


class CustomSource(FileOptions):
    """A file of your own that is read every night."""

    path: Path | None = Field(default=None, description="Where the file is on this machine.")
    address: Texts = Field(default=[], description="Its address, or several to try in order.")
    title: str | None = Field(default=None, description="What briefs call it.")
    credit: str | None = Field(default=None, description="Whom briefs credit for it.")
    sentinel: bool = Field(
        default=False, description="It covers only some laboratories: estimate no prevalence."
    )
    restarts: bool = Field(
        default=False, description="It holds only recent rows: keep those that drop out of it."
    )

    @model_validator(mode="after")
    def _one_location(self) -> Self:
        if (self.path is None) == (not self.address):
            raise ValueError("give either path or address")
        return self


class SourceSettings(FileOptions):
    """The options inherited from FileOptions are for files given with --file."""

    needs_populations: ClassVar[bool] = True

    enabled: Texts | None = Field(default=None, description="Sources to read. Unset: all.")
    precedence: Texts = Field(
        default=[],
        description="Sources to prefer where several cover a day, best first. The rest follow: "
        "your own files, the provinces' files, the aggregators, the sentinel feeds.",
    )
    addresses: dict[str, dict[str, Texts] | Texts] = Field(
        default={},
        description="Addresses or paths to try instead of the built-in ones: by source, and then "
        "by file name if the source has several files.",
    )
    custom: dict[str, CustomSource] = Field(
        default={}, description="Files of your own to read every night, by a name that you choose."
    )
    counties: Texts = Field(
        default=[],
        description="States whose health service areas, which are groups of counties, cdc_nssp "
        'adds, such as ["TX"].',
    )
    other_viruses: bool = Field(
        default=False,
        description="Also read parainfluenza, adenovirus, metapneumovirus, rhinovirus and "
        "seasonal coronaviruses from rvdss.",
    )
    limits: Limits = Field(default=Limits(), description="A file past any of these is refused.")

    @field_validator("custom")
    @classmethod
    def _plain_names(cls, custom: dict[str, CustomSource]) -> dict[str, CustomSource]:
        for name in custom:
            if not re.fullmatch(SOURCE_NAME, name):
                raise ValueError(
                    f"{name!r} will name a folder: use a small letter, then up to 39 small "
                    "letters, digits, - or _"
                )
        return custom


class WithoutPopulations(SourceSettings):
    """For a preview, which can show a region's counts before its population is known."""

    needs_populations: ClassVar[bool] = False
