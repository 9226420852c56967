"""Keeping secrets out of a flow's parameters, which Prefect records."""

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

from sources.fetch.secrets import HIDDEN, hide_secrets

SECRET_SETTINGS = ("heartbeat_url", "smtp_token_command", "publish_command", "channels")
# What `--set` gave, secrets and all, for a flow that runs in this process.
unrecorded_settings: ContextVar[Mapping[str, Any] | None] = ContextVar("settings", default=None)


def fit_to_record(changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes to the settings, without their secrets."""
    return dict(_without_secret_settings(hide_secrets(changes)))


def _without_secret_settings(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    return {
        name: HIDDEN if name in SECRET_SETTINGS else _without_secret_settings(item)
        for name, item in value.items()
    }
