"""The labels that keep a simulated or old night from passing for the present."""

from dataclasses import dataclass

from briefs.night import Night
from surveillance.wording.dates import short_date

# A night may finish after midnight, and its reader may be a time zone further on.
ARCHIVED_AFTER_DAYS = 2


@dataclass(frozen=True)
class Label:
    name: str
    meaning: str


SIMULATED = Label("Simulated", "an invented outbreak, not real data")
HINDSIGHT = Label("Hindsight", "uses data published after that date")


def is_archived(night: Night) -> bool:
    return (night.written_on - night.as_of).days > ARCHIVED_AFTER_DAYS


def labels_of(night: Night) -> tuple[Label, ...]:
    archived = Label("Archived", f"describes {short_date(night.as_of)}, not today")
    applies = {SIMULATED: night.simulated, archived: is_archived(night), HINDSIGHT: night.hindsight}
    return tuple(label for label, holds in applies.items() if holds)


def label_words(night: Night) -> list[str]:
    return [label.name.lower() for label in labels_of(night)]


def label_prefix(night: Night) -> str:
    """`[Simulated, archived] ` for the start of a subject or a title, or nothing."""
    words = ", ".join(label_words(night))
    return f"[{words.capitalize()}] " if words else ""
