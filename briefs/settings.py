"""Settings of the brief and of the email's content."""

import datetime
import re
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from surveillance.wording.catalogue import LANGUAGES
from surveillance.wording.text import one_line

# A note shares the email's 700 words with the findings.
MAX_NOTE_WORDS = 200


class EditorNote(BaseModel):
    """One of `[[brief.notes]]`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    date: datetime.date = Field(description="The first night whose brief carries the note.")
    days: int = Field(default=7, ge=1, le=366, description="For how many nights it is carried.")
    text: dict[str, str] = Field(
        description="Plain text, or a table of it by language. An empty line starts a paragraph."
    )

    @field_validator("text", mode="before")
    @classmethod
    def _by_language(cls, text: object) -> object:
        return {next(iter(LANGUAGES)): text} if isinstance(text, str) else text

    @field_validator("text")
    @classmethod
    def _fit_to_show(cls, text: dict[str, str]) -> dict[str, str]:
        if unknown := sorted(text.keys() - LANGUAGES.keys()):
            raise ValueError(f"{unknown[0]!r} is no language; choose from {', '.join(LANGUAGES)}")
        lengths = [len(words.split()) for words in text.values()]
        if not lengths or min(lengths) < 1 or max(lengths) > MAX_NOTE_WORDS:
            raise ValueError(f"a note needs from 1 to {MAX_NOTE_WORDS} words in each language")
        return text

    def paragraphs(self, language: str) -> list[str]:
        """In that language, or else in the first that was given."""
        text = self.text.get(language) or next(iter(self.text.values()))
        return [line for part in re.split(r"\n\s*\n", text) if (line := one_line(part))]


class BriefSettings(BaseModel):
    """The `[brief]` table."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    title: str = Field(
        default="Undercount",
        min_length=1,
        max_length=80,
        description="The name at the top of every page and email, such as your department's.",
    )
    focus: str | None = Field(
        default=None,
        min_length=1,
        description="The code of the region that the brief is about, such as US-MI. It leads the "
        "site and the email, its parts follow, and news of other places is left out.",
    )
    beside: tuple[str, ...] = Field(
        default=(),
        max_length=6,
        description="Codes of regions to show beside the focus, for context.",
    )
    notes: tuple[EditorNote, ...] = Field(
        default=(),
        description="The editor's notes, each with a date and a text. A brief carries the newest.",
    )
    site_url: str | None = Field(
        default=None,
        pattern=r"^https?://\S+$",
        max_length=300,
        description="Where you publish the home's briefs/ folder. Emails link to it when set.",
    )
    map_file: Path | None = Field(
        default=None,
        description="A GeoJSON file of your regions' borders, from the home. A place's parts are "
        "drawn from it, matched by any property that holds their codes or names.",
    )
    hide_groups_below: int | None = Field(
        default=None,
        ge=2,
        le=100,
        description="In pages and downloads, hide your own files' weekly counts by age or other "
        "group from 1 to under this number. A region's totals are still shown.",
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

    @model_validator(mode="after")
    def _beside_something(self) -> "BriefSettings":
        if self.beside and not self.focus:
            raise ValueError("`beside` needs a `focus` to stand beside")
        return self

    def note_by(self, night: datetime.date) -> EditorNote | None:
        """The newest note dated that night or before, even if its days have run out."""
        written = (note for note in reversed(self.notes) if note.date <= night)
        return max(written, key=lambda note: note.date, default=None)
