"""Writes the brief: a front page, and a page and a CSV for each region."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from briefs.charts import region_charts
from briefs.comparison import comparisons, interval_bar, latest_estimates
from briefs.digest import Digest, digest_of
from briefs.filenames import file_stem
from briefs.history import each_region, for_download, history
from briefs.labels import label_words
from briefs.levels import Measure, best_measure
from briefs.news import Alert
from briefs.night import Night
from briefs.notes import (
    Finding,
    overrides_of,
    recent_faults,
    source_findings,
    spells,
    standing_findings,
)
from briefs.rendering import render, shared_context
from briefs.settings import BriefSettings
from briefs.summary import summarise
from briefs.tables import SPARKLINE_WEEKS, sparklines, tables_of
from briefs.tiles import tile_panels

RANKED_REGIONS = 10


def write_site(
    night: Night, folder: Path, earlier: Sequence[date], settings: BriefSettings
) -> None:
    """Fill `folder` with the night's brief. The `earlier` briefs are linked at `../<date>/`."""
    digest = digest_of(night)
    series = history(night)
    context = shared_context(digest, settings)
    (folder / "regions").mkdir(parents=True, exist_ok=True)
    _write_regions(digest, series, folder / "regions", settings, context)
    before = sorted({day for day in earlier if day < night.as_of}, reverse=True)
    page = render(
        "site/front.html",
        earlier=before[: settings.earlier_briefs],
        **_front_page(digest, series),
        **context,
    )
    (folder / "index.html").write_text(page, encoding="utf-8")


def _front_page(digest: Digest, series: pl.DataFrame) -> dict[str, Any]:
    measure = best_measure(digest.current)
    tables = tables_of(digest)
    as_of = digest.night.as_of
    lines: dict[str, str] = {}
    for table in tables:
        lines |= sparklines(series, [row.place for row in table.rows], table.measures[0], as_of)
    panels = tile_panels(digest.places)
    return {
        "summary": summarise(digest),
        "measure": measure,
        "level_date": measure.usual_date(digest.current),
        "panels": panels,
        "ranking": [] if panels else _ranking(digest, measure),
        "tables": tables,
        "sparklines": lines,
        "sparkline_weeks": SPARKLINE_WEEKS,
        "faults": recent_faults(digest),
        "source_findings": source_findings(digest),
        "overrides": overrides_of(digest, everything=True),
    }


def _ranking(digest: Digest, measure: Measure) -> list[tuple[Any, ...]]:
    """The regions with the highest levels, each with its bar on a shared axis."""
    levels = [(place, level) for place in digest.current if (level := measure.of(place))]
    highest = sorted(levels, key=lambda pair: -pair[1].value)[:RANKED_REGIONS]
    uppers = [(place.prevalence and place.prevalence.upper) or lv.value for place, lv in highest]
    if len(highest) < 2 or not (top := max(uppers)):
        return []
    bars = [place.prevalence and interval_bar(place.prevalence, top) for place, _ in highest]
    return [
        (place, level, bar or (0, round(100 * level.value / top, 1), None))
        for (place, level), bar in zip(highest, bars, strict=True)
    ]


def _write_regions(
    digest: Digest,
    series: pl.DataFrame,
    folder: Path,
    settings: BriefSettings,
    context: dict[str, Any],
) -> None:
    night = digest.night
    by_region = dict(each_region(series))
    findings = dict(each_region(standing_findings(night.findings.drop_nulls("region"))))
    estimates = latest_estimates(night)
    overrides = overrides_of(digest, everything=False)
    alerts: dict[str, list[Alert]] = defaultdict(list)
    for alert in digest.news.open:
        alerts[alert.place.region].append(alert)

    for region, place in digest.places.items():
        stem = file_stem(region)
        own = by_region.get(region, series.clear())
        rows = findings[region].drop("region").rows() if region in findings else []
        used = set(own["source"].unique())
        found = [Finding(*row) for row in rows]
        signal = next(
            (s for s in ("infections", digest.signal) if place.trends[s].estimated), "infections"
        )
        page = render(
            "site/region.html",
            place=place,
            signal=signal,
            source=next((s for s in night.sources if s.name == place.source), None),
            credited=[s for s in night.sources if s.name in used],
            alerts=alerts[region],
            charts=region_charts(place, own, found, night.as_of, settings.chart_weeks),
            comparisons=[] if place.sentinel else comparisons(estimates.get(region, {})),
            spells=spells(found),
            overrides=[entry for entry in overrides if entry.region in (None, region)],
            download_name="-".join([stem, str(night.as_of), *label_words(night)]) + ".csv",
            **context,
        )
        (folder / f"{stem}.html").write_text(page, encoding="utf-8")
        for_download(own, night).write_csv(folder / f"{stem}.csv")
