"""The order of the stages, and Prefect.

night             one night, from fetching to mail. Start here
plan, settings    what was asked for, checked before any work starts
intake/           from tonight's files to the rows that the night works on
analysis          the computing stages in order; `stages/` holds each one's call
attempts          runs a stage, and keeps account of `problems`; `reuse/` spares it work
publish, recall   a run into the warehouse, and a run as a brief sees it
write_up          a run's brief, at once or beside the next night
briefing, mailing, summary   what readers, the operator and the terminal are told
dispatch/         who is told of a night: readers, an editor, channels and the website
replay            past nights
upkeep/           health, stopped data, retraction and retention
nightly           the Prefect flows; `service/` starts and schedules them
"""

import os

import surveillance  # noqa: F401 - it keeps this package's released paths importable

# Prefect reads these when it is imported, and reports usage unless told not to.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
