"""Writes each region's page in every language, and its CSVs.

A page is dated by its data and not by the night, so it changes only when they do.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from briefs.detail.batch import Batch, Section
from briefs.detail.season import week_number
from briefs.digest import data_notes
from briefs.digest.alerts import Alert
from briefs.digest.places import every_standing
from briefs.digest.reader import Digest, freshest
from briefs.digest.series import Place
from briefs.digest.standing import Standing
from briefs.filenames import file_stem, language_folder
from briefs.prose.labels import labels_of
from briefs.rendering import render
from briefs.results import SourceStatus
from briefs.settings import BriefSettings
from briefs.unchanged import RegionFiles
from surveillance.calendar import mmwr_week
from surveillance.pathogens import pathogen
from surveillance.populations import people_in
from surveillance.signals import known
from surveillance.wording.catalogue import LANGUAGES, speaking

# Joining every county of a country at once would take gigabytes. Two batches are held at a time.
REGIONS_AT_ONCE = 125
# A page says that it is out of date once its daily or its weekly data are older than this.
OUT_OF_DATE_DAYS = {False: 7, True: 21}


@dataclass(frozen=True)
class Page:
    """All that a region's template is given, apart from what is worked out from its history."""

    settings: BriefSettings
    labels: tuple[str, ...]
    incomplete: bool
    heard_before: bool
    sources: Sequence[SourceStatus]
    credited: Sequence[SourceStatus]
    failed: Sequence[SourceStatus]
    overrides: Sequence[Mapping[str, Any]]
    wholes: Sequence[tuple[str, str]]
    sections: Sequence[Section]


class Draft(NamedTuple):
    """A region whose files must be written: its pages at `paths`, and then its `csvs`."""

    key: str
    paths: list[str]
    page: Page
    csvs: list[bytes]


def write_regions(digest: Digest, files: RegionFiles, settings: BriefSettings) -> None:
    """Write the files of every region, or link those that have not changed.

    Reading a batch is mostly the work of Polars and DuckDB, so it goes on while the last is drawn.
    """
    # The warehouse keeps regions in this order, so a batch is read from one part of it.
    regions = sorted(digest.by_region)
    batches = [regions[at : at + REGIONS_AT_ONCE] for at in range(0, len(regions), REGIONS_AT_ONCE)]
    read = partial(_drafts, digest, files, settings)
    with ThreadPoolExecutor(1) as reader:
        ahead = None
        for names, following in pairwise([*batches, []]):
            batch, drafts = ahead.result() if ahead else read(names)
            ahead = reader.submit(copy_context().run, read, following) if following else None
            for key, paths, page, csvs in drafts:
                files.write(key, dict(zip(paths, [*_rendered(page, batch), *csvs], strict=True)))
    files.finish()


def _drafts(
    digest: Digest, files: RegionFiles, settings: BriefSettings, regions: Sequence[str]
) -> tuple[Batch, list[Draft]]:
    """Read those regions, and link the files of any that have not changed."""
    places = {region: _places(digest, region) for region in regions}
    batch = Batch(digest.night, [place for own in places.values() for place in own])
    overrides, common = data_notes.overrides_of(digest), files.key(known())
    alerts: dict[Place, list[Alert]] = defaultdict(list)
    for alert in (alert for outlook in digest.outlooks for alert in outlook.alerts):
        alerts[alert.place.key].append(alert)
    drafts = []
    for region, own in places.items():
        sections = [batch.section(place, alerts[place.key]) for place in own]
        used = {name for place in own for name in batch.sources.get(place.key, ())}
        page = _page(digest, sections, used, overrides, settings)
        key = files.key(common, repr(page), *map(batch.content, own))
        paths = [f"{language_folder(c)}regions/{file_stem(region)}.html" for c in LANGUAGES]
        paths += [f"regions/{name}" for section in sections for name in section.files]
        if not files.link(key, paths):
            drafts.append(Draft(key, paths, page, []))
    csvs = batch.csvs([section.place.key for draft in drafts for section in draft.page.sections])
    for draft in drafts:
        draft.csvs.extend(csvs[name] for section in draft.page.sections for name in section.files)
    return batch, drafts


def _places(digest: Digest, region: str) -> list[Standing]:
    """The most pressing pathogen first, and last what is about none, such as beds."""
    return sorted(digest.by_region[region], key=lambda p: (not p.current, -p.pressure)) + [
        places[region]
        for code, places in every_standing(digest.night).items()
        if not pathogen(code).has_verdict and region in places
    ]


def _page(
    digest: Digest,
    sections: list[Section],
    used: set[str],
    overrides: Sequence[Mapping[str, Any]],
    settings: BriefSettings,
) -> Page:
    night, places = digest.night, [section.place for section in sections]
    live = {name for place in places if place.state != "ended" for name in place.sources}
    sources = [replace(s, newest_date=None, problem=None) for s in night.sources]
    wholes = [code for code in places[0].parents if code in digest.by_region]
    return Page(
        settings=settings,
        labels=labels_of(night),
        incomplete=bool(night.problems and live),
        heard_before=night.previous_as_of is not None and any(s.alerts for s in sections),
        sources=sources,
        credited=[source for source in sources if source.name in used],
        failed=[source for source in night.sources if source.problem and source.name in live],
        overrides=[entry for entry in overrides if entry["region"] in (None, places[0].region)],
        wholes=[(code, digest.by_region[code][0].given_name) for code in wholes],
        sections=sections,
    )


def _rendered(page: Page, batch: Batch) -> Iterator[bytes]:
    sections = [batch.shown(section) for section in page.sections]
    place = freshest([section.place for section in sections if section.judged])
    day = place.last_report
    context = vars(page) | {"sections": sections, "place": place, "day": day}
    context["mmwr_week"] = day and (week_number(day) if place.weekly else mmwr_week(day)[1])
    context["people"] = people_in(place.region, place.population, day) if day else place.population
    after_days = OUT_OF_DATE_DAYS[place.weekly] if place.current else None
    for language in LANGUAGES:
        with speaking(language):
            html = render("site/region.html", out_of_date_after=after_days, **context)
        yield html.encode()
