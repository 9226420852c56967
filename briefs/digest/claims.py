"""What an item of news says of its regions, and whether that was so in the last brief."""

from collections.abc import Mapping
from dataclasses import dataclass

from briefs.digest.figures import Trend
from briefs.digest.places import lately
from briefs.digest.series import COUNTED, Place, headline
from briefs.digest.standing import HIGH, PREVALENCE_CUTS, Standing
from briefs.results import Results, once

GROWING, DECLINING = "growing", "declining"


@dataclass(frozen=True)
class Claim:
    """`level` is `high` for high or above, or `very_high`. A direction includes its likely form.

    `widespread` stands in for a level where there is none. An empty part claims nothing.
    """

    level: str | None = None
    direction: str | None = None
    widespread: bool = False

    def __bool__(self) -> bool:
        return bool(self.level or self.direction or self.widespread)

    def follows_from(self, other: "Claim") -> bool:
        """Whether it is true of every place of which the `other` is."""
        return (
            (not self.level or other.level in (self.level, HIGH[-1]))
            and self.direction in (None, other.direction)
            and self.widespread <= other.widespread
        )


def claim_of(place: Standing) -> Claim:
    """All that the news could say of a place tonight."""
    return _claim(place.activity_level, place.verdict, place.widespread)


@once
def claims(night: Results) -> Mapping[Place, Claim] | None:
    """The same for every current place of an earlier run. None if that run made no verdicts."""
    current = night.rows("signal_freshness").filter(state="current")
    columns = ("region", "level", "direction")
    verdicts = night.rows("activity", *columns, spans=lately(current), newest_of=())
    if verdicts.is_empty() and not night.rows("activity", "level", distinct=True).height:
        return None
    infected = {}
    if (counted := current.filter(signal=COUNTED, sentinel=False)).height:
        limits = {"spans": lately(counted), "among": headline(night), "newest_of": ()}
        rows = night.rows("estimates", "region", "value", **limits)
        infected = {(pathogen, region): value or 0 for pathogen, region, value in rows.iter_rows()}
    return {
        (pathogen, region): _claim(
            level,
            Trend(direction),
            not level and infected.get((pathogen, region), 0) >= PREVALENCE_CUTS[-1],
        )
        for pathogen, region, level, direction in verdicts.iter_rows()
    }


def _claim(level: str | None, verdict: Trend, widespread: bool) -> Claim:
    direction = GROWING if verdict.up else DECLINING if verdict.down else None
    return Claim(level if level in HIGH else None, direction, widespread)
