"""How patient a download is."""

from pathlib import Path

from pydantic import Field, field_validator

from surveillance.settings import SettingsTable


class FetchSettings(SettingsTable):
    """The `[fetch]` table."""

    connect_timeout_seconds: float = Field(
        default=5,
        gt=0,
        le=120,
        description="How long to wait for a connection. Short, so that a night without a network "
        "ends quickly.",
    )
    read_timeout_seconds: float = Field(
        default=20, gt=0, le=600, description="How long a connected server may stay silent."
    )
    deadline_seconds: float = Field(
        default=300,
        gt=0,
        le=3600,
        description="The most time for one file, with all its retries, pages and fallback "
        "addresses. Files are fetched side by side, so this also bounds the whole download.",
    )
    attempts: int = Field(
        default=4,
        ge=1,
        le=10,
        description="How often a busy or failing server is asked before the next address. "
        "One that gives no answer at all is asked once, or twice if it is the only address.",
    )
    backoff_seconds: float = Field(
        default=1,
        ge=0,
        le=300,
        description="The pause before the first retry. It doubles each time, and a server's "
        "Retry-After can lengthen it.",
    )
    max_megabytes: float = Field(
        default=500,
        gt=0,
        le=4096,
        description="The largest download after decompression, far above any publisher's file.",
    )
    page_rows: int = Field(
        default=50_000,
        ge=1,
        le=50_000,
        description="Rows to ask for in each page of a Socrata dataset.",
    )
    user_agent: str = Field(
        default="Undercount/1 (epidemic surveillance)",
        pattern=r"^[!-~]([ -~]*[!-~])?$",
        description="How requests introduce themselves. Publishers refuse some libraries' own.",
    )
    ca_file: Path | None = Field(
        default=None,
        description="Full path of a private authority's PEM file, trusted beside the system's.",
    )

    @field_validator("ca_file")
    @classmethod
    def _full_path(cls, path: Path | None) -> Path | None:
        if path and not path.expanduser().is_absolute():
            raise ValueError("give the file's full path")
        return path and path.expanduser()

    @property
    def max_bytes(self) -> int:
        """The largest download, in bytes."""
        return round(self.max_megabytes * 1_000_000)
