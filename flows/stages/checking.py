"""Checking one pathogen's cases and tests, and what needs every pathogen's checks."""

import polars as pl

from expectations.checks import screen_counts
from expectations.findings import in_order
from expectations.gx.data_docs import write_data_docs
from expectations.overrides import entries_for, mark_dismissed, mark_matched, unmatched_findings
from flows.intake.take_in import Intake
from flows.plan import Plan
from surveillance import pathogens
from surveillance.home import DATA_DOCS
from surveillance.tables.checked import OVERRIDES
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.stored import Tables


def check_counts(plan: Plan, intake: Intake, pathogen: str, tables: Tables) -> Tables:
    """Findings, screened, indicators, freshness, the pathogen's overrides, and the tallies."""
    checked, tallies = screen_counts(
        tables["counts"],
        tables["source_counts"],
        intake.regions,
        plan.sources,
        intake.as_of,
        plan.settings.checks,
        overrides=OVERRIDES.conform(_entries(plan, intake, pathogen)),
        changes=pl.concat([tables["changes"], tables["source_findings"]]),
        hidden=tables["hidden_counts"],
    )
    return {**vars(checked), "tallies": tallies}


def settle_checks(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """Write the Data Docs, and say which overrides match. Every table here is stamped.

    Data Docs describe the latest night, so a run for an older one leaves them alone.
    """
    if intake.is_latest:
        tallies = [tables[name] for name in ("tallies", "signal_tallies") if name in tables]
        write_data_docs(pl.concat(tallies), intake.as_of, plan.home / DATA_DOCS)
    return _settle_overrides(plan, intake, tables) if plan.overrides.height else {}


def _entries(plan: Plan, intake: Intake, pathogen: str) -> pl.DataFrame:
    """The overrides that apply to a pathogen, numbered by `entry`."""
    with_covid = pl.concat(
        intake.tables[name].lazy().filter(pathogen=pathogens.COVID).select("region")
        for name in ("counts", "measurements")
    )
    regions = with_covid.unique().collect()["region"] if plan.overrides.height else ()
    return entries_for(plan.overrides.with_row_index("entry"), pathogen, list(regions))


def _settle_overrides(plan: Plan, intake: Intake, tables: Tables) -> Tables:
    """An entry is kept with each pathogen that it matches, and is unmatched only if with none."""
    checked = pathogens.in_order(tables["tallies"]["pathogen"]) or intake.pathogens[:1]
    findings, entries = [], []
    for code in pathogens.in_order([*checked, *tables["findings"]["pathogen"].unique()]):
        own = _entries(plan, intake, code)
        found, screened, measured = (
            rows_of(tables[name], code)
            for name in ("findings", "screened", "screened_measurements")
        )
        findings.append(stamp(mark_dismissed(found, own), code))
        entries.append(stamp(mark_matched(own, screened, found, measured), code))
    matched = pl.concat(entries).filter("matched")
    # An entry for a pathogen whose checks failed cannot be judged tonight.
    failed = [code for code in intake.pathogens if code not in checked]
    judged = [*matched["entry"], *(n for c in failed for n in _entries(plan, intake, c)["entry"])]
    named = pl.col("pathogen")
    unmatched = (
        plan.overrides.with_row_index("entry")
        .filter(~pl.col("entry").is_in(judged))
        .with_columns(
            pathogen=pl.when(named.is_in(checked)).then(named).otherwise(pl.lit(checked[0]))
        )
    )
    for code in checked:
        own = rows_of(unmatched, code)
        said = mark_dismissed(unmatched_findings(own, intake.as_of), _entries(plan, intake, code))
        findings.append(stamp(said, code))
    kept = pl.concat(OVERRIDES.conform(part, keep=["pathogen"]) for part in (matched, unmatched))
    return {
        "findings": in_order(pl.concat(findings)),
        "overrides": kept.unique(maintain_order=True),
    }
