"""The estimators side by side, grouped by the question that they answer."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from briefs.digest.figures import Bar, Estimate
from briefs.digest.places import from_row
from briefs.digest.series import COUNTED, Place, freshness
from briefs.graphics.plotting import value_steps
from briefs.results import Results
from estimators.catalogue import METHODS, Method
from surveillance.tables.estimated import EVER_INFECTED_ESTIMATOR, HEADLINE_ESTIMATOR
from surveillance.tables.excerpt import PLACE
from surveillance.wording.messages import ids_in

# Each question, with the method whose answer the brief gives.
QUESTIONS = {"prevalence": HEADLINE_ESTIMATOR, "cumulative_incidence": EVER_INFECTED_ESTIMATOR}
LOWER_BOUND_FAILS = "estimate.lower_bound_fails"

Latest = Mapping[tuple[str, str], Estimate]


@dataclass(frozen=True)
class Answer:
    """One method's estimate. The `chosen` method is the one that scored best."""

    method: Method
    chosen: bool
    estimate: Estimate
    bar: Bar | None


@dataclass(frozen=True)
class Comparison:
    """The answers for one measure, on an axis from zero to the fraction `top`."""

    measure: str
    top: float
    answers: list[Answer]


def latest_estimates(night: Results, places: pl.DataFrame) -> dict[Place, Latest]:
    """For those pathogens and regions, the newest row of each measure and method.

    A withheld row hides older ones, except that an ended series keeps its last estimates.
    """
    last = pl.when(state="ended").then("last_report").fill_null(date.max)
    counted = freshness(night).filter(signal=COUNTED).join(places, on=PLACE, how="semi")
    newest = night.rows(
        "estimates",
        spans=counted.select(*PLACE, until=last),
        among={"variant": ["default"], "measure": list(QUESTIONS)},
        newest_of=("measure", "estimator"),
    )
    latest: dict[Place, dict[tuple[str, str], Estimate]] = defaultdict(dict)
    for row in newest.sort("measure", "estimator").iter_rows(named=True):
        estimate = from_row(Estimate, row)
        latest[row["pathogen"], row["region"]][row["measure"], row["estimator"]] = estimate
    return dict(latest)


def comparisons(latest: Latest) -> list[Comparison]:
    """Each question that some method has a row for, with the chosen method first."""
    found = []
    for measure, chosen in QUESTIONS.items():
        names = sorted(METHODS, key=lambda name: name != chosen)
        estimates = {name: latest[measure, name] for name in names if (measure, name) in latest}
        estimates = {name: e for name, e in estimates.items() if _holds(e, estimates, chosen)}
        if not estimates:
            continue
        highest = max(estimate.upper or estimate.value or 0 for estimate in estimates.values())
        top = min(value_steps(highest)[-1], 1) if highest else 1
        answers = [
            Answer(METHODS[name], name == chosen, estimate, estimate.bar(top))
            for name, estimate in estimates.items()
        ]
        found.append(Comparison(measure, top, answers))
    return found


def _holds(estimate: Estimate, beside: Mapping[str, Estimate], chosen: str) -> bool:
    """False for bounds whose assumption fails, or whose lower one the estimates contradict."""
    if LOWER_BOUND_FAILS in ids_in(estimate.note):
        return False
    if not estimate.published or estimate.value is not None:
        return True
    values = {name: e.value for name, e in beside.items() if e.published and e.value is not None}
    return (estimate.lower or 0) <= values.get(chosen, max(values.values(), default=1))
