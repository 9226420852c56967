"""The night's checks in order, for every series of every pathogen. All frames are stamped."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

from expectations.faults.between_sources import check_switches, disagreements
from expectations.faults.copied_column import other_columns
from expectations.faults.gaps.missing import absence_findings, gap_findings
from expectations.faults.gaps.rhythm import period_findings
from expectations.faults.hidden import HIDDEN_KEY, hidden_findings, with_hidden
from expectations.faults.thinning_tail import split_thin_tails, with_thin_tails
from expectations.findings import gather, in_order
from expectations.freshness import REPORT, check_freshness, freshest, last_reports
from expectations.gx.validation import Validator
from expectations.overrides import mark_dismissed
from expectations.series.indicators import last_whole_week, rates, weekly_totals
from expectations.series.nation_totals import with_fresh_nations, with_nations
from expectations.series.timeline import KEY, PLACE, by_metric, changes, fill_calendar, with_twins
from expectations.series.values import FILLING_IN_WEEKS, Review, as_values
from expectations.series_checks import CheckedSeries, check_series, in_groups
from expectations.settings import CheckSettings
from expectations.value_checks import check_values, settle_daily_counts
from sources.model import Source
from surveillance.batches import batches, of_regions
from surveillance.calendar import WEEK
from surveillance.series import SERIES
from surveillance.signals import METRICS, having
from surveillance.tables.checked import (
    INDICATORS,
    SCREENED,
    SCREENED_MEASUREMENTS,
    SIGNAL_FRESHNESS,
)
from surveillance.tables.stored import Tables

READS = ("counts", "source_counts", "measurements", "hidden_counts", "changes", "source_findings")


def check_all(
    tables: Tables,
    regions: pl.DataFrame,
    sources: Mapping[str, Source],
    as_of: date,
    settings: CheckSettings,
    overrides: pl.DataFrame,
    beside: pl.DataFrame,
) -> dict[str, pl.DataFrame]:
    """From the tables in READS to findings, screened series, indicators, freshness and `tallies`.

    A column may have been copied from any of the measurements `beside`, which may hold more
    pathogens. Raises `ExpectationCrashError` if an expectation fails to give a verdict.
    """
    night = _Night(Validator(), settings, overrides, regions=regions, sources=sources, as_of=as_of)
    night.found += [tables["changes"], tables["source_findings"]]
    counts, hidden = night.so_far(tables["counts"]), tables["hidden_counts"]
    rivals = night.so_far(tables["source_counts"]).filter(~pl.col("sentinel"))
    rivals = of_regions(rivals, _with_several_sources(rivals, counts))
    screened, totals = [SCREENED.stamped.to_frame()], []
    for versions, reports in night.running_counts(counts, rivals, hidden):
        screened.append(SCREENED.conform(versions, keep=["pathogen"]))
        totals.append(last_whole_week(weekly_totals(versions), reports))
    indicators = INDICATORS.stamped.to_frame()
    if totals:
        indicators = rates(with_nations(pl.concat(totals), regions, settings.nation_coverage))
    measured = [SCREENED_MEASUREMENTS.stamped.to_frame()]
    if (measurements := night.so_far(tables["measurements"])).height:
        others = other_columns(night.so_far(beside), counts)
        measured += night.measurements(measurements, others, hidden)

    reports = pl.concat(night.reports or [last_reports(counts.select(REPORT))])
    states, lapses = check_freshness(reports, sources, as_of, night.validator, settings, overrides)
    if night.last_rows:
        night.found.append(absence_findings(pl.concat(night.last_rows), states, night.validator))
    states = with_fresh_nations(states, regions, settings.nation_coverage)
    states = states.with_columns(signal=pl.col("metric").fill_null(METRICS[0]))
    states = SIGNAL_FRESHNESS.conform(states, keep=["pathogen"]).sort(SERIES)
    return {
        "findings": in_order(mark_dismissed(gather([*night.found, lapses]), overrides)),
        "screened": pl.concat(screened),
        "screened_measurements": pl.concat(measured).sort(*SERIES, "date"),
        "indicators": indicators,
        "signal_freshness": states,
        "freshness": freshest(states),
        "tallies": pl.concat([*night.tallies, night.validator.tallies]),
    }


@dataclass(kw_only=True)
class _Night(Review):
    """Beside the findings, it gathers each batch's `last_reports`, last rows and tallies."""

    regions: pl.DataFrame
    sources: Mapping[str, Source]
    as_of: date
    reports: list[pl.DataFrame] = field(default_factory=list)
    last_rows: list[pl.DataFrame] = field(default_factory=list)
    tallies: list[pl.DataFrame] = field(default_factory=list)

    def so_far(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Counts or measurements up to tonight, with their `metric` and `sentinel`."""
        metric = pl.col("signal") if "signal" in rows.columns else pl.lit(None, pl.String)
        rows = rows.filter(pl.col("date") <= self.as_of)
        return rows.select(pl.exclude("signal"), metric=metric, sentinel=self._from("sentinel"))

    def running_counts(
        self, counts: pl.DataFrame, rivals: pl.DataFrame, hidden: pl.DataFrame
    ) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        """Each batch's screened versions and last reports. `rivals` are other sources' counts."""
        validator, settings, overrides = self.validator, self.settings, self.overrides
        settled, tails, thinning = split_thin_tails(counts, validator, overrides)
        self.found.append(thinning)
        people = self.regions["region", "population"]
        for codes in batches(settled, self.regions):
            batch, own_rivals, own_tails = (of_regions(x, codes) for x in (settled, rivals, tails))
            given = pl.concat([batch, own_tails])
            self.last_rows.append(given.group_by(*KEY, "source").agg(pl.max("date")))
            if (own_hidden := of_regions(hidden, codes)).height:
                own_hidden = own_hidden.join(by_metric(given), HIDDEN_KEY, "semi")
                self.found.append(hidden_findings(own_hidden))
            batch = batch.join(people, "region", "left", maintain_order="left")
            calendar = fill_calendar(batch, settings.max_spread_days)
            rows = with_hidden(with_twins(by_metric(calendar)), own_hidden)
            rows, switches = check_switches(rows, own_rivals, validator, overrides)
            self.found += [switches, gap_findings(calendar), period_findings(calendar, validator)]
            self.found.append(disagreements(batch, own_rivals, validator, settings))
            ended_by = self.as_of - timedelta(settings.ended_after_days)
            parts = [check_series(part, settings, overrides) for part in in_groups(rows, ended_by)]
            self._keep(parts, by_metric(own_tails).filter(pl.col("value") > 0).select(REPORT))
            versions = pl.concat(part.screened for part in parts)
            versions = versions.sort(*KEY, "date", "known_on") if len(parts) > 1 else versions
            yield with_thin_tails(versions, own_tails, overrides), self.reports[-1]

    def measurements(
        self, rows: pl.DataFrame, others: pl.DataFrame, hidden: pl.DataFrame
    ) -> Iterator[pl.DataFrame]:
        """Their screened rows. Daily counts are running counts, and all else values."""
        runs = (pl.col("days") == 1) & pl.col("metric").is_in(having(kind="count"))
        newest = pl.max("date").over("pathogen", "source", "metric")
        rows = rows.with_columns(newest=newest, fills_in=self._from("fills_in"))
        recent = pl.col("date") > pl.col("newest") - FILLING_IN_WEEKS * WEEK
        values = rows.filter(~runs).with_columns(filling_in=pl.col("fills_in") & recent)
        periods = {name: source.partial_periods for name, source in self.sources.items()}
        for codes in batches(values, self.regions):
            batch, beside, people = (of_regions(x, codes) for x in (values, others, self.regions))
            batch = batch.join(hidden, HIDDEN_KEY, "left", maintain_order="left")
            part = check_values(batch, beside, people, periods, self.settings, self.overrides)
            self._keep([part])
            yield part.screened
        if (daily := rows.filter(runs)).is_empty():
            return
        value = pl.col("value").round().cast(pl.Int64)
        counts = daily.sort("date").select(
            *REPORT, value, cumulative_value=value.cum_sum().over(KEY)
        )
        for versions, _ in self.running_counts(counts, counts.clear(), hidden):
            review = Review(self.validator, self.settings, self.overrides)
            reported = as_values(of_regions(daily, versions["region"].unique()), self.regions)
            screened, doubted = settle_daily_counts(versions, reported, others, review)
            # The finding about the first of those days would say that its count is kept.
            self.found = [gather(self.found).join(doubted, doubted.columns, "anti"), *review.found]
            yield screened

    def _from(self, trait: str) -> pl.Expr:
        named = [name for name, source in self.sources.items() if getattr(source, trait)]
        return pl.col("source").is_in(named)

    def _keep(self, parts: list[CheckedSeries], *more_reports: pl.DataFrame) -> None:
        self.found += [part.findings for part in parts]
        self.tallies += [part.tallies for part in parts]
        self.reports.append(last_reports(pl.concat([*(p.reports for p in parts), *more_reports])))


def _with_several_sources(*counts: pl.DataFrame) -> pl.Series:
    feed = [*PLACE, "source"]
    feeds = pl.concat(rows[feed].filter(changes(*feed)) for rows in counts).unique()
    return feeds.filter(pl.struct(PLACE).is_duplicated())["region"]
