"""All that the pages of some regions are made from, read at one time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace

import polars as pl

from briefs.detail.downloads import history_csvs, strata_csvs
from briefs.detail.groups import Split, splits_of
from briefs.detail.parts import Parts, parts_within
from briefs.detail.season import seasons_so_far
from briefs.detail.signals import Details, details_of
from briefs.detail.strata import strata_weeks
from briefs.digest import data_notes
from briefs.digest.alerts import Alert
from briefs.digest.comparison import Latest, comparisons, latest_estimates
from briefs.digest.history import Histories, place_slices
from briefs.digest.series import Place
from briefs.digest.standing import Standing
from briefs.filenames import csv_name
from briefs.graphics.areas import AreaMap, area_map
from briefs.graphics.seasons import season_charts
from briefs.graphics.timelines import timelines
from briefs.results import Results
from surveillance.calendar import WEEK
from surveillance.fingerprint import row_hashes
from surveillance.pathogens import pathogen
from surveillance.tables.excerpt import PLACE

# A page lists findings this far back in number, besides those that its charts mark.
OLDER_FINDINGS = 30


@dataclass(frozen=True)
class Section:
    """All that a page says of one pathogen, apart from its history and its strata."""

    place: Standing
    alerts: Sequence[Alert]
    findings: Sequence[data_notes.Finding]
    estimates: Latest
    details: Details
    parts: Parts | None
    map: AreaMap | None
    has_strata: bool

    @property
    def files(self) -> list[str]:
        """The names of its CSVs."""
        key = self.place.region, self.place.pathogen
        return [csv_name(*key), *[csv_name(*key, by_group=True)] * self.has_strata]


class Batch:
    """What is read for some places."""

    def __init__(self, night: Results, places: Sequence[Standing]) -> None:
        self.night, self.places = night, {place.key: place for place in places}
        self.histories = Histories(night, list(self.places))
        table, spans = self.histories.table, self.histories.spans
        self.strata = strata_weeks(night, spans)
        self.strata_rows = place_slices(self.strata)
        self.hashes = row_hashes(table).to_numpy(), row_hashes(self.strata).to_numpy()
        self.sources = _sources(table, self.strata)
        self.details = details_of(night, places)
        self.estimates = latest_estimates(night, spans)
        findings = self._findings()
        self.findings = data_notes.findings_from(findings)
        self.finding_rows = place_slices(findings)

    def section(self, place: Standing, alerts: Sequence[Alert]) -> Section:
        key, parts = place.key, parts_within(self.night, place)
        return Section(
            place=place,
            alerts=alerts,
            findings=self.findings[self.finding_rows[key]],
            estimates=self.estimates.get(key, {}) if place.counts_in_full else {},
            details=self.details[key],
            parts=parts,
            map=area_map(self.night, parts) if parts else None,
            has_strata=key in self.strata_rows,
        )

    def content(self, place: Standing) -> bytes:
        """A fingerprint of the place's history and strata."""
        key, histories = place.key, self.histories
        rows = histories.rows[key], self.strata_rows.get(key, slice(0))
        shape = repr((histories.further[place.pathogen], histories.changes[key])).encode()
        return shape + b"".join(h[r].tobytes() for h, r in zip(self.hashes, rows, strict=True))

    def shown(self, section: Section) -> SimpleNamespace:
        """The section with all that comes from its history, for the template.

        The charts behind the verdict come `first`, and the `others` after where and who.
        """
        place, details, weeks = section.place, section.details, self.night.settings.chart_weeks
        series = self.histories.columns(place.key)
        recent = timelines(place, series, section.findings, weeks, details)
        seasons = season_charts(place, series, details)
        behind = (place.lead, details.forecast)
        leading = {place.level_signal, *(each.measure for each in behind if each)}
        first = [chart for chart in seasons if chart.measure in leading]
        others = [chart for chart in seasons if chart.measure not in leading]
        first, others = (first, others + recent) if place.weekly else (recent + first, others)
        charts = {chart.measure: chart for chart in recent + seasons}
        for measure, table in seasons_so_far(place, series).items():
            if measure in charts:
                charts[measure].so_far = table
        return SimpleNamespace(
            **vars(section),
            files=section.files,
            judged=pathogen(place.pathogen).has_verdict,
            first=first,
            others=others,
            splits=self._splits.get(place.key, []),
            comparisons=comparisons(section.estimates),
            faults=data_notes.faults_of(section.findings, place.last_report, weeks),
        )

    def csvs(self, places: Sequence[Place]) -> dict[str, bytes]:
        """Those places' downloads, by file name."""
        whole = history_csvs(self.histories, places)
        by_group = strata_csvs(self.night, self.strata, places)
        files = {csv_name(region, code): text for (code, region), text in whole.items()}
        return files | {csv_name(r, code, by_group=True): t for (code, r), t in by_group.items()}

    @cached_property
    def _splits(self) -> Mapping[Place, list[Split]]:
        return splits_of(self.strata, self.places, self.histories)

    def _findings(self) -> pl.DataFrame:
        spans = self.histories.spans
        last = pl.Series("last", [place.last_report for place in self.places.values()], pl.Date)
        day, rank = pl.col("date"), pl.int_range(pl.len()).over(*PLACE, "severity")
        charted = day >= pl.col("last") - (self.night.settings.chart_weeks + 1) * WEEK
        return (
            data_notes.standing_findings(self.night, spans=spans)
            .join(spans.with_columns(last), PLACE, maintain_order="left")
            .filter(charted.fill_null(True) | (rank < OLDER_FINDINGS))
            .drop("last")
        )


def _sources(*tables: pl.DataFrame) -> dict[Place, set[str]]:
    found: dict[Place, set[str]] = {}
    named = pl.concat_list(pl.col("^.*source$").drop_nulls().unique().implode()).explode()
    for table in tables:
        for code, region, names in table.group_by(PLACE).agg(named).iter_rows():
            found.setdefault((code, region), set()).update(names)
    return found
