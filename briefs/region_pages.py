"""Writes each region's page in every language, and its CSVs.

A page is dated by its data and not by the night, so it changes only when they do.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import polars as pl

from briefs.digest import data_notes
from briefs.digest.alerts import Alert
from briefs.digest.comparison import Latest, comparisons, latest_estimates
from briefs.digest.history import Histories, place_slices
from briefs.digest.reader import Digest, freshest
from briefs.digest.series import Place
from briefs.digest.standing import Standing
from briefs.filenames import csv_name, file_stem, language_folder
from briefs.graphics.seasons import season_charts
from briefs.graphics.timelines import timelines
from briefs.prose.labels import labels_of
from briefs.rendering import render
from briefs.results import SourceStatus
from briefs.settings import BriefSettings
from briefs.unchanged import RegionFiles
from surveillance.calendar import WEEK
from surveillance.fingerprint import row_hashes
from surveillance.signals import known
from surveillance.tables.excerpt import PLACE
from surveillance.wording.catalogue import LANGUAGES, speaking

# Joining every county of a country at once would take gigabytes.
REGIONS_AT_ONCE = 250
# A page lists findings this far back in number, besides those that its charts mark.
OLDER_FINDINGS = 30
# A page says that it is out of date once its daily or its weekly data are older than this.
OUT_OF_DATE_DAYS = {False: 7, True: 21}


@dataclass(frozen=True)
class Section:
    """All that a page says of one pathogen, apart from its history."""

    place: Standing
    alerts: Sequence[Alert]
    findings: Sequence[data_notes.Finding]
    estimates: Latest


@dataclass(frozen=True)
class Page:
    """All that a region's template is given, apart from its charts."""

    settings: BriefSettings
    labels: tuple[str, ...]
    incomplete: bool
    heard_before: bool
    credited: Sequence[SourceStatus]
    failed: Sequence[SourceStatus]
    overrides: Sequence[Mapping[str, Any]]
    sections: Sequence[Section]


def write_regions(digest: Digest, files: RegionFiles, settings: BriefSettings) -> None:
    """Write the files of every region, or link those that have not changed."""
    overrides = data_notes.overrides_of(digest)
    alerts: dict[Place, list[Alert]] = defaultdict(list)
    for alert in (alert for outlook in digest.outlooks for alert in outlook.alerts):
        alerts[alert.place.key].append(alert)
    # The warehouse keeps regions in this order, so a batch is read from one part of it.
    regions, common = sorted(digest.by_region), files.key(known())
    for start in range(0, len(regions), REGIONS_AT_ONCE):
        names = regions[start : start + REGIONS_AT_ONCE]
        batch = _Batch(digest, names, settings)
        changed: list[tuple[str, list[str], Page]] = []
        for region in names:
            places = sorted(digest.by_region[region], key=lambda p: (not p.current, -p.pressure))
            sections = [batch.section(place, alerts[place.key]) for place in places]
            used = {name for place in places for name in batch.sources.get(place.key, ())}
            page = _page(digest, sections, used, overrides, settings)
            key = files.key(common, repr(page), *map(batch.content, places))
            paths = [f"{language_folder(c)}regions/{file_stem(region)}.html" for c in LANGUAGES]
            paths += [f"regions/{csv_name(region, place.pathogen)}" for place in places]
            if not files.link(key, paths):
                changed.append((key, paths, page))
        keys = [section.place.key for *_, page in changed for section in page.sections]
        csvs = batch.histories.csvs(keys, labels_of(digest.night))
        for key, paths, page in changed:
            tables = (csvs[section.place.key] for section in page.sections)
            made = [*_rendered(page, batch.histories), *tables]
            files.write(key, dict(zip(paths, made, strict=True)))
    files.finish()


def _page(
    digest: Digest,
    sections: list[Section],
    used: set[str],
    overrides: Sequence[Mapping[str, Any]],
    settings: BriefSettings,
) -> Page:
    night, places = digest.night, [section.place for section in sections]
    live = {name for place in places if place.state != "ended" for name in place.sources}
    return Page(
        settings=settings,
        labels=labels_of(night),
        incomplete=bool(night.problems and live),
        heard_before=night.previous_as_of is not None and any(s.alerts for s in sections),
        credited=[
            replace(s, newest_date=None, problem=None) for s in night.sources if s.name in used
        ],
        failed=[source for source in night.sources if source.problem and source.name in live],
        overrides=[entry for entry in overrides if entry["region"] in (None, places[0].region)],
        sections=sections,
    )


def _rendered(page: Page, histories: Histories) -> Iterator[bytes]:
    place, sections = freshest([section.place for section in page.sections]), []
    for section in page.sections:
        own, series = section.place, histories.columns(section.place.key)
        recent = timelines(own, series, section.findings, page.settings.chart_weeks)
        shown = {
            "charts": season_charts(own, series) + recent,
            "comparisons": comparisons(section.estimates),
            "spells": data_notes.recent_and_older(section.findings, own.last_report),
        }
        sections.append(SimpleNamespace(**vars(section), **shown))
    context = vars(page) | {"sections": sections, "place": place, "day": place.last_report}
    after_days = OUT_OF_DATE_DAYS[place.weekly] if place.current else None
    for language in LANGUAGES:
        with speaking(language):
            html = render("site/region.html", out_of_date_after=after_days, **context)
        yield html.encode()


class _Batch:
    """What is read at one time for some regions, of every pathogen."""

    def __init__(self, digest: Digest, regions: Sequence[str], settings: BriefSettings) -> None:
        places = [place.key for region in regions for place in digest.by_region[region]]
        self.histories = Histories(digest.night, places)
        table, spans = self.histories.table, self.histories.spans
        self.hashes = row_hashes(table).to_numpy()
        named = pl.concat_list(pl.col("^.*source$").drop_nulls().unique().implode()).explode()
        self.sources = {row[:2]: row[2] for row in table.group_by(PLACE).agg(named).iter_rows()}
        self.estimates = latest_estimates(digest.night, spans)
        day, rank = pl.col("date"), pl.int_range(pl.len()).over(*PLACE, "severity")
        charted = day >= day.max().over(PLACE) - (settings.chart_weeks + 1) * WEEK
        findings = data_notes.standing_findings(digest.night, spans=spans)
        findings = findings.filter(charted | (rank < OLDER_FINDINGS))
        self.findings = data_notes.findings_from(findings)
        self.finding_rows = place_slices(findings)

    def section(self, place: Standing, alerts: Sequence[Alert]) -> Section:
        estimates = self.estimates.get(place.key, {}) if place.counts_in_full else {}
        return Section(place, alerts, self.findings[self.finding_rows[place.key]], estimates)

    def content(self, place: Standing) -> bytes:
        rows = self.histories.rows[place.key]
        return str(self.histories.further[place.pathogen]).encode() + self.hashes[rows].tobytes()
