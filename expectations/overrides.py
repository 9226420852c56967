"""The operator's `overrides.toml`: exclude a span, mark a break, dismiss a finding."""

from datetime import date, datetime
from pathlib import Path
from typing import Any

import polars as pl

from expectations.findings import KINDS, report
from surveillance.errors import SettingsError
from surveillance.tables.checked import OVERRIDES
from surveillance.toml_file import read_toml
from surveillance.wording.frames import messages

_SHARED_KEYS = ("region", "metric", "date", "reason")
_KEYS = {
    "exclude": (*_SHARED_KEYS, "start_date", "end_date"),
    "break": _SHARED_KEYS,
    "dismiss": (*_SHARED_KEYS, "start_date", "end_date", "kind"),
}


def load_overrides(path: Path) -> pl.DataFrame:
    """The entries of the file, or none when it is absent. `matched` is left for the checks."""
    rows = []
    for action, entries in read_toml(path).items():
        if action not in _KEYS or not _is_table_list(entries):
            raise SettingsError(
                f"{path}: `{action}` is not a list of entries. Start each entry with "
                "[[exclude]], [[break]] or [[dismiss]], in double brackets."
            )
        for position, entry in enumerate(entries, start=1):
            try:
                rows.append(_row(action, entry))
            except ValueError as error:
                raise SettingsError(f"{path}, [[{action}]] entry {position}: {error}") from error
    return pl.DataFrame(rows, schema=OVERRIDES).unique(maintain_order=True)


def _is_table_list(entries: Any) -> bool:
    return isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)


def _row(action: str, entry: dict[str, Any]) -> dict[str, Any]:
    if unknown := sorted(set(entry) - set(_KEYS[action])):
        raise ValueError(f"`{unknown[0]}` is not known. Use {', '.join(_KEYS[action])}.")
    row: dict[str, Any] = {key: _text(entry, key) for key in ("region", "metric", "kind", "reason")}
    if not row["reason"]:
        raise ValueError('add reason = "...". It is shown in the brief.')
    if not row["region"] and action != "dismiss":
        raise ValueError('add a region\'s code, such as region = "US-NY".')
    if row["metric"] not in (None, "cases", "tests"):
        raise ValueError('metric must be "cases" or "tests". Leave it out for both.')
    if action == "dismiss" and row["kind"] not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(KINDS)}.")
    given = [key for key in ("date", "start_date", "end_date") if key in entry]
    if given not in (["date"], ["start_date", "end_date"]):
        span = "" if action == "break" else ", or both start_date and end_date"
        raise ValueError(f"give date{span}.")
    start, end = _date(entry, given[0]), _date(entry, given[-1])
    if end < start:
        raise ValueError(f"end_date {end} is before start_date {start}. Swap them.")
    return {**row, "action": action, "start_date": start, "end_date": end, "matched": False}


def _text(entry: dict[str, Any], key: str) -> str | None:
    value = entry.get(key, "")
    if not isinstance(value, str):
        raise ValueError(f"{key} must be text in quotes, not {value!r}.")
    return value.strip() or None


def _date(entry: dict[str, Any], key: str) -> date:
    value = entry[key]
    try:
        return value.date() if isinstance(value, datetime) else date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{key} must be a date such as 2021-03-07, not {value!r}.") from None


def _applies(entry: dict[str, Any], first_day: pl.Expr, last_day: pl.Expr) -> pl.Expr:
    applies = (last_day >= entry["start_date"]) & (first_day <= entry["end_date"])
    if entry["region"]:
        applies &= pl.col("region").eq_missing(pl.lit(entry["region"]))
    if entry["metric"]:
        applies &= pl.col("metric").is_null() | (pl.col("metric") == pl.lit(entry["metric"]))
    return applies


def _covers(entry: dict[str, Any]) -> pl.Expr:
    return _applies(entry, pl.col("date") - pl.duration(days=pl.col("days") - 1), pl.col("date"))


def reason_for(overrides: pl.DataFrame, action: str) -> pl.Expr:
    """On a row of counts, the reason of the entry that excludes it or marks a break on it."""
    entries = overrides.filter(pl.col("action") == action).to_dicts()
    reasons = [pl.when(_covers(entry)).then(pl.lit(entry["reason"])) for entry in entries]
    return pl.coalesce(*reasons, pl.lit(None, pl.String))


def dismissed(overrides: pl.DataFrame, kind: str, day: str = "date") -> pl.Expr:
    """Whether a finding of this kind, dated `day`, is dismissed on a row."""
    entries = overrides.filter(action="dismiss", kind=kind).to_dicts()
    applies = [_applies(entry, pl.col(day), pl.col(day)) for entry in entries]
    return pl.any_horizontal(pl.lit(False), *applies).fill_null(False)


def mark_dismissed(findings: pl.DataFrame, overrides: pl.DataFrame) -> pl.DataFrame:
    by_kind = [(pl.col("kind") == kind) & dismissed(overrides, kind) for kind in KINDS]
    return findings.with_columns(dismissed=pl.any_horizontal(by_kind))


def mark_matched(
    overrides: pl.DataFrame, screened: pl.DataFrame, findings: pl.DataFrame
) -> pl.DataFrame:
    """Say of each entry whether it still meets a finding, or a row of counts."""
    periods = screened.lazy().select("region", "date", "days", metric=pl.lit(None, pl.String))

    def matches(entry: dict[str, Any]) -> bool:
        if entry["action"] != "dismiss":
            return periods.select(_covers(entry).any()).collect().item()
        of_kind = findings.filter(kind=entry["kind"])
        return of_kind.select(_applies(entry, pl.col("date"), pl.col("date")).any()).item()

    matched = [matches(entry) for entry in overrides.to_dicts()]
    return overrides.with_columns(matched=pl.Series(matched, dtype=pl.Boolean))


def unmatched_findings(overrides: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """An entry for days still to come is not yet expected to match."""
    nothing = pl.lit(None, pl.String)
    entry = {"action": "action", "first": "start_date", "last": "end_date"}
    return report(
        overrides.with_columns(named="region", region=nothing, source=nothing),
        ~pl.col("matched") & (pl.col("start_date") <= as_of),
        "override_unmatched",
        "warning",
        pl.when(pl.col("named").is_null())
        .then(messages("finding.override_unmatched.everywhere", **entry))
        .otherwise(messages("finding.override_unmatched", region="named", **entry)),
        date="start_date",
        known_on="start_date",
    )
