"""The labels that keep a simulated or old night from passing for the present."""

from collections.abc import Sequence

from briefs.results import Results
from surveillance.wording.messages import tell
from surveillance.wording.text import capitalised

# A night may finish after midnight, and its reader may be a time zone further on.
ARCHIVED_AFTER_DAYS = 2


def is_archived(night: Results) -> bool:
    """Whether the brief is written too long after its night to speak of the present."""
    return (night.written_on - night.as_of).days > ARCHIVED_AFTER_DAYS


def labels_of(night: Results) -> tuple[str, ...]:
    """Those of `simulated`, `archived` and `hindsight` that apply."""
    holds = {"simulated": night.simulated, "archived": is_archived(night)}
    return tuple(name for name, it in (holds | {"hindsight": night.hindsight}).items() if it)


def label_prefix(labels: Sequence[str]) -> str:
    """`[Simulated, archived] ` for the start of a subject or a title, or nothing."""
    words = ", ".join(tell(f"label.{name}") for name in labels)
    return f"[{capitalised(words)}] " if words else ""
