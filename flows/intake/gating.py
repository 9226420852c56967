"""The gate, for one pathogen at a time: a broken column holds back its own pathogen alone."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from expectations.faults.snapshot_changes import compare_snapshots
from expectations.gate import check_download
from expectations.settings import CheckSettings
from expectations.signals.changes import compare_measurements
from expectations.signals.gate import check_measurements
from flows.intake.holdings import STAMPED
from sources.model import Parsed, Source
from surveillance.pathogens import COVID, in_order
from surveillance.tables.checked import FINDINGS
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.reported import MEASUREMENTS
from surveillance.wording.frames import with_facts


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
    known = previous.pathogens if previous else []
    held = (previous or Parsed()).measurements
    passed: list[str] = []
    refused, changes = dict(data.broken), [FINDINGS.stamped.to_frame()]
    for pathogen in in_order([*data.pathogens, *known]) or [COVID]:
        if pathogen in refused:
            continue
        now = _part(data, pathogen)
        then = _part(previous, pathogen) if previous and pathogen in (known or [COVID]) else None
        reasons = check_measurements(source, data.measurements, held, pathogen, settings)
        if not reasons and not _only_measurements(now, then):
            reasons = check_download(source, now, then, settings)
        if reasons:
            refused[pathogen] = " ".join(reasons)
            continue
        if then and as_of:
            # A change of headers is one finding, so it goes with the first pathogen. Releases of
            # one series differ in their headers as a matter of course.
            then = replace(then, columns=now.columns) if passed or source.any_file else then
            changes.append(stamp(_changes(source, now, then, as_of, settings), pathogen))
        passed.append(pathogen)
    if refused:
        data = _with_last_good(data, previous or Parsed(), list(refused))
    carries = _has_coverage(held) and not _has_coverage(data.measurements)
    data = _with_known_coverage(data, held) if carries else data
    return Verdict(data, passed, refused, pl.concat(changes), carries)


def _has_coverage(measurements: pl.DataFrame) -> bool:
    return measurements["coverage"].is_not_null().any()


def _only_measurements(*parts: Parsed | None) -> bool:
    return all(part.measurements.height and part.counts.is_empty() for part in parts if part)


def _changes(
    source: Source, now: Parsed, then: Parsed, as_of: date, settings: CheckSettings
) -> pl.DataFrame:
    found = [compare_measurements(source, now, then, as_of, settings)]
    if now.columns != then.columns or not _only_measurements(now, then):
        found.append(with_facts(compare_snapshots)(source, now, then, as_of, settings))
    return pl.concat(found)


def _part(data: Parsed, pathogen: str) -> Parsed:
    """One pathogen's rows, with its counts in `counts`."""
    part = replace(
        data if pathogen == COVID else Parsed(regions=data.regions, columns=data.columns),
        **{name: getattr(data, name).filter(pathogen=pathogen) for name in STAMPED.values()},
    )
    counts = rows_of(data.all_counts, pathogen)
    return replace(part, counts=counts, other_counts=data.other_counts.clear())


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
    key = ["pathogen", *MEASUREMENTS.key, "value"]
    known = held.select(*key, known="coverage")
    measurements = data.measurements.join(known, key, "left", maintain_order="left")
    measurements = measurements.with_columns(pl.col("coverage").fill_null(pl.col("known")))
    return replace(data, measurements=measurements.drop("known"))
