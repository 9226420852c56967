"""What a region's direction, level and estimate rest on."""

from briefs.digest.standing import Standing
from briefs.prose.signals import basis
from surveillance.pathogens import pathogen
from surveillance.signals import signal
from surveillance.wording.messages import tell
from surveillance.wording.text import capitalised, sentence


def grounds(place: Standing) -> list[str]:
    """The sentences that open a pathogen's part of a region's page."""
    if not place.current:
        return [place.silence]
    verdict, lines = place.verdict, []
    if verdict.estimated:
        signals = [basis(code) for code in place.judged_from]
        words = verdict.words
        if verdict.chance:
            words = tell("grounds.chance", direction=words, chance=verdict.chance)
        lines.append(tell("grounds.direction", direction=words, signals=signals, day=verdict.date))
    lines.append(sentence(verdict.note))
    if place.activity_level and place.level_signal:
        level = tell(f"level.{place.activity_level}")
        lines.append(tell("grounds.level", level=level, signal=basis(place.level_signal)))
    elif not place.activity_level:
        lines.append(tell("grounds.no_level"))
    for code, day in place.overdue:
        lines.append(tell("grounds.overdue", signal=signal(code).name, day=day))
    if place.prevalence:
        lines.append(sentence(place.prevalence.note))
    elif pathogen(place.pathogen).has_prevalence and not place.counts_in_full:
        lines.append(tell("row.no_prevalence", why=place.why_no_prevalence))
    return [capitalised(line) for line in lines if line]
