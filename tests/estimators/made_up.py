"""Simulated counts and surveys that follow each method's own assumptions."""

from datetime import date, timedelta

import numpy as np
import polars as pl
from scipy.special import expit, logit

from surveillance.regions import built_in

START = date(2020, 3, 1)
PEOPLE = 1_000_000


def day(number):
    return START + timedelta(days=int(number))


def counts_of(region, cases, tests, *, start=START, step=1, population=PEOPLE):
    cases, tests = np.broadcast_arrays(np.asarray(cases, float), np.asarray(tests, float))
    dates = [start + timedelta(days=step * n) for n in range(len(cases))]
    frame = pl.DataFrame({"date": dates, "cases": cases, "tests": tests}).fill_nan(None)
    return frame.with_columns(
        region=pl.lit(region), days=step, population=pl.lit(population, pl.Int64)
    )


def steady(region="town", days=60, cases=50, tests=1000, **options):
    return counts_of(region, np.full(days, cases), tests, **options)


def states(count, days=40, **options):
    """The largest states, each with 5% positivity and 0.1% of its people tested a day."""
    largest = built_in().filter(level="state").top_k(count, by="population")
    return pl.concat(
        steady(region, days, people * 5e-5, people * 1e-3, population=people, **options)
        for region, people in largest.select("region", "population").rows()
    )


def surveys_of(region, days, values, error=0.1):
    dates, values = [day(number) for number in days], np.asarray(values, float)
    return pl.DataFrame({"start_date": dates, "end_date": dates, "value": values}).with_columns(
        region=pl.lit(region), upper=pl.col("value") * np.exp(1.96 * error)
    )


def epidemic(rng, days):
    """Smooth positivity, and daily tests per head that grow about tenfold."""
    time = np.arange(days)
    positivity = 0.06 * np.exp(0.7 * np.sin(time / rng.uniform(20, 45) + rng.uniform(0, 6)))
    return positivity, 4e-4 * np.exp(rng.normal(0, 0.4) + 2.3 * time / days)


def chiu_world(seed, truth, regions=30, days=200):
    """Counts, surveys, and each region's true prevalence and incidence a week before the end."""
    rng = np.random.default_rng(seed)
    counts, surveys, last = [], [], []
    for number in range(regions):
        region = f"r{number:02}"
        positivity, testing = epidemic(rng, days)
        counts.append(counts_of(region, positivity * testing * PEOPLE, testing * PEOPLE))
        n = expit(rng.normal(logit(truth["n"]), truth["n_spread"]))
        offset = expit(rng.normal(logit(truth["offset"]), truth["offset_spread"]))
        fortnights = [slice(max(end - 13, 0), end + 1) for end in range(days)]
        prevalence = np.array(
            [
                np.average(positivity[w], weights=testing[w]) * testing[w].mean() ** n
                for w in fortnights
            ]
        )
        incidence = offset + (prevalence.cumsum() - prevalence) / truth["duration"]
        when = np.array([15, 50, 100, 150, 190])
        noise = rng.normal(0, np.hypot(0.1, truth["sigma"]), len(when))
        surveys.append(surveys_of(region, when, incidence[when + 7] * np.exp(noise)))
        last += [
            (region, "prevalence", prevalence[-1]),
            (region, "cumulative_incidence", incidence[-1]),
        ]
    true_values = pl.DataFrame(last, ["region", "measure", "truth"], orient="row")
    return pl.concat(counts), pl.concat(surveys), true_values


def benatia_world(seed, coefficients, noise, prevalence=0.01, days=9):
    """Fifty states whose positivity follows the selection curve. Noise accumulates day by day."""
    rng = np.random.default_rng(seed)
    *alpha, beta = coefficients
    largest = built_in().filter(level="state").top_k(50, by="population").sort("region")
    frames = []
    for region, people in largest.select("region", "population").rows():
        tested = 4e-4 * rng.lognormal(0, 0.9, days)
        bias = sum(a * np.exp(k * beta * tested) for k, a in enumerate(alpha, start=1))
        wander = rng.normal(0, noise, days).cumsum()
        positivity = prevalence * np.exp(bias + wander - wander[-1])
        tests = tested * people
        frames.append(counts_of(region, positivity * tests, tests, population=people))
    return pl.concat(frames)


def newest(results, **where):
    """The newest matching estimate, as a dict."""
    rows = results.estimates.filter(**{"variant": "default", **where})
    return rows.sort("date").row(-1, named=True)


def parameters_of(results, variant="default"):
    rows = results.parameters.filter(variant=variant).sort("date")
    return {row["name"]: row for row in rows.iter_rows(named=True)}
