"""Writes each region's page in every language, and its CSVs.

A page is dated by its data and not by the night, so it changes only when they do.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import polars as pl

from briefs.digest import data_notes, history
from briefs.digest.alerts import Alert
from briefs.digest.comparison import Latest, comparisons, latest_estimates
from briefs.digest.reader import Digest, Outlook, freshest
from briefs.digest.standing import Standing
from briefs.filenames import csv_name, file_stem, language_folder
from briefs.graphics.chart import Chart, rows_where
from briefs.graphics.seasons import season_charts
from briefs.graphics.timelines import timelines
from briefs.night import SourceStatus
from briefs.prose.labels import labels_of
from briefs.rendering import render
from briefs.settings import BriefSettings
from briefs.unchanged import RegionFiles
from surveillance.calendar import WEEK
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
    pathogens = [_Pathogen(outlook, settings) for outlook in digest.outlooks]
    overrides = data_notes.overrides_of(digest)
    regions = list(digest.by_region)
    for start in range(0, len(regions), REGIONS_AT_ONCE):
        names = regions[start : start + REGIONS_AT_ONCE]
        batches = [_Batch(pathogen, names) for pathogen in pathogens]
        for region in names:
            own = [batch for batch in batches if region in batch.places]
            own.sort(key=lambda b: (not b.places[region].current, -b.places[region].pressure))
            sections = [batch.section(region) for batch in own]
            used = {name for batch in own for name in batch.sources.get(region, ())}
            page = _page(digest, sections, used, overrides, settings)
            key = files.key(repr(page).encode(), *(batch.content(region) for batch in own))
            pages = [f"{language_folder(c)}regions/{file_stem(region)}.html" for c in LANGUAGES]
            tables = [f"regions/{csv_name(region, s.place.pathogen)}" for s in sections]
            if not files.link(key, pages + tables):
                charts = [b.charts(s, settings) for b, s in zip(own, sections, strict=True)]
                made = [*_rendered(page, charts), *(batch.csv(region) for batch in own)]
                files.write(key, dict(zip(pages + tables, made, strict=True)))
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


def _rendered(page: Page, charts: list[tuple[list[Chart], list[Chart]]]) -> Iterator[bytes]:
    place = freshest([section.place for section in page.sections])
    sections = [
        vars(section)
        | {"seasons": seasons, "timelines": recent, "comparisons": comparisons(section.estimates)}
        | {"spells": data_notes.recent_and_older(section.findings, section.place.last_report)}
        for section, (seasons, recent) in zip(page.sections, charts, strict=True)
    ]
    context = vars(page) | {"sections": sections, "place": place, "day": place.last_report}
    after_days = OUT_OF_DATE_DAYS[place.weekly] if place.current else None
    for language in LANGUAGES:
        with speaking(language):
            html = render("site/region.html", out_of_date_after=after_days, **context)
        yield html.encode()


class _Pathogen:
    """What is gathered once for all of a pathogen's regions."""

    def __init__(self, outlook: Outlook, settings: BriefSettings) -> None:
        self.outlook, night = outlook, outlook.night
        self.histories = history.Histories(night)
        self.estimates = latest_estimates(night)
        day, rank = pl.col("date"), pl.int_range(pl.len()).over("region", "severity")
        charted = day >= day.max().over("region") - (settings.chart_weeks + 1) * WEEK
        findings = data_notes.standing_findings(night.findings.drop_nulls("region"))
        self.findings = findings.filter(charted | (rank < OLDER_FINDINGS))
        self.finding_rows = history.region_slices(self.findings)
        self.alerts: dict[str, list[Alert]] = defaultdict(list)
        for alert in outlook.alerts:
            self.alerts[alert.place.region].append(alert)


class _Batch:
    """One pathogen's histories for some regions. Only what a changed page needs is worked out."""

    def __init__(self, pathogen: _Pathogen, regions: Sequence[str]) -> None:
        self.pathogen, self.places = pathogen, pathogen.outlook.places
        self.series = pathogen.histories.of(regions)
        self.rows = history.region_slices(self.series)
        self.hashes = self.series.hash_rows().to_numpy()
        named = pl.concat_list(pl.col("^.*source$").drop_nulls().unique().implode()).explode()
        self.sources = dict(self.series.group_by("region").agg(named).iter_rows())

    def section(self, region: str) -> Section:
        whole, place = self.pathogen, self.places[region]
        return Section(
            place,
            whole.alerts[region],
            data_notes.findings_from(whole.findings[whole.finding_rows[region]]),
            whole.estimates.get(region, {}) if place.counts_in_full else {},
        )

    def content(self, region: str) -> bytes:
        return str(self.series.columns).encode() + self.hashes[self.rows[region]].tobytes()

    def charts(self, section: Section, settings: BriefSettings) -> tuple[list[Chart], list[Chart]]:
        place = section.place
        own = rows_where(self._columns, self.rows[place.region])
        recent = timelines(place, own, section.findings, settings.chart_weeks)
        return season_charts(place, own), recent

    def csv(self, region: str) -> bytes:
        return self._downloads[self.rows[region]].write_csv().encode()

    @cached_property
    def _columns(self) -> history.Columns:
        return history.as_columns(self.series)

    @cached_property
    def _downloads(self) -> pl.DataFrame:
        night = self.pathogen.outlook.night
        return history.for_download(self.series, night, labels_of(night))
