"""The night that a user's files stand for."""

from collections.abc import Sequence
from datetime import date

from flows.intake.collect import Download
from flows.intake.holdings import Holding, newest_date, read_holdings
from flows.intake.joining import is_own, only_regions, regions_of
from flows.plan import Plan
from sources.model import Parsed
from surveillance.errors import SettingsError
from warehouse.runs import Run


def night_of_files(plan: Plan, read: Sequence[tuple[Download, Parsed]], runs: list[Run]) -> date:
    """The newest date in the files, or the latest night if they have something to add to it."""
    schedule = plan.settings.schedule
    for download, _ in read:
        if download.day and schedule.is_future(download.day):
            raise SettingsError(
                f"{download.files[0].origin} has rows dated {download.day}, in the future. Mend "
                "the dates, or give --as-of to leave later rows out."
            )
    night = max((download.day for download, _ in read if download.day), default=None)
    if not runs or (night and night >= runs[-1].as_of):
        return night or schedule.today()
    dated = [(download.source, data) for download, data in read if data.pathogens]
    if night and dated:  # surveys or ages alone always join
        held = read_holdings(plan.home, runs[-1])
        if not any(_adds(data, held.get(name), is_own(plan, name)) for name, data in dated):
            return night
    return runs[-1].as_of


def _adds(data: Parsed, held: Holding | None, own: bool) -> bool:
    """A new source or region does, and so does a file that nothing held is newer than."""
    regions = regions_of(data)
    if held is None or (own and regions - regions_of(held.data)):
        return True
    return (newest_date(data) or date.min) >= (
        newest_date(only_regions(held.data, regions)) or date.min
    )
