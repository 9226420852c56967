"""Runs every estimator in the catalogue, so that none can stop another."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

import polars as pl

from estimators.catalogue import METHODS
from estimators.framework.absences import Absences
from estimators.framework.columns import SharedColumns
from estimators.framework.panel import build_panel, essentials
from estimators.framework.results import Results, Sheet
from estimators.inputs import Inputs
from estimators.settings import EstimatorSettings
from surveillance.reuse import reusable
from surveillance.wording.frames import worded


@dataclass(frozen=True)
class Sheets:
    """What the methods gave."""

    sheets: list[Sheet]

    @property
    def failures(self) -> list[str]:
        """The calculations that crashed."""
        return [failure for sheet in self.sheets for failure in sheet.failures]


@worded
def run_all(
    inputs: Inputs,
    settings: EstimatorSettings,
    calibration: str | None = None,
    methods: Collection[str] = METHODS,
) -> Results:
    """The estimates and parameters of all `methods`, for every region and nation with counts.

    `calibration` is the text from `calibrate_or_reuse`. If it is absent or belongs to other
    inputs, `semi_empirical` calibrates afresh.
    """
    absences, columns, parts = Absences(inputs, settings), SharedColumns(), [Results()]
    filled = estimate_all(essentials(inputs, settings), settings, calibration, tuple(methods))
    for sheet in filled.sheets:
        absences.explain(sheet)
        parts.append(sheet.results(inputs.as_of, columns))
    return Results(
        estimates=pl.concat([part.estimates for part in parts]),
        parameters=pl.concat([part.parameters for part in parts]),
        failures=tuple(failure for part in parts for failure in part.failures),
    )


@reusable
def estimate_all(
    inputs: Inputs, settings: EstimatorSettings, calibration: str | None, methods: tuple[str, ...]
) -> Sheets:
    """Each method's filled sheet, in the order of `methods`."""
    panel = build_panel(inputs, settings, calibration)
    nations = [name for name, members in panel.members.items() if members.keys() & panel.screened]

    def run(name: str) -> Sheet:
        sheet = Sheet(name)
        with sheet.guard(*panel.screened, *nations):
            _module(name).estimate(panel, settings, sheet)
        return sheet

    with ThreadPoolExecutor(1) as second_core:
        beside = {name: second_core.submit(run, name) for name in methods if METHODS[name].beside}
        done = {name: run(name) for name in methods if name not in beside}
    return Sheets([beside[name].result() if name in beside else done[name] for name in methods])


def _module(name: str) -> ModuleType:
    """A method is one module, or a folder with a `method` module."""
    module = import_module(f"estimators.{name}")
    return import_module(f"{module.__name__}.method") if hasattr(module, "__path__") else module
