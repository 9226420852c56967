"""All stages' settings as one model. It loads without Prefect or Great Expectations."""

import difflib
from collections.abc import Mapping
from contextlib import AbstractContextManager
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import pydantic_settings
from pydantic import Field, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict

from alerts.settings import AlertSettings
from alerts.thresholds.settings import Threshold, Thresholds, check_signals
from briefs.mail.settings import Command, MailSettings
from briefs.settings import BriefSettings
from estimators.forecast.settings import ForecastSettings
from estimators.settings import EstimatorSettings
from expectations.settings import CheckSettings
from sources.fetch.secrets import hide_secrets
from sources.fetch.settings import FetchSettings
from sources.settings import SourceSettings
from surveillance import home as paths
from surveillance.declared_signals import DeclaredSignal, DeclaredSignals, entries
from surveillance.errors import SettingsError
from surveillance.settings import SettingsTable
from surveillance.signals import declaring
from surveillance.toml_file import read_toml


class ScheduleSettings(SettingsTable):
    """The `[schedule]` table."""

    at: time = Field(default=time(4, 30), description="When `undercount serve` runs each night.")
    timezone: str = Field(
        default="America/Toronto",
        description="The IANA time zone of `at`, and of the date that a live run stands for.",
    )
    overdue_hours: float = Field(
        default=27,
        gt=0,
        description="`undercount status` fails once the last good night is older than this: "
        "a day, an hour for a change of clocks, and two to spare.",
    )
    heartbeat_url: str | None = Field(
        default=None,
        pattern=r"^https?://\S+$",
        repr=False,
        description="An address to call after each good night, from a monitor such as Healthchecks "
        "or Uptime Kuma, which raises the alarm when the calls stop. It is kept secret.",
    )
    publish_command: Command = Field(
        default=None,
        repr=False,
        description="A command that copies briefs/ to your website. It runs in the home, without "
        "a shell, after each night's brief is written or approved, and after a retraction.",
    )
    stage_timeout_minutes: float = Field(
        default=30, gt=0, le=1440, description="A stage that takes longer is stopped."
    )
    prefect_port: int = Field(
        default=4200,
        ge=0,
        le=65535,
        description="The loopback port of the Prefect server that `undercount serve` starts. "
        "If it is taken, or 0, a free one is used.",
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(
                f"{name!r} is not a time zone; write it like America/Toronto"
            ) from None
        return name

    @field_validator("at")
    @classmethod
    def _local_time(cls, at: time) -> time:
        if at.tzinfo:
            raise ValueError('write a local time like "04:30", and set the zone in `timezone`')
        return at

    def today(self) -> date:
        """The date in `timezone`."""
        return datetime.now(ZoneInfo(self.timezone)).date()

    def is_future(self, day: date) -> bool:
        """Whether the day has begun nowhere yet. Tomorrow may have, in a zone that is ahead."""
        return day > self.today() + timedelta(1)


class Settings(BaseSettings):
    """Every table of `undercount.toml`."""

    model_config = SettingsConfigDict(
        frozen=True, extra="forbid", env_prefix="UNDERCOUNT_", env_nested_delimiter="__"
    )

    schedule: ScheduleSettings = ScheduleSettings()
    mail: MailSettings = MailSettings()
    sources: SourceSettings = SourceSettings()
    signals: DeclaredSignals = Field(
        default={},
        description="A department's own signals, each with a kind and a name. An own file may "
        "then have a column for each.",
    )
    rules: Thresholds = Field(
        default=(),
        description="A department's own thresholds. Each turns on after `weeks` weeks in a row "
        "`above` a figure, and off after `off_weeks` weeks under `off_below`.",
    )
    fetch: FetchSettings = FetchSettings()
    checks: CheckSettings = CheckSettings()
    estimators: EstimatorSettings = EstimatorSettings()
    alerts: AlertSettings = AlertSettings()
    forecasts: ForecastSettings = ForecastSettings()
    brief: BriefSettings = BriefSettings()

    @field_validator("rules")
    @classmethod
    def _known_signals(cls, rules: Thresholds, info: ValidationInfo) -> Thresholds:
        if "signals" in info.data:
            with declaring(entries(info.data["signals"])):
                check_signals(rules)
        return rules

    def declaring(self) -> AbstractContextManager[None]:
        """A block in which the declared signals are known."""
        return declaring(entries(self.signals))


def load_settings(home: Path, changes: Mapping[str, Any] | None = None) -> Settings:
    """Read the home's file; the environment overrides it, and `changes` override both."""
    path = home / paths.SETTINGS
    try:
        environment = EnvSettingsSource(Settings)()
    except pydantic_settings.SettingsError as error:
        raise SettingsError(f"An UNDERCOUNT_ variable is not valid JSON: {error}") from None
    layers = {str(path): read_toml(path), "The environment": environment, "--set": changes or {}}
    values: dict[str, Any] = {}
    for layer in layers.values():
        values = merged(values, _under_current_names(layer))
    try:
        return Settings(**values)
    except ValidationError as error:
        faults = "\n".join(_explain(fault, layers) for fault in error.errors())
        raise SettingsError(f"{faults}\n`undercount init --print` lists every setting.") from None


def _under_current_names(layer: Mapping[str, Any]) -> dict[str, Any]:
    """Rename before merging, so that an old name overrides a new one from a weaker layer."""
    tables = {name: field.default for name, field in Settings.model_fields.items()}
    return {
        name: table.with_current_names(values)
        if isinstance(table := tables.get(name), SettingsTable)
        else values
        for name, values in layer.items()
    }


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` over it, table by table."""
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_tables else value
    return result


def _explain(fault: ErrorDetails, layers: Mapping[str, Mapping[str, Any]]) -> str:
    """Name the setting and where it was set. Its value is left out, since it may be a secret."""
    keys = [str(key) for key in fault["loc"]]
    origin = max(reversed(list(layers)), key=lambda name: _depth(layers[name], keys))
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        known = [
            f"{table}.{name}"
            for table, field in Settings.model_fields.items()
            for name in getattr(type(field.default), "model_fields", ())
        ]
        if keys[0] == "signals":
            known = [".".join([*keys[:2], name]) for name in DeclaredSignal.model_fields]
        if keys[0] == "rules":
            known = [".".join([*keys[:2], name]) for name in Threshold.model_fields]
        near = difflib.get_close_matches(".".join(keys), [*known, *Settings.model_fields], n=1)
        message = "there is no such setting" + (f"; did you mean {near[0]}?" if near else "")
    return hide_secrets(f"{origin}: {'.'.join(keys)}: {message}")


def _depth(table: Any, keys: list[str]) -> int:
    if keys and isinstance(table, Mapping) and keys[0] in table:
        return 1 + _depth(table[keys[0]], keys[1:])
    return 0
