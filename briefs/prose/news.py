"""A story in words: who it is about, and one place's figures tonight to explain it."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass

from briefs.digest.claims import DECLINING
from briefs.digest.reader import Digest
from briefs.digest.standing import Standing
from briefs.digest.stories import Story, stories_of
from briefs.prose.explanations import explanation
from surveillance.wording.dates import short_date
from surveillance.wording.messages import tell
from surveillance.wording.text import capitalised, listed

NAMES_IN_A_STORY = 6
NEW_NAMES = 3


@dataclass(frozen=True)
class Item:
    """`title` leads into the names of the story's places."""

    story: Story
    title: str
    explanation: str

    @property
    def places(self) -> Sequence[Standing]:
        return self.story.places

    @property
    def new(self) -> bool:
        return bool(self.story.new)

    @property
    def changes(self) -> list[tuple[str, Sequence[Standing]]]:
        """What is new, each with its places, or with none if that is all of them."""
        story = self.story
        groups = {"news.new": story.new}
        if story.claim.direction == DECLINING and not story.alerts:
            risen = tuple(place for place in story.new if place not in story.turned)
            name = "news.newly_widespread" if story.claim.widespread else "news.newly_high"
            groups = {name: risen, "news.turned_down": story.turned}
        return [
            (tell(name), () if len(places) == len(story.places) else places)
            for name, places in groups.items()
            if places
        ]

    @property
    def changes_in_words(self) -> list[tuple[str, str]]:
        """The `changes`, with the first few names."""
        return [
            (label, listed([place.name for place in places], named(places, NEW_NAMES)))
            for label, places in self.changes
        ]

    def doubt(self, place: Standing) -> str:
        """What follows a place's name, where the title says more than is sure of it."""
        direction = self.story.claim.direction
        if direction and place.may_be_a_fault:
            return f" {tell('news.may_be_a_fault')}"
        firm = direction and (self.story.alerts or _mostly_firm(self.story))
        return f" {tell('news.likely')}" if firm and place.verdict.direction != direction else ""

    @property
    def names(self) -> str:
        return listed([place.name + self.doubt(place) for place in self.places], self.named)

    @property
    def new_names(self) -> str:
        """The places that are new, marked as such unless they are all that the title counts."""
        new = self.story.new
        names = listed([p.name + self.doubt(p) for p in new], named(new, NAMES_IN_A_STORY))
        if len(new) == len(self.places):
            return names
        return tell("text.colon", first=tell("news.new"), second=names)

    @property
    def named(self) -> int:
        return named(self.places, NAMES_IN_A_STORY)


def named(places: Sized, limit: int) -> int:
    """How many places are named. One left over is named, not counted."""
    return limit + (len(places) == limit + 1)


def items_of(stories: Sequence[Story], explained: int) -> list[Item]:
    """The stories in the language being spoken. Only the first few are `explained`."""
    items: list[Item] = []
    told: set[tuple[str, str]] = set()
    for story in stories:
        # A place whose figures were just given, or are in a row above, would only repeat them.
        in_rows = () if story.alerts else story.outlook.featured
        risen = [place for place in story.new if place not in story.turned]
        first = (*risen, *story.new, *story.places)
        example = next((p for p in first if p.key not in told and p not in in_rows), None)
        words = ""
        if story.opposed or (example and len(told) < explained):
            example = example or story.places[0]
            told.add(example.key)
            words = explanation(story, example)
        items.append(Item(story, title_of(story), words))
    return items


def news_since(digest: Digest) -> str:
    """What "new" is measured from."""
    since = digest.night.previous_as_of
    if since is None:
        return tell("news.first")
    new = digest.has_new_alerts or any(s.new for part in stories_of(digest) for s in part)
    kind = "news.since" if new else "news.nothing_since"
    return tell(kind, day=short_date(since, digest.night.as_of))


def title_of(story: Story) -> str:
    """`Influenza: high and growing in 14 regions`."""
    places = story.places
    what = story.alerts[0].clause if story.alerts else _standing(story)
    kind = "news.alert" if story.alerts else "news.standing"
    title = tell(kind, pathogen=story.outlook.name, what=what)
    if len(places) > NAMES_IN_A_STORY + 1:
        where = "news.in_other_regions" if story.partial else "news.in_regions"
        title = tell(where, title=title, count=len(places))
    return capitalised(title)


def _standing(story: Story) -> str:
    claim, level = story.claim, ""
    if claim.widespread:
        level = tell("news.widespread")
    elif claim.level:
        mixed = len({place.activity_level for place in story.places}) > 1
        level = tell("news.high" if mixed else f"level.{claim.level}")
    if not claim.direction:
        return level
    direction = tell(f"state.{'' if _mostly_firm(story) else 'likely_'}{claim.direction}")
    pattern = "state.but" if claim.direction == DECLINING else "state.and"
    return tell(pattern, level=level, direction=direction) if level else direction


def _mostly_firm(story: Story) -> bool:
    """Whether the direction is firm in half of the places, or in all where a title counts them."""
    firm = [place.verdict.direction == story.claim.direction for place in story.places]
    return all(firm) if len(firm) > NAMES_IN_A_STORY + 1 else 2 * sum(firm) >= len(firm)
