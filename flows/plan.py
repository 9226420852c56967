"""A request for a night, checked against the settings and the home before any work starts."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from expectations.overrides_file import load_all_overrides
from flows.settings import Settings, load_settings
from sources.model import Source
from sources.registry import load_sources
from surveillance import PACKAGES
from surveillance.errors import SettingsError
from surveillance.home import OVERRIDES
from warehouse.files import check_format


@dataclass(frozen=True)
class Request:
    """The options of `undercount run`. `changes` override the settings, table by table."""

    home: Path
    as_of: date | None = None
    mirror: Path | None = None
    hindsight: bool = False
    sources: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    changes: Mapping[str, Any] = field(default_factory=dict)
    fresh: bool = False


@dataclass(frozen=True)
class Plan:
    """`sources` holds every known source, and `chosen` those that this night reads."""

    request: Request
    settings: Settings
    sources: Mapping[str, Source]
    chosen: tuple[Source, ...]
    overrides: pl.DataFrame

    @property
    def home(self) -> Path:
        """The folder that the night reads and writes."""
        return self.request.home

    @property
    def settings_hash(self) -> str:
        """Covers what can move a number, so not addresses, mail or the schedule."""
        numeric = self.settings.model_dump(
            mode="json",
            include={"sources", "signals", "checks", "estimators", "alerts", "forecasts", "rules"},
            exclude={"sources": {"addresses", "enabled", "limits"}},
        )
        text = json.dumps(numeric, sort_keys=True) + self.overrides.write_csv()
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def make_plan(request: Request) -> Plan:
    """Raise SettingsError for a wrong call or settings, and WarehouseError for an unusable home."""
    settings = load_settings(request.home, request.changes)
    with settings.declaring():
        sources = load_sources(settings.sources, request.home)
        overrides = load_all_overrides(request.home / OVERRIDES)
    enabled = settings.sources.enabled
    names = request.sources or (sources if enabled is None else enabled)
    if unknown := [name for name in names if name not in sources]:
        raise SettingsError(f"There is no source {unknown[0]!r}. Choose from {', '.join(sources)}.")
    if request.files and request.mirror:
        raise SettingsError("Give --file or --mirror, not both.")
    if request.mirror and not request.mirror.is_dir():
        raise SettingsError(f"--mirror {request.mirror} is not a folder.")
    if missing := [path for path in request.files if not path.is_file()]:
        raise SettingsError(f"--file {missing[0]} is not a file. Check its name.")
    if request.as_of and request.as_of > max(settings.schedule.today(), date.today()):  # noqa: DTZ011
        raise SettingsError(f"{request.as_of} is in the future. Give today or an earlier night.")
    check_format(request.home)
    chosen = tuple(source for name, source in sources.items() if name in names)
    return Plan(request, settings, sources, chosen, overrides)


@cache
def code_version() -> str:
    """The release and a hash of its code, so that an edited checkout is told apart too."""
    root = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for package in PACKAGES:
        for path in sorted((root / package).rglob("*.*")):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return f"{version('undercount')}+{digest.hexdigest()[:8]}"
