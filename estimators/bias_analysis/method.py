"""Wu et al.'s probabilistic bias analysis. With cases S and tests M to date among N people:

    positives  = S + (N - M) * S/M * (p*a + (1-p)*b)
    infections = (positives - (1 - Sp) * N) / (Se + Sp - 1)
    share_from_test_accuracy = (infections - positives) / (infections - S)

All regions share one set of draws, since the priors describe what is unknown everywhere alike.
"""

from dataclasses import dataclass

import numpy as np

from estimators.bias_analysis.priors import BASELINE, SCENARIOS, BiasDraws, melded_draws
from estimators.framework import flags
from estimators.framework.flags import Rules
from estimators.framework.nation_means import Nations
from estimators.framework.panel import Panel
from estimators.framework.results import ROUNDING_MARGIN, Sheet, summarise
from estimators.framework.series import Floats, Integers, Mask
from estimators.framework.totals import national_rules, totals_of, weekly_and_last, without_filler
from estimators.settings import EstimatorSettings


@dataclass(frozen=True)
class _Points:
    """One region's days to estimate. The columns of `shares` are the two arguments of
    `corrected`, and reported cases per head.
    """

    region: str
    days: Integers
    people: Floats
    shares: Floats
    rules: Rules


def estimate(panel: Panel, settings: EstimatorSettings, sheet: Sheet) -> None:
    everywhere = _all_points(panel, settings, sheet)
    if not everywhere:
        return
    newest = [_select(points, points.days == points.days[-1]) for points in everywhere]
    for variant, priors in {"default": BASELINE, **SCENARIOS}.items():
        draws = melded_draws(priors, settings.seed)
        for points in everywhere if variant == "default" else newest:
            with sheet.guard(points.region, variant=variant):
                _publish(points, draws, sheet, variant)


def corrected(cases: Floats, untested: Floats, draws: BiasDraws) -> tuple[Floats, Floats]:
    """Infections per head and the share of the undercount due to test accuracy, summarised.

    `cases` is S/N, and `untested` is (N - M)/N * S/M. No draw has fewer infections than cases.
    """
    cases = cases.astype("f4")[:, None]
    positives = np.outer(untested.astype("f4"), draws.untested_positivity)
    positives += cases
    infections = positives - draws.false_positive_rate
    infections /= draws.sensitivity - draws.false_positive_rate
    np.maximum(infections, cases, out=infections)
    share = np.maximum(infections - positives, 0, out=positives)
    share /= np.maximum(infections - cases, np.finfo("f4").tiny)
    return summarise(infections), summarise(share)


def _all_points(panel: Panel, settings: EstimatorSettings, sheet: Sheet) -> list[_Points]:
    everywhere, nations = [], Nations(panel)
    for region, series in panel.screened.items():
        with sheet.guard(region):
            totals = totals_of(series, panel, settings)
            reported = panel.reported_total(region, "cases", series.days) / series.population
            untested = (1 - totals.tests) * totals.cases / totals.tests
            shares = np.column_stack([totals.cases, untested, reported])
            nations.add(region, series.days, shares, totals.rules, totals.keep)
            people = np.full(len(series.days), float(series.population))
            whole = _Points(region, series.days, people, shares, totals.rules)
            everywhere.append(_weekly(whole, totals.keep))
    for tally in nations:
        with sheet.guard(tally.nation):
            # Infections are linear in these shares, so their mean gives the mean of the draws.
            rules = national_rules(tally, panel)
            whole = _Points(tally.nation, tally.days, tally.people, tally.mean(), rules)
            everywhere.append(_weekly(whole, tally.live))
    return [points for points in everywhere if len(points.days)]


def _weekly(points: _Points, live: Mask) -> _Points:
    return _select(points, without_filler(weekly_and_last(points.days, live), points.rules))


def _select(points: _Points, rows: Mask) -> _Points:
    rules = flags.on_rows(points.rules, rows)
    return _Points(
        points.region, points.days[rows], points.people[rows], points.shares[rows], rules
    )


def _publish(points: _Points, draws: BiasDraws, sheet: Sheet, variant: str) -> None:
    cases, untested, reported = points.shares.T
    rules: Rules = [*points.rules, (flags.NO_CASES_YET, cases == 0)]
    usable = ~flags.rows_with("withheld", rules, len(cases))
    incidence, share = np.full((2, 3, len(cases)), np.nan)
    if usable.any():
        incidence[:, usable], share[:, usable] = corrected(cases[usable], untested[usable], draws)
    rules += [
        (flags.OVER_EVERYONE, incidence[0] > 1),
        (flags.AT_REPORTED_CASES, incidence[0] < reported * ROUNDING_MARGIN),
    ]
    incidence = np.clip(incidence, reported * ROUNDING_MARGIN, 1)
    measures = {
        "cumulative_incidence": incidence,
        "infections": incidence * points.people,
        "infections_per_case": incidence / reported,
        "share_from_test_accuracy": share,
    }
    sheet.add(points.region, points.days, measures, rules, variant=variant)
