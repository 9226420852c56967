"""Runs every estimator in the catalogue, so that none can stop another."""

from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType

import polars as pl

from estimators.catalogue import METHODS
from estimators.framework.absences import Absences
from estimators.framework.columns import COMPACT
from estimators.framework.panel import build_panel, essentials
from estimators.framework.results import Filled, Results, Sheet
from estimators.inputs import Inputs
from estimators.settings import EstimatorSettings
from surveillance.batches import batches, of_regions
from surveillance.reuse import reusable
from surveillance.tables.checked import latest_screened
from surveillance.tables.estimated import ESTIMATES, PARAMETERS
from surveillance.wording.frames import worded


@dataclass(frozen=True)
class Sheets:
    """What the methods gave for one batch of regions."""

    sheets: list[Filled]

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
    results = run_compactly(inputs, settings, calibration, methods)
    in_turn = pl.col("estimator").cast(pl.Enum(list(methods)))
    estimates = ESTIMATES.conform(results.estimates)
    return replace(
        results, estimates=estimates.sort(in_turn, "variant", "measure", "region", "date")
    )


def run_compactly(
    inputs: Inputs,
    settings: EstimatorSettings,
    calibration: str | None = None,
    methods: Collection[str] = METHODS,
) -> Results:
    """The same in no order, with messages, and with the estimates' columns as in COMPACT."""
    parts = [Results(COMPACT.to_frame())]
    for regions, some in _in_batches(inputs):
        absences = Absences(replace(some, screened=of_regions(some.screened, regions)), settings)
        needed = essentials(some, settings)
        # Regions with sentinel counts alone have left, and must not stop a result being reused.
        counted = tuple(sorted(set(regions) & set(needed.screened["region"].unique())))
        for sheet in estimate_all(needed, settings, calibration, tuple(methods), counted).sheets:
            parts.append(sheet.results(inputs.as_of, absences.reasons(sheet)))
    parameters = pl.concat([part.parameters for part in parts])
    return Results(
        estimates=pl.concat([part.estimates for part in parts]),
        parameters=parameters.unique(PARAMETERS.key, keep="first", maintain_order=True),
        failures=tuple(dict.fromkeys(failure for part in parts for failure in part.failures)),
    )


def _in_batches(inputs: Inputs) -> Iterator[tuple[list[str], Inputs]]:
    """Every batch needs the counts of the surveyed regions too. The screened may have versions."""
    surveyed = set(inputs.surveys["region"])
    for regions in batches(inputs.screened, inputs.regions, surveyed):
        screened = of_regions(inputs.screened, {*regions, *surveyed})
        screened = latest_screened(screened) if "known_on" in screened.columns else screened
        reported = of_regions(inputs.reported, {*regions, *surveyed})
        yield regions, replace(inputs, screened=screened, reported=reported)


@reusable
def estimate_all(
    inputs: Inputs,
    settings: EstimatorSettings,
    calibration: str | None,
    methods: tuple[str, ...],
    regions: tuple[str, ...] | None = None,
) -> Sheets:
    """Each method's sheet for these regions, or for all, in the order of `methods`."""
    panel = build_panel(inputs, settings, calibration)
    if regions is not None:
        panel = replace(panel, screened={r: s for r, s in panel.screened.items() if r in regions})
    nations = [name for name, members in panel.members.items() if members.keys() & panel.screened]

    def run(name: str) -> Filled:
        sheet = Sheet(name)
        with sheet.guard(*panel.screened, *nations):
            _module(name).estimate(panel, settings, sheet)
        return sheet.filled({*panel.screened, *nations})

    with ThreadPoolExecutor(1) as second_core:
        beside = {name: second_core.submit(run, name) for name in methods if METHODS[name].beside}
        done = {name: run(name) for name in methods if name not in beside}
    return Sheets([beside[name].result() if name in beside else done[name] for name in methods])


def _module(name: str) -> ModuleType:
    """A method is one module, or a folder with a `method` module."""
    module = import_module(f"estimators.{name}")
    return import_module(f"{module.__name__}.method") if hasattr(module, "__path__") else module
