"""The figures under an item of news. They are tonight's, however long its alert has been open."""

from collections.abc import Sequence
from datetime import date

from briefs.digest.alerts import AGREES, Alert
from briefs.digest.figures import Reading
from briefs.digest.standing import Standing
from briefs.digest.stories import Story
from briefs.prose.rows import caveat_of, figures_of, infected, week_beside_last, week_to
from surveillance.wording.messages import facts_of, parts_of, tell
from surveillance.wording.text import capitalised, sentence

# These go on for weeks, so their messages, which give the day that they opened, grow old.
LASTING = (*AGREES, "season_onset")
# The sentences of an alert's message that hold for as long as it does.
_TIMELESS = ("activity.why.", "alert.fewer_tests", "alert.no_tests", "wastewater.caution")


def explanation(story: Story, place: Standing) -> str:
    """One of the story's places, by its figures or, for an event, by its alert's message."""
    alert = next((alert for alert in story.alerts if alert.place is place), None)
    several = len(story.places) > 1
    if alert and not alert.readings and alert.kind not in LASTING:
        if alert.message == alert.headline:
            return ""
        words = _with_caution(sentence(alert.message), alert)
        return tell("text.colon", first=place.name, second=words) if several else words
    if not place.lead:
        return ""
    day, as_of = place.lead.date, story.outlook.night.as_of
    if alert and alert.readings:
        day = alert.readings[0].date
        parts = [*_side_by_side(alert.readings, as_of), _verdict(place), *_reasons(alert)]
    else:
        parts = [figures_of(place), infected(place) if place.widespread else ""]
        parts += _reasons(alert) if alert else []
    when = week_to(day, as_of)
    figures = _with_caution(" ".join(filter(None, [*parts, caveat_of(place)])), alert)
    subject = f"{place.name}, {when}" if several else capitalised(when)
    return tell("text.colon", first=subject, second=figures[:1].lower() + figures[1:])


def _side_by_side(readings: Sequence[Reading], as_of: date) -> list[str]:
    """Each one's two weeks, with its date where that is not the first one's."""
    return [
        week_beside_last(reading)
        if reading.date == readings[0].date
        else tell(
            "text.colon",
            first=capitalised(week_to(reading.date, as_of)),
            second=week_beside_last(reading),
        )
        for reading in readings
    ]


def _with_caution(words: str, alert: Alert | None) -> str:
    cautions = map(sentence, parts_of(alert.caution if alert else None))
    return " ".join([words, *(caution for caution in cautions if caution not in words)])


def _verdict(place: Standing) -> str:
    return tell("news.overall", direction=place.verdict.words) if place.verdict.estimated else ""


def _reasons(alert: Alert) -> list[str]:
    parts = parts_of(alert.message)
    return [sentence(p) for p in parts if facts_of(p).get("id", "").startswith(_TIMELESS)]
