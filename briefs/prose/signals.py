"""Any signal in words: by its own sentence where the catalogues have one, or else by its kind."""

from briefs.digest.figures import Figure
from surveillance.signals import signal
from surveillance.wording import rounding
from surveillance.wording.catalogue import is_known
from surveillance.wording.messages import Message, message, say, tell
from surveillance.wording.text import capitalised, one_line

# How a figure is written, by its signal's kind.
WRITTEN = {
    "count": rounding.count,
    "census": rounding.count,
    "share": rounding.percent,
    "rate": rounding.rate,
    "concentration": rounding.rate,
}


def signal_title(code: str) -> str:
    """`Hospital admissions`."""
    return capitalised(_own_words("chart.title", code))


def basis(code: str) -> str:
    """What a direction or a level is judged from, in the middle of a sentence."""
    return _own_words("basis", code)


def unit_of(code: str) -> Message:
    """What a week's figure is, under a chart's title."""
    own = f"chart.unit.{code}"
    return message(own if is_known(own) else f"kind.{signal(code).kind}.unit")


def with_unit(code: str, figure: str, week: Figure) -> str:
    """`590 admissions`, `4.1% of emergency visits`."""
    pattern = f"row.{code}" if is_known(f"row.{code}") else f"kind.{signal(code).kind}.figure"
    return tell(pattern, figure=figure, count=round(week.best), what=_name(code))


def _own_words(prefix: str, code: str) -> str:
    return tell(f"{prefix}.{code}") if is_known(f"{prefix}.{code}") else _name(code)


def _name(code: str) -> str:
    return one_line(say(signal(code).name))
