"""The commented settings file, written from the settings' own descriptions and defaults."""

import json
import textwrap
from typing import Any

from pydantic import BaseModel

from flows.settings import Settings

INTRODUCTION = """\
# Undercount's settings. All are optional: to change one, remove the # before it.
# The environment overrides this file, as in UNDERCOUNT_SCHEDULE__TIMEZONE=America/Vancouver.
"""
# What to show for a setting whose default is empty.
EXAMPLES: dict[str, Any] = {
    "signals": {"outbreaks": {"kind": "count", "name": {"en": "outbreaks", "fr": "éclosions"}}},
    "rules": [
        {"name": "Hospital masking", "pathogen": "influenza", "signal": "emergency_visits"}
        | {"regions": ["US-MI"], "above": "2%", "weeks": 2, "off_below": "1%", "off_weeks": 2}
    ],
    "schedule.heartbeat_url": "https://monitor.example.org/ping/your-key",
    "schedule.publish_command": "rsync -a --delete briefs/ www.example.org:/srv/briefs/",
    "mail.editor": "editor@example.org",
    "mail.per_minute": 30,
    "mail.channels": {"teams": {"url": "https://example.org/your-webhook", "regions": ["CA-ON"]}},
    "mail.operator": "operator@example.org",
    "mail.unsubscribe": "briefs@example.org",
    "mail.smtp_host": "smtp.example.org",
    "mail.smtp_port": 587,
    "mail.smtp_user": "undercount",
    "mail.smtp_token_command": "oama access briefs@example.org",
    "mail.smtp_ca_file": "authority.pem",
    "mail.subscribers": [
        {"address": "official@example.org", "regions": ["CA-ON"], "frequency": "daily"}
    ],
    "brief.focus": "CA-ON",
    "brief.beside": ["CA-QC", "CA"],
    "brief.notes": [{"date": "2025-02-20", "text": {"en": "Clinics are open.", "fr": "Ouvert."}}],
    "brief.map_file": "counties.geojson",
    "brief.hide_groups_below": 5,
    "brief.keep_days": 90,
    "brief.site_url": "https://example.org/briefs",
    "fetch.ca_file": "/etc/ssl/private-authority.pem",
    "sources.enabled": ["rvdss", "cdc_nrevss"],
    "sources.precedence": ["ccodwg"],
    "sources.addresses": {"ctp": ["https://example.org/all-states-history.csv"]},
    "sources.custom": {"counties": {"path": "counties.csv", "level": "county"}},
    "sources.columns": {"cases": "New Positives"},
    "sources.region": "CA-ON",
    "sources.populations": "populations.csv",
    "sources.populations_columns": {"population": "Residents"},
    "sources.populations_where": {"state": "NY"},
    "sources.level": "county",
    "sources.country": "US",
    "sources.date_order": "dmy",
    "sources.days": 7,
    "sources.encoding": "mac-roman",
    "sources.decimal": ",",
    "sources.sheet": "Counts",
    "sources.where": {"age": "All ages"},
    "sources.skip": ["Unknown"],
    "sources.missing": ["NR"],
    "sources.pathogen": "pertussis",
    "sources.dates_across": "cumulative_cases",
    "sources.aliases": {"Bombay": "Mumbai"},
    "sources.week_dated_by": "start",
    "sources.weeks": "mmwr",
    "sources.hidden": {"-99": "1-4"},
    "sources.positivity_as": "fraction",
    "sources.outcomes": {"1": "positive"},
    "sources.strata": ["Sex"],
    "sources.totals": ["Statewide"],
    "sources.signals": {"ICU beds in use": "icu_patients"},
    "sources.within": "US-MI",
    "sources.memberships": "districts.csv",
    "sources.year_is": "calendar",
    "sources.season_starts": 40,
    "sources.counties": ["TX"],
}


def commented_settings() -> str:
    """The text of a settings file in which every setting is explained and commented out."""
    lines = [INTRODUCTION]
    tables = []
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, BaseModel):
            tables += _table(name, field.default)
        else:  # before the first table, or it would belong to one
            lines += _setting(name, f"{field.description} This is an example.", EXAMPLES[name])
    lines += tables
    return "\n".join(lines)


def _table(table: str, section: BaseModel) -> list[str]:
    lines, inner = [f"[{table}]\n"], []
    defaults = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        description, value = field.description or "", defaults[name]
        if isinstance(field.default, BaseModel):
            inner += _table(f"{table}.{name}", field.default)
            continue
        if value in (None, [], {}):
            description += " This is an example."
            value = EXAMPLES.get(f"{table}.{name}", "" if value is None else value)
        lines += _setting(name, description, value)
    return lines + inner


def _setting(name: str, description: str, value: Any) -> list[str]:
    lines = textwrap.wrap(description, 99, initial_indent="## ", subsequent_indent="## ")
    return [*lines, f"# {name} = {as_toml(value)}\n"]


def as_toml(value: Any) -> str:
    """A value as it is written in the settings, on one line."""
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isidentifier() and key.isascii() else as_toml(key)} = {as_toml(item)}"
            for key, item in value.items()
        )
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
