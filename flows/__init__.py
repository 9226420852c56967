"""The night's stages, and the Prefect flows that call them in order."""

import os

import surveillance  # noqa: F401 - it keeps this package's released paths importable

# Prefect reads these when it is imported, and reports usage unless told not to.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
