"""The estimators side by side, grouped by the question that they answer."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from briefs.digest.figures import Bar, Estimate
from briefs.digest.places import estimate_from
from briefs.graphics.plotting import axis_label, value_steps
from briefs.night import Night
from estimators.catalogue import METHODS

QUESTIONS = {"prevalence": "Infected at one time", "cumulative_incidence": "Ever infected"}

Latest = Mapping[tuple[str, str], Estimate]


@dataclass(frozen=True)
class Answer:
    """One method's estimate."""

    title: str
    explanation: str
    estimate: Estimate
    bar: Bar | None


@dataclass(frozen=True)
class Comparison:
    question: str
    axis_end: str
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
    for row in newest.iter_rows(named=True):
        latest[row["region"]][row["measure"], row["estimator"]] = estimate_from(row)
    return dict(latest)


def comparisons(latest: Latest) -> list[Comparison]:
    found = []
    for measure, question in QUESTIONS.items():
        estimates = {name: latest[measure, name] for name in METHODS if (measure, name) in latest}
        if not estimates:
            continue
        highest = max(estimate.upper or estimate.value or 0 for estimate in estimates.values())
        top = min(value_steps(highest)[-1], 1) if highest else 1
        answers = [
            Answer(METHODS[name].title, METHODS[name].answers, estimate, estimate.bar(top))
            for name, estimate in estimates.items()
        ]
        found.append(Comparison(question, axis_label(top, share=True), answers))
    return found
