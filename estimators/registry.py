"""Runs every estimator in the catalogue, so that none can stop another."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from types import ModuleType

import polars as pl

from estimators.catalogue import METHODS
from estimators.framework.absences import Absences
from estimators.framework.panel import build_panel
from estimators.framework.results import Results, Sheet
from estimators.inputs import Inputs
from estimators.settings import EstimatorSettings
from surveillance.wording.frames import worded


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
    panel = build_panel(inputs, settings, calibration)
    absences = Absences(inputs, panel, settings)

    def run(name: str) -> Results:
        sheet = Sheet(name, panel.as_of)
        with sheet.guard(*absences.regions):
            _module(name).estimate(panel, settings, sheet)
        absences.explain(sheet)
        return sheet.results()

    with ThreadPoolExecutor(1) as second_core:
        beside = {name: second_core.submit(run, name) for name in methods if METHODS[name].beside}
        done = {name: run(name) for name in methods if name not in beside}
    done |= {name: future.result() for name, future in beside.items()}
    parts = [Results(), *(done[name] for name in methods)]
    return Results(
        estimates=pl.concat([part.estimates for part in parts]),
        parameters=pl.concat([part.parameters for part in parts]),
        failures=tuple(failure for part in parts for failure in part.failures),
    )


def _module(name: str) -> ModuleType:
    """A method is one module, or a folder with a `method` module."""
    module = import_module(f"estimators.{name}")
    return import_module(f"{module.__name__}.method") if hasattr(module, "__path__") else module
