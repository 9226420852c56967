"""Sentences that the front page and both parts of the email share."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass

from briefs.digest.news import Alert
from briefs.digest.places import SENTINEL_REASON, Standing
from briefs.digest.reader import Digest
from briefs.digest.tables import Table
from briefs.night import SourceStatus
from briefs.prose.summary import level_sentence
from surveillance.wording.dates import long_date, short_date
from surveillance.wording.text import counted, listed, sentence

HOW_TO_READ = (
    "Direction is not level: infections can grow while few are infected. Infections are "
    "estimated from positivity and the amount of testing, not counted. Ranges are 95% intervals."
)


def credit(source: SourceStatus) -> str:
    named = source.title.casefold() in source.credit.casefold()
    return sentence(source.credit if named else f"{source.title}: {source.credit}")


@dataclass(frozen=True)
class Phrases:
    """Plain text, for each template to escape. At most `names` closed alerts are named."""

    digest: Digest
    names: int
    how_to_read: str = HOW_TO_READ

    def news_heading(self) -> str:
        since = self.digest.news.since
        if since is None:
            return "First brief: the main alerts"
        return f"New since {short_date(since, self.digest.night.as_of)}"

    def news_count(self, shown: int) -> str:
        news = self.digest.news
        more = len(news.opened) - shown if news.since else 0
        start = f"And {more:,} more. " if more > 0 else "" if news.opened else "No new alerts. "
        still_open = f"{counted(len(news.open), 'alert')} open" if news.open else "None is open"
        return f"{start}{still_open}{f', {len(news.closed):,} closed' if news.closed else ''}."

    def direction(self, place: Standing) -> str:
        trend, signal = self.digest.trend(place), self.digest.signal_name
        if not trend.estimated or not trend.date:
            return f"{signal}: {trend.phrase}. {sentence(trend.note)}".strip()
        return f"{signal} to {short_date(trend.date, self.digest.night.as_of)}: {trend.phrase}."

    def level(self, place: Standing) -> str:
        """For use above `caveat`, which gives any caution with its reason."""
        return level_sentence(place, self.digest.night, warn=False)

    def caveat(self, place: Standing) -> str:
        return " ".join(filter(None, [place.trend_caveat(self.digest.signal), place.level_caveat]))

    def alert_status(self, alert: Alert) -> str:
        new = "New. " if alert.new and self.digest.news.since else ""
        since = short_date(alert.started_on, self.digest.night.as_of)
        return f"{new}{alert.severity_words}, since {since}."

    def latest(self, alert: Alert) -> str:
        """Where the region stands now, since an alert's message is of the day it opened."""
        place = alert.place
        if not place.current:
            return "" if alert.kind == "data_stale" else place.silence
        return f"{self.direction(place)} {level_sentence(place, self.digest.night)}".strip()

    def alerted(self, alerts: Sequence[Alert]) -> str:
        return listed([f"{alert.place.name} ({self.age(alert)})" for alert in alerts]) + "."

    def age(self, alert: Alert) -> str:
        if alert.new and self.digest.news.since:
            return "new"
        return f"since {short_date(alert.started_on, self.digest.night.as_of)}"

    def news_item(self, alert: Alert) -> str:
        """A first brief has old alerts among its news, and they must not sound like tonight's."""
        dated = alert.recent or alert.kind == "data_stale"
        return alert.clause if dated else f"{alert.clause} ({self.age(alert)})"

    def closed(self) -> str:
        alerts = [f"{alert.place.name} ({alert.clause})" for alert in self.digest.news.closed]
        return f"Closed, and no longer holding: {listed(alerts, self.names)}."

    def table_note(self, table: Table) -> str:
        day = table.trend_date
        when = f" to {short_date(day, self.digest.night.as_of)}" if day else ""
        why = f" {SENTINEL_REASON}"
        return (
            f"Direction of {self.digest.signal_name.lower()}{when}, and the "
            f"{table.measures[0].meaning.lower()}.{why if table.sentinel else ''}"
        )

    def left_out(self, items: Sized, noun: str) -> str:
        return f"The full brief has {counted(len(items), f'more {noun}')}."

    def credits(self) -> str:
        night = self.digest.night
        if night.simulated:
            return "A simulated outbreak. No figure here came from a publisher."
        used = [source for source in night.sources if source.newest_date or not source.problem]
        return " ".join(["Sources:", *map(credit, used)])

    def run(self) -> str:
        night = self.digest.night
        return (
            f"Run {night.run_id}, as of {long_date(night.as_of)}. "
            f"Written by Undercount on {long_date(night.written_on)}."
        )
