"""Gating a download: a broken column holds back its own pathogen alone."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from expectations.downloads.overlap import COLUMN, overlap
from expectations.faults.snapshot_changes import changes_between
from expectations.gate import refusals
from expectations.settings import CheckSettings
from flows.intake.holdings import STAMPED
from sources.model import Parsed, Source
from surveillance.pathogens import COVID, in_order
from surveillance.series import IS_TOTAL
from surveillance.signals import having
from surveillance.tables.checked import FINDINGS
from surveillance.tables.reported import SOURCE_MEASUREMENTS


@dataclass(frozen=True)
class Verdict:
    """`data` is what the source then holds, with a refused pathogen's last good rows.

    `refused` gives each such pathogen's reasons. `changes` are FINDINGS, stamped.
    """

    data: Parsed
    passed: list[str]
    refused: dict[str, str]
    changes: pl.DataFrame
    carried_coverage: bool


def judge_snapshot(
    source: Source,
    data: Parsed,
    previous: Parsed | None,
    as_of: date | None,
    settings: CheckSettings,
) -> Verdict:
    """Judge `data` against the last good snapshot. With no `as_of`, changes are not looked for."""
    old = previous or Parsed()
    data = _with_absent_series(data, old) if source.any_file else data
    both, held = overlap(source, data, old), old.measurements
    reasons = {code: " ".join(said) for code, said in refusals(both, settings).items()}
    named = in_order([*data.pathogens, *old.pathogens]) or [COVID]
    refused = dict(data.broken)
    refused |= {code: reasons[code] for code in named if code in reasons.keys() - refused.keys()}
    passed = [code for code in named if code not in refused]
    changes = FINDINGS.stamped.to_frame()
    if previous and as_of and passed:
        # Releases of one series differ in their headers as a matter of course.
        changes = changes_between(both, as_of, settings, None if source.any_file else passed[0])
        changes = changes.filter(pl.col("pathogen").is_in(passed))
    if refused:
        data = _with_last_good(data, old, list(refused))
    carries = _has_coverage(held) and not _has_coverage(data.measurements)
    data = _with_known_coverage(data, held) if carries else data
    return Verdict(data, passed, refused, changes, carries)


def _has_coverage(measurements: pl.DataFrame) -> bool:
    return measurements["coverage"].is_not_null().any()


def _with_absent_series(data: Parsed, previous: Parsed) -> Parsed:
    """A release may lack whole columns, such as ages or beds. Those keep their last figures.

    The signals that verdicts rest on are never optional, so the gate sees it when one is gone.
    """
    optional = ~IS_TOTAL | pl.col("signal").is_in(having(verdict_rank=None))
    given = data.measurements.drop_nulls("value").select(COLUMN).unique()
    absent = previous.measurements.filter(optional).join(given, COLUMN, "anti")
    if absent.is_empty():
        return data
    kept = data.measurements.join(absent.select(COLUMN).unique(), COLUMN, "anti")
    return replace(data, measurements=pl.concat([kept, absent]))


def _with_last_good(data: Parsed, previous: Parsed, pathogens: list[str]) -> Parsed:
    refused = pl.col("pathogen").is_in(pathogens)

    def mixed(name: str) -> Any:
        new, old = getattr(data, name), getattr(previous, name)
        return pl.concat([new.filter(~refused), old.filter(refused)])

    regions = pl.concat([previous.regions, data.regions]).unique("region", keep="last")
    kept = replace(data, regions=regions, **{name: mixed(name) for name in STAMPED.values()})
    return kept.with_counts(mixed("all_counts"))


def _with_known_coverage(data: Parsed, held: pl.DataFrame) -> Parsed:
    """Some releases leave the share of hospitals out. A value that has not moved keeps its own.

    The checks go on using it, and the history is not stored again. `observations` leaves it out.
    """
    key = ["pathogen", *SOURCE_MEASUREMENTS.key, "value"]
    known = held.select(*key, known="coverage")
    measurements = data.measurements.join(known, key, "left", maintain_order="left")
    measurements = measurements.with_columns(pl.col("coverage").fill_null(pl.col("known")))
    return replace(data, measurements=measurements.drop("known"))
