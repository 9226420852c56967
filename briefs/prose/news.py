"""A story in words: who it is about, and one place's figures or alert to explain it."""

from collections.abc import Sequence
from dataclasses import dataclass

from briefs.digest.reader import Digest
from briefs.digest.standing import Standing
from briefs.digest.stories import Story
from briefs.prose.rows import decisive_note, figures_of, infected, week_to
from surveillance.wording.dates import short_date
from surveillance.wording.messages import tell
from surveillance.wording.text import capitalised, listed, sentence

NAMES_IN_A_STORY = 6


@dataclass(frozen=True)
class Item:
    """`title` leads into the names of `places`, and `new_for` names those for which it is `new`,
    unless that is all of them.

    Under a title that is `firm` about growth, the places where it is only likely say so.
    """

    title: str
    places: Sequence[Standing]
    new: bool
    new_for: str
    explanation: str
    firm: bool

    def doubt(self, place: Standing) -> str:
        """What follows a place's name."""
        return (
            f" {tell('news.likely')}" if self.firm and place.verdict.direction != "growing" else ""
        )

    @property
    def names(self) -> str:
        return listed([place.name + self.doubt(place) for place in self.places], self.named)

    @property
    def named(self) -> int:
        """How many places are named. One left over is named, not counted."""
        return NAMES_IN_A_STORY + (len(self.places) == NAMES_IN_A_STORY + 1)


def items_of(stories: Sequence[Story], explained: int) -> list[Item]:
    """The stories in the language being spoken. Only the first few are `explained`."""
    items: list[Item] = []
    told: set[tuple[str, str]] = set()
    for story in stories:
        # A place whose figures were just given would only repeat them.
        first = (*story.new, *story.places)
        example = next((p for p in first if (p.pathogen, p.region) not in told), None)
        explanation = ""
        if story.opposed or (example and len(items) < explained):
            example = example or story.places[0]
            told.add((example.pathogen, example.region))
            explanation = _explanation(story, example)
        items.append(
            Item(
                title_of(story),
                story.places,
                bool(story.new),
                _new_for(story),
                explanation,
                _mostly_firm(story),
            )
        )
    return items


def news_since(digest: Digest) -> str:
    """What "new" is measured from."""
    since = digest.night.previous_as_of
    if since is None:
        return tell("news.first")
    kind = "news.since" if digest.has_new_alerts else "news.nothing_since"
    return tell(kind, day=short_date(since, digest.night.as_of))


def title_of(story: Story) -> str:
    """`Influenza: high and growing in 14 regions`."""
    places = story.places
    what = story.alerts[0].clause if story.topic == "alert" else _standing(story)
    kind = "news.alert" if story.topic == "alert" else "news.standing"
    title = tell(kind, pathogen=story.outlook.name, what=what)
    if len(places) > NAMES_IN_A_STORY + 1:
        where = "news.in_other_regions" if story.partial else "news.in_regions"
        title = tell(where, title=title, count=len(places))
    return capitalised(title)


def _standing(story: Story) -> str:
    level, places = "", story.places
    if story.topic.startswith("widespread"):
        level = tell("news.widespread")
    elif story.topic.startswith("high"):
        top = all(place.activity_level == "very_high" for place in places)
        level = tell("level.very_high" if top else "level.high")
    if story.topic.endswith("growing"):
        growth = tell("state.growing" if _mostly_firm(story) else "state.likely_growing")
        return tell("state.and", level=level, direction=growth) if level else growth
    if len({place.activity_level for place in places}) > 1:
        level = tell("news.high")
    if all(place.verdict.down for place in places):
        return tell("state.but", level=level, direction=tell("state.declining"))
    return level


def _mostly_firm(story: Story) -> bool:
    """Whether growth is firm in at least half of the places that are named."""
    named = story.places[:NAMES_IN_A_STORY]
    firm = sum(place.verdict.direction == "growing" for place in named)
    return 2 * firm >= len(named) and story.topic.endswith("growing")


def _new_for(story: Story) -> str:
    if len(story.new) == len(story.places):
        return ""
    return listed([place.name for place in story.new], 3 + (len(story.new) == 4))


def _explanation(story: Story, place: Standing) -> str:
    alert = next((alert for alert in story.alerts if alert.place is place), None)
    if alert and (story.topic == "alert" or place in story.outlook.featured):
        return _about(story, place, sentence(alert.message))
    if not place.lead:
        return ""
    when = week_to(place.lead.date, story.outlook.night.as_of)
    subject = f"{place.name}, {when}" if len(story.places) > 1 else capitalised(when)
    parts = figures_of(place), place.widespread and infected(place), decisive_note(place.verdict)
    figures = " ".join(part for part in parts if part)
    return tell("text.colon", first=subject, second=figures[:1].lower() + figures[1:])


def _about(story: Story, place: Standing, words: str) -> str:
    return tell("text.colon", first=place.name, second=words) if len(story.places) > 1 else words
