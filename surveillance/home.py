"""Where things are kept inside a home, relative to it."""

from datetime import date
from pathlib import Path

SETTINGS = "undercount.toml"
OVERRIDES = "overrides.toml"
# The link that analysts open, and the folder behind it.
PUBLISHED = "undercount.duckdb"
WAREHOUSE = "warehouse"
# Downloads: accepted, replaced on their own day, refused, and each address's last answer.
RAW = "raw"
SUPERSEDED = "superseded"
REFUSED = "refused"
DOWNLOAD_CACHE = "cache"
# Results that a later night may use again. Deleting it only costs time.
REUSE = "reuse"
BRIEFS = "briefs"
DATA_DOCS = "data-docs"
MAIL = "mail"
OUTBOX = "outbox"
PREFECT = "prefect"
# A marker for each night that has started and not ended.
RUNNING = "running"
# There from the start of the command that publishes the pages, until it has succeeded.
UNPUBLISHED = "unpublished"
ERROR_LOG = "errors.log"
LAST_FAILURE = "last-failure.json"
LAST_NIGHT = "last-night.txt"


def brief_page(home: Path, night: date) -> Path:
    """The front page of that night's brief."""
    return home / BRIEFS / str(night) / "index.html"
