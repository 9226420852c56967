"""Keeping secrets out of a flow's parameters, which Prefect records."""

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

from sources.fetch.secrets import HIDDEN, hide_secrets

SECRET_SETTINGS = ("heartbeat_url", "smtp_token_command")
# What `--set` gave, secrets and all, for a flow that runs in this process.
unrecorded_settings: ContextVar[Mapping[str, Any] | None] = ContextVar("settings", default=None)


def fit_to_record(changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes to the settings, without their secrets."""
    return {
        table: {name: HIDDEN if name in SECRET_SETTINGS else value for name, value in own.items()}
        for table, own in hide_secrets(changes).items()
    }
