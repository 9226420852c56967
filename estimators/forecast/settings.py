"""The forecast's settings."""

from pydantic import Field

from surveillance.settings import SettingsTable


class ForecastSettings(SettingsTable):
    """The `[forecasts]` table."""

    enabled: bool = Field(
        default=True,
        description="Whether to forecast the next four weeks. Directions and nowcasts are scored "
        "either way.",
    )
