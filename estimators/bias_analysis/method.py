"""Wu et al.'s probabilistic bias analysis. With cases S and tests M to date among N people:

    positives  = S + (N - M) * S/M * (p*a + (1-p)*b)
    infections = (positives - (1 - Sp) * N) / (Se + Sp - 1)
    share_from_test_accuracy = (infections - positives) / (infections - S)

All regions share one set of draws, since the priors describe what is unknown everywhere alike.
"""

from dataclasses import dataclass

import numpy as np

from estimators.bias_analysis.priors import BASELINE, SCENARIOS, BiasDraws, melded_draws
from estimators.bias_analysis.quantiles import linear_quantiles
from estimators.framework import flags
from estimators.framework.flags import Rules
from estimators.framework.nation_means import Nations
from estimators.framework.panel import Panel
from estimators.framework.results import ROUNDING_MARGIN, Sheet
from estimators.framework.series import Floats, Integers, Mask
from estimators.framework.totals import national_rules, totals_of, weekly_and_last, without_filler
from estimators.settings import EstimatorSettings

TINY = 1e-30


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

    @property
    def usable(self) -> Mask:
        withheld = flags.rows_with("withheld", self.rules, len(self.days))
        return ~withheld & (self.shares[:, 0] > 0) & np.isfinite(self.shares[:, 1])


def estimate(panel: Panel, settings: EstimatorSettings, sheet: Sheet) -> None:
    """Fill the sheet with each Sunday and the last day, and with the last day of each scenario."""
    everywhere = _all_points(panel, settings, sheet)
    if not everywhere:
        return
    newest = [_select(points, points.days == points.days[-1]) for points in everywhere]
    for variant, priors in {"default": BASELINE, **SCENARIOS}.items():
        places = everywhere if variant == "default" else newest
        shares = np.concatenate([points.shares for points in places])
        usable = np.concatenate([points.usable for points in places])
        found = np.full((2, 3, len(shares)), np.nan)
        if usable.any():
            draws = melded_draws(priors, settings.seed)
            found[..., usable] = corrected(shares[usable, 0], shares[usable, 1], draws)
        ends = np.cumsum([len(points.days) for points in places])
        for points, numbers in zip(places, np.split(found, ends[:-1], axis=-1), strict=True):
            with sheet.guard(points.region, variant=variant):
                _publish(points, numbers, sheet, variant)


def corrected(cases: Floats, untested: Floats, draws: BiasDraws) -> tuple[Floats, Floats]:
    """Infections per head and the share of the undercount due to test accuracy, summarised.

    `cases` is S/N, and `untested` is (N - M)/N * S/M. No draw has fewer infections than cases.
    """
    positivity, sensitivity, false_rate = (column.astype(float) for column in vars(draws).values())
    accuracy = sensitivity - false_rate
    # The infections that were missed are linear in (untested, cases, 1), with these coefficients.
    terms = np.array([positivity, 1 - accuracy, -false_rate]) / accuracy
    # Dividing by their size brings the points of large and small epidemics together.
    size = np.maximum(cases + untested, TINY)
    points = np.column_stack([untested / size, cases / size, 1 / size])
    missed = size * linear_quantiles(points, terms)
    # Had tests been perfect, this second quantity would equal `untested`.
    apparent = size * linear_quantiles(points, terms / positivity)
    share = np.maximum(apparent - untested, 0) / np.maximum(apparent, TINY)
    return cases + np.maximum(missed, 0), share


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


def _publish(points: _Points, numbers: Floats, sheet: Sheet, variant: str) -> None:
    (incidence, share), (cases, _, reported) = numbers, points.shares.T
    rules: Rules = [*points.rules, (flags.NO_CASES_YET, cases == 0)]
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
