"""Writes the brief: a front page, and a page and a CSV for each region."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from briefs.digest import data_notes as notes
from briefs.digest.burden import best_measure, highest_levels
from briefs.digest.comparison import comparisons, latest_estimates
from briefs.digest.history import region_histories, region_slices
from briefs.digest.news import Alert
from briefs.digest.reader import Digest, digest_of
from briefs.digest.tables import SPARKLINE_WEEKS, sparklines, tables_of
from briefs.filenames import file_stem
from briefs.graphics.charts import region_charts
from briefs.graphics.tiles import tile_panels
from briefs.night import Night
from briefs.prose.labels import label_words
from briefs.prose.phrases import Phrases
from briefs.prose.summary import summarise
from briefs.rendering import render, shared_context
from briefs.settings import BriefSettings


def write_site(
    night: Night, folder: Path, earlier: Sequence[date], settings: BriefSettings
) -> None:
    """Fill `folder` with the night's brief. The `earlier` briefs are linked at `../<date>/`."""
    digest = digest_of(night)
    (folder / "regions").mkdir(parents=True, exist_ok=True)
    _write_regions(digest, folder / "regions", settings)
    before = sorted({day for day in earlier if day < night.as_of}, reverse=True)
    page = render(
        "site/front.html",
        earlier=before[: settings.earlier_briefs],
        say=Phrases(digest, settings.alerts_in_full),
        **_front_page(digest),
        **shared_context(digest, settings),
    )
    (folder / "index.html").write_text(page, encoding="utf-8")


def _front_page(digest: Digest) -> dict[str, Any]:
    measure = best_measure(digest.current)
    tables = tables_of(digest)
    panels = tile_panels(digest.places)
    lines: dict[str, str] = {}
    for table in tables:
        lines |= sparklines(digest.night, table)
    return {
        "summary": summarise(digest),
        "measure": measure,
        "level_date": measure.usual_date(digest.current),
        "panels": panels,
        "ranking": [] if panels else highest_levels(digest.current, measure),
        "tables": tables,
        "sparklines": lines,
        "sparkline_weeks": SPARKLINE_WEEKS,
        "faults": notes.recent_faults(digest),
        "source_findings": notes.source_findings(digest),
        "overrides": notes.overrides_of(digest, everything=True),
    }


def _write_regions(digest: Digest, folder: Path, settings: BriefSettings) -> None:
    night = digest.night
    context = shared_context(digest, settings)
    findings = notes.standing_findings(night.findings.drop_nulls("region"))
    finding_rows = region_slices(findings)
    estimates = latest_estimates(night)
    overrides = notes.overrides_of(digest, everything=False)
    alerts: dict[str, list[Alert]] = defaultdict(list)
    for alert in digest.news.open:
        alerts[alert.place.region].append(alert)

    for region, own, download in region_histories(night, list(digest.places)):
        place, stem = digest.places[region], file_stem(region)
        found = notes.findings_from(findings[finding_rows[region]])
        used = set(own["source"].unique())
        page = render(
            "site/region.html",
            place=place,
            alerts=alerts[region],
            charts=region_charts(place, own, found, night.as_of, settings.chart_weeks),
            comparisons=[] if place.sentinel else comparisons(estimates.get(region, {})),
            spells=notes.spells(found),
            overrides=[entry for entry in overrides if entry.region in (None, region)],
            source=next((source for source in night.sources if source.name == place.source), None),
            credited=[source for source in night.sources if source.name in used],
            download_name="-".join([stem, str(night.as_of), *label_words(night)]) + ".csv",
            **context,
        )
        (folder / f"{stem}.html").write_text(page, encoding="utf-8")
        download.write_csv(folder / f"{stem}.csv")
