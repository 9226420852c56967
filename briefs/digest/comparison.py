"""The estimators side by side, grouped by the question that they answer."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from briefs.digest.figures import Bar, Estimate
from briefs.digest.places import from_row
from briefs.graphics.plotting import value_steps
from briefs.night import Night
from estimators.catalogue import METHODS, Method
from surveillance.tables.estimated import EVER_INFECTED_ESTIMATOR, HEADLINE_ESTIMATOR

# Each question, with the method whose answer the brief gives.
QUESTIONS = {"prevalence": HEADLINE_ESTIMATOR, "cumulative_incidence": EVER_INFECTED_ESTIMATOR}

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


def latest_estimates(night: Night) -> dict[str, Latest]:
    """By region, the newest row of each measure and method.

    A withheld row hides older ones, except that an ended series keeps its last estimates.
    """
    ended = night.freshness.filter(state="ended").select("region", ended_on="last_report")
    key = ["region", "measure", "estimator"]
    rows = night.estimates.lazy().filter(
        pl.col("variant") == "default", pl.col("measure").is_in(list(QUESTIONS))
    )
    last_days = (
        rows.join(ended.lazy(), on="region", how="left")
        .filter(pl.col("ended_on").is_null() | (pl.col("date") <= pl.col("ended_on")))
        .group_by(key)
        .agg(pl.col("date").max())
    )
    newest = rows.join(last_days, on=[*key, "date"], how="semi").collect(engine="streaming")
    latest: dict[str, dict[tuple[str, str], Estimate]] = defaultdict(dict)
    for row in newest.sort(key).iter_rows(named=True):
        latest[row["region"]][row["measure"], row["estimator"]] = from_row(Estimate, row)
    return dict(latest)


def comparisons(latest: Latest) -> list[Comparison]:
    """Each question that some method has a row for, with the chosen method first."""
    found = []
    for measure, chosen in QUESTIONS.items():
        names = sorted(METHODS, key=lambda name: name != chosen)
        estimates = {name: latest[measure, name] for name in names if (measure, name) in latest}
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
