"""The computing stages, in the order in which a night runs them."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec

import polars as pl

from flows.intake.take_in import Intake
from flows.plan import Plan
from flows.stages.stage import Stage
from surveillance.pathogens import in_order
from surveillance.tables.declaration import rows_of, stamp
from surveillance.tables.stored import TAKEN_IN, WORKED_OUT, Tables

_ALL = (*TAKEN_IN, *WORKED_OUT, "tallies", "signal_tallies", "trend_evidence", "judged")


def _each(call: Callable[..., Tables]) -> Callable[..., Tables]:
    def run(plan: Plan, intake: Intake, tables: Tables) -> Tables:
        named = [tables[name]["pathogen"].unique() for name in ("counts", "measurements")]
        parts: dict[str, list[pl.DataFrame]] = {}
        for code in in_order(pl.concat(named)):
            own = {name: rows_of(rows, code) for name, rows in tables.items()}
            for name, rows in call(plan, intake, code, own).items():
                rows = WORKED_OUT[name].conform(rows) if name in WORKED_OUT else rows
                parts.setdefault(name, []).append(stamp(rows, code))
        return {name: pl.concat(rows, how="diagonal_relaxed") for name, rows in parts.items()}

    return run


_UNCONVERTED = {
    "checking": [("checks", "check_counts", True, (), True)],
    "signal_checking": [("signal_checks", "check_other_signals", True, (), True)],
    "checking ": [("overrides", "settle_checks", False, (), False)],
    "nowcasting": [("nowcasts", "allow_for_late_reports", False, (), False)],
    "trending": [("trends", "follow_trends", True, (), False)],
    "judging": [("activity", "judge", True, ("nowcasts", "trends"), False)],
    "estimating": [],
    "alerting": [("alerts", "raise_alerts", True, ("trends", "activity"), False)],
}


def _stages() -> list[Stage]:
    found: list[Stage] = []
    for file, calls in _UNCONVERTED.items():
        if not find_spec(f"flows.stages.{file.strip()}"):
            continue
        module = import_module(f"flows.stages.{file.strip()}")
        if hasattr(module, "STAGES"):
            found += [stage for stage in module.STAGES if stage not in found]
            continue
        for name, function, each, needs, vital in calls:
            call = getattr(module, function)
            found.append(Stage(name, _each(call) if each else call, _ALL, _ALL, needs, vital))
    return found


STAGES = tuple(_stages())
