"""Fits `semi_empirical` to the surveys, or reuses the last fit while its inputs are unchanged."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import polars as pl

from estimators.framework.flags import Rules, flag
from estimators.framework.panel import Panel, build_panel, of_kind
from estimators.framework.results import Sheet, summarise
from estimators.framework.sampling import generator
from estimators.framework.series import Floats
from estimators.inputs import Inputs
from estimators.semi_empirical import sampler
from estimators.semi_empirical.evidence import Evidence, local_evidence, pooled
from estimators.semi_empirical.posterior import DRAWS, Shared, published_posterior
from estimators.settings import EstimatorSettings
from surveillance.reuse import reusable

# Raise this when the model or the sampler changes, so that stored fits are not reused.
MODEL_VERSION = 2
# The priors are flat, so fewer surveyed regions cannot tell a mean from a spread.
MINIMUM_REGIONS = 8
# More add little to six parameters, and cost time. Every region still uses its own surveys.
MAXIMUM_REGIONS = 100
STORED_DECIMALS = 3

NO_SURVEYS = flag("ok", "no_surveys_to_calibrate")
FEW_SURVEYS = flag("ok", "few_surveys_to_calibrate")
BORROWED = flag("ok", "no_local_survey")
NOT_CONVERGED = flag("caution", "not_converged")


@dataclass(frozen=True)
class Calibration:
    """Without `draws`, the published posterior stands in.

    `summary` gives each parameter's median, lower and upper limit and standard deviation, from
    the whole chains. `r_hat` and `ess` are those of the worst parameter.
    """

    fingerprint: str
    surveys: int = 0
    regions: int = 0
    draws: list[list[float]] = field(default_factory=list)
    summary: dict[str, list[float]] = field(default_factory=dict)
    r_hat: float | None = None
    ess: float | None = None
    rejected_duration: float | None = None

    def shared(self, seed: int) -> Shared:
        """Draws of the six shared parameters."""
        return Shared(*np.array(self.draws)) if self.draws else published_posterior(seed)

    def rules(self, surveyed: bool) -> Rules:
        """What to say of a region's estimates, by whether it has a survey of its own."""
        if self.r_hat is None or self.ess is None:
            return [(FEW_SURVEYS if self.surveys else NO_SURVEYS, True)]
        return [
            (NOT_CONVERGED, not sampler.converged(self.r_hat, self.ess)),
            (BORROWED, not surveyed),
        ]

    def publish(self, sheet: Sheet) -> None:
        """Add the parameters and the diagnostics to the sheet."""
        for name, (median, lower, upper, deviation) in self.summary.items():
            sheet.add_parameter(name, None, median, deviation, (lower, upper))
        for name in ("surveys", "regions", "r_hat", "ess", "rejected_duration"):
            if (value := getattr(self, name)) is not None:
                sheet.add_parameter(name, None, value)


def calibrate_or_reuse(
    inputs: Inputs, settings: EstimatorSettings, stored: str | None = None
) -> str:
    """The calibration as JSON to keep. This is `stored` itself if that fits the same evidence."""
    surveyed = pl.col("region").is_in(
        of_kind(inputs.surveys, "antibody")["region"].unique().to_list()
    )
    needed = replace(
        inputs, screened=inputs.screened.filter(surveyed), reported=inputs.reported.clear()
    )
    calibration = calibration_for(build_panel(needed, settings, stored), settings)
    if stored is not None and calibration == _read(stored):
        return stored
    return json.dumps(asdict(calibration), separators=(",", ":"))


def calibration_for(panel: Panel, settings: EstimatorSettings) -> Calibration:
    """The panel's calibration if it is up to date, and otherwise a new one."""
    evidence = _evidence(panel)
    described = (MODEL_VERSION, settings.seed, settings.calibration_sweeps)
    digest = evidence.digest() if evidence else "no surveys"
    fingerprint = hashlib.sha256(repr((described, digest)).encode()).hexdigest()
    stored = _read(panel.calibration)
    if stored is not None and stored.fingerprint == fingerprint:
        return stored
    return calibrate(evidence, fingerprint, settings.seed, settings.calibration_sweeps)


@reusable
def calibrate(evidence: Evidence | None, fingerprint: str, seed: int, sweeps: int) -> Calibration:
    """A new fit to the evidence, or the published posterior if there is too little."""
    surveys, regions = (len(evidence.log_value), len(evidence.regions)) if evidence else (0, 0)
    if evidence is None or regions < MINIMUM_REGIONS:
        summary = _summary(published_posterior(seed))
        return Calibration(fingerprint, surveys, regions, summary=summary)
    rng = generator(seed, "calibration")
    trace = sampler.sample(evidence, rng, sweeps)
    return Calibration(
        fingerprint,
        surveys,
        regions,
        draws=_thinned(trace.draws, rng).round(STORED_DECIMALS).tolist(),
        summary=_summary(Shared(*trace.draws)),
        r_hat=trace.r_hat,
        ess=trace.effective_draws,
        rejected_duration=trace.rejected_duration,
    )


def _evidence(panel: Panel) -> Evidence | None:
    """The surveys of the best surveyed regions, the largest first among equals."""
    candidates = sorted(
        (region for region in panel.surveys if region in panel.surveyed),
        key=lambda r: (-len(panel.surveys[r].days), -panel.surveyed[r].population, r),
    )
    found: dict[str, Evidence] = {}
    for region in candidates:
        if len(found) < MAXIMUM_REGIONS and (evidence := local_evidence(panel, region)):
            found[region] = evidence
    return pooled([found[region] for region in sorted(found)]) if found else None


def _thinned(draws: Floats, rng: np.random.Generator) -> Floats:
    """`DRAWS` of the draws, evenly spaced in n, which every estimate depends on most."""
    ranks = ((np.arange(DRAWS) + 0.5) * draws.shape[1] / DRAWS).astype(int)
    return draws[:, rng.permutation(np.argsort(Shared(*draws).logit_n)[ranks])]


def _summary(shared: Shared) -> dict[str, list[float]]:
    return {
        name: [float(f"{x:.6g}") for x in (*summarise(draws), draws.std())]
        for name, draws in shared.natural().items()
    }


def _read(stored: str | None) -> Calibration | None:
    """A damaged or older text is no error: the fit is simply made again."""
    try:
        return Calibration(**json.loads(stored or ""))
    except (ValueError, TypeError):
        return None
