"""`brief.json`: what the front page says, for other programs."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

from briefs.digest.figures import Figure
from briefs.prose.news import Item
from briefs.prose.rows import Row, rows_of

FILE = "brief.json"
_OF_A_RULE = ("rule", "pathogen", "region", "date", "value", "is_on", "since", "changed")


def as_json(screen: Mapping[str, Any]) -> str:
    """The `first_screen` that a page was written from, in the language being spoken."""
    digest, summary = screen["digest"], screen["summary"]
    rows = [
        _row(outlook.pathogen, row)
        for outlook in screen["outlooks"]
        if screen["live"]
        for row in [*rows_of(outlook), *screen["asides"][outlook.pathogen].beside]
    ]
    facts = {
        "as_of": digest.night.as_of,
        "previous_as_of": digest.night.previous_as_of,
        "run_id": digest.night.run_id,
        "labels": screen["labels"],
        "focus": digest.scope.lead,
        "headline": summary.headline,
        "freshness": summary.freshness,
        "notices": summary.notices,
        "editor_notes": [
            {"date": day, "paragraphs": paragraphs} for day, paragraphs in screen["editor_notes"]
        ],
        "thresholds": [
            {name: getattr(status, name) for name in _OF_A_RULE}
            for rule in digest.rules
            for status in rule
        ],
        "rows": rows,
        "asides": {
            pathogen: {"rate": lines.rate, "tally": lines.tally, "parting": lines.parting}
            for pathogen, lines in screen["asides"].items()
        },
        "news": [
            *(_item(item, lesser=False) for item in screen["news"]),
            *(_item(item, lesser=True) for item in screen["more_news"]),
        ],
    }
    return json.dumps(facts, ensure_ascii=False, indent=1, default=date.isoformat) + "\n"


def _row(pathogen: str, row: Row) -> dict[str, Any]:
    reading, verdict = row.reading, row.verdict
    return {
        "pathogen": pathogen,
        "region": row.region,
        "name": row.name,
        "level": row.level,
        "direction": verdict.direction if verdict else None,
        "signal": reading.measure if reading else None,
        "date": reading.date if reading else None,
        "week": _figure(reading.now) if reading else None,
        "week_before": _figure(reading.before) if reading and reading.before else None,
        "text": " ".join(filter(None, [row.status, row.figures, row.infected, row.caveat])),
        "forecast": row.forecast or None,
    }


def _figure(figure: Figure) -> dict[str, float | None]:
    return {
        "reported": figure.as_reported if figure.adjusted else figure.reported,
        "estimate": figure.best if figure.estimated else None,
    }


def _item(item: Item, lesser: bool) -> dict[str, Any]:
    story = item.story
    return {
        "pathogen": story.outlook.pathogen,
        "title": item.title,
        "regions": [place.region for place in story.places],
        "new": [place.region for place in story.new],
        "level": story.claim.level,
        "direction": story.claim.direction,
        "widespread": story.claim.widespread,
        "alert": story.alerts[0].kind if story.alerts else None,
        "explanation": item.explanation,
        "lesser": lesser,
    }
