"""CPU time to render the brief and the email, for the real regions and for many copies of them.

python -m benchmarks.rendering [COPIES ...]
"""

import sys
import tempfile
import time
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from alerts.episodes import find_alerts
from alerts.settings import AlertSettings
from alerts.trends import estimate_trends
from benchmarks.data import real_data
from briefs.letters import brief_letter
from briefs.night import Night, SourceStatus
from briefs.settings import BriefSettings
from briefs.site import write_site
from estimators.inputs import Inputs
from estimators.registry import run_all
from estimators.settings import EstimatorSettings
from expectations.checks import run_checks
from expectations.settings import CheckSettings
from sources.files import read_file
from sources.registry import load_sources
from sources.settings import SourceSettings
from surveillance.regions import built_in
from surveillance.tables.checked import latest_screened
from surveillance.tables.reported import AGE, SURVEYS

AS_OF = date(2021, 3, 7)
FEEDS = ("ctp", "ccodwg")


def real_night() -> Night:
    """Every state and province on the last night of the US feed, through the real stages."""
    mirror, reading, regions = real_data() / "mirror", SourceSettings(), built_in()
    sources = load_sources(reading, mirror)
    files = {name: sorted((mirror / name / str(AS_OF)).iterdir()) for name in FEEDS}
    counts = pl.concat(
        sources[name].parse([read_file(path, reading) for path in files[name]]).counts
        for name in FEEDS
    )
    checked = run_checks(counts, counts, regions, sources, AS_OF, CheckSettings())
    screened = latest_screened(checked.screened)
    inputs = Inputs(AS_OF, regions, counts, screened, SURVEYS.to_frame(), AGE.to_frame())
    rules = AlertSettings()
    trends = estimate_trends(checked.screened, regions, AS_OF, rules, checked.freshness)
    alerts = find_alerts(
        trends, checked.screened, checked.findings, checked.freshness, regions, AS_OF, rules
    )
    return Night(
        run_id=1,
        as_of=AS_OF,
        written_on=AS_OF,
        hindsight=False,
        simulated=False,
        sources=tuple(SourceStatus(n, sources[n].title, sources[n].credit, AS_OF) for n in FEEDS),
        problems=(),
        regions=regions,
        counts=counts,
        screened=screened,
        indicators=checked.indicators,
        freshness=checked.freshness,
        findings=checked.findings,
        overrides=checked.overrides,
        estimates=run_all(inputs, EstimatorSettings()).estimates,
        trends=trends,
        alerts=alerts,
        previous_as_of=None,
        previous_alerts=alerts.clear(),
    )


def multiplied(night: Night, copies: int) -> Night:
    """The night with each region repeated `copies` times, under new codes."""

    def copied(table: pl.DataFrame) -> pl.DataFrame:
        more = (table.with_columns(pl.col("region") + f"-{copy}") for copy in range(1, copies))
        return pl.concat([table, *more], rechunk=True)

    tables: dict[str, Any] = {
        name: copied(value)
        for name, value in vars(night).items()
        if isinstance(value, pl.DataFrame)
    }
    return replace(night, **tables)


def measure(night: Night) -> str:
    """A Markdown row: regions, CPU seconds, and the sizes of the site and the email."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        write_site(night, Path(folder), [], BriefSettings())
        letter = brief_letter(night, [], BriefSettings())
        seconds = time.process_time() - start
        site_bytes = sum(path.stat().st_size for path in Path(folder).rglob("*.*"))
    email_bytes = len((letter.html or "").encode())
    return (
        f"| {night.freshness.height:,} | {seconds:.1f} s | {site_bytes / 1e6:.0f} MB "
        f"| {email_bytes / 1e3:.0f} KB |"
    )


def main() -> None:
    """Print a row for each number of copies."""
    night = real_night()
    print("| Regions | CPU | Site | Email HTML |\n|---:|---:|---:|---:|")
    for copies in map(int, sys.argv[1:] or ["1", "10"]):
        print(measure(multiplied(night, copies)), flush=True)


if __name__ == "__main__":
    main()
