"""Checking every series, and then what needs the results of every pathogen."""

import polars as pl

from expectations.all_series import READS, check_all
from expectations.findings import in_order
from expectations.gx.data_docs import write_data_docs
from expectations.overrides import entries_for, mark_dismissed, mark_matched, unmatched_findings
from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.stages.stage import Stage
from surveillance import pathogens
from surveillance.home import DATA_DOCS
from surveillance.tables.checked import OVERRIDES
from surveillance.tables.declaration import stamp
from surveillance.tables.stored import Tables

_SCREENED = ("screened", "screened_measurements")


def check(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """A pathogen that is checked alone still sees the columns that it could be a copy of."""
    entries = OVERRIDES.conform(_entries(plan, intake), keep=["pathogen"])
    given = intake.regions, plan.sources, intake.as_of, plan.settings.checks
    return check_all(tables, *given, entries, intake.tables["measurements"])


def settle_checks(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Write the Data Docs, and say which overrides match.

    Data Docs describe the latest night, so a run for an older one leaves them alone. An entry is
    kept with each pathogen that it matches, and is unmatched only if it matches none.
    """
    if intake.is_latest:
        write_data_docs(tables["tallies"], intake.as_of, plan.home / DATA_DOCS)
    if plan.overrides.is_empty():
        return {}
    screened, measured = (tables[name] for name in _SCREENED)
    checked = pathogens.in_order({*screened["pathogen"].unique(), *measured["pathogen"].unique()})
    entries = mark_matched(_entries(plan, intake), screened, tables["findings"], measured)
    # An entry for a pathogen whose checks failed cannot be judged tonight.
    is_checked = pl.col("pathogen").is_in(checked)
    judged = entries.filter(pl.col("matched") | ~is_checked)
    unmatched = (
        plan.overrides.with_row_index("entry")
        .join(judged, "entry", "anti", maintain_order="left")
        .with_columns(pl.when(is_checked).then("pathogen").otherwise(pl.lit(checked[0])))
    )
    said = mark_dismissed(unmatched_findings(unmatched, intake.as_of), entries)
    kept = pl.concat(
        OVERRIDES.conform(part, keep=["pathogen"]) for part in (judged.filter("matched"), unmatched)
    )
    return {
        "findings": in_order(pl.concat([tables["findings"], said])),
        "overrides": kept.unique(maintain_order=True),
    }


def _entries(plan: Plan, intake: Intake) -> pl.DataFrame:
    """The overrides, numbered by `entry`, and stamped with each pathogen that they apply to."""
    entries = plan.overrides.with_row_index("entry")
    if entries.is_empty():
        return entries
    with_covid = pl.concat(
        intake.tables[name].lazy().filter(pathogen=pathogens.COVID).select("region")
        for name in ("counts", "measurements")
    )
    regions = list(with_covid.unique().collect()["region"])
    return pl.concat(stamp(entries_for(entries, code, regions), code) for code in intake.pathogens)


STAGES = (
    Stage(
        "checks",
        check,
        reads=READS,
        writes=("findings", *_SCREENED, "indicators", "signal_freshness", "freshness", "tallies"),
        vital=True,
    ),
    Stage(
        "overrides",
        settle_checks,
        reads=("tallies", "findings", *_SCREENED),
        writes=("findings", "overrides"),
    ),
)
