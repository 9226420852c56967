"""Benatia, Godefroy and Lewis's estimate of the share who would test positive today.

Day-to-day changes show how positivity falls as more people are tested. That curve, pooled over
states and provinces, is followed out to testing everyone:

    prevalence = s/n * exp(sum over k of alpha_k * (exp(k * beta) - exp(k * beta * x)))
"""

from dataclasses import dataclass

import numpy as np

from estimators.framework import flags
from estimators.framework.flags import Rules, flag
from estimators.framework.nation_means import Nations
from estimators.framework.panel import Z_95, Panel
from estimators.framework.results import Sheet
from estimators.framework.series import Floats, Integers, Mask, Series
from estimators.selection.fit import COEFFICIENTS, log_error
from estimators.selection.sample import pairs_of, under_70, with_sound_cases
from estimators.selection.windows import WINDOW_DAYS, Estimates, daily_windows, single_window
from estimators.settings import EstimatorSettings

# The papers pool the 50 states, DC and the ten provinces.
TERRITORIES = frozenset({"US-AS", "US-GU", "US-MP", "US-PR", "US-VI", "CA-NT", "CA-NU", "CA-YT"})
# Infections are compared with the cases reported an incubation period later.
INCUBATION_DAYS = 5

NOT_POOLED = flag("withheld", "not_pooled")
NO_PAIR = flag("withheld", "no_pair")
NO_AGES = flag("withheld", "no_ages")
CASES_TO_COME = flag("withheld", "cases_to_come")
UNDER_70 = flag("ok", "under_70")


@dataclass(frozen=True)
class Variant:
    """A variation on the papers' fit to the reported days of the last window."""

    fixed_effects: bool = False
    maximum_positivity: float = 1
    without_elderly: bool = False


VARIANTS = {
    "as_reported": Variant(),
    "fixed_effects": Variant(fixed_effects=True),
    "under_half_positive": Variant(maximum_positivity=0.5),
    "under_70": Variant(without_elderly=True),
}


def estimate(panel: Panel, settings: EstimatorSettings, sheet: Sheet) -> None:
    """Fill the sheet with each window's `default` estimates, and the last one's variants."""
    pooled = {region for members in panel.members.values() for region in members} - TERRITORIES
    regions = [region for region in panel.screened if region in pooled]
    with sheet.guard(*regions):
        pool = [panel.screened[region] for region in regions]
        batches = [with_sound_cases(panel.reported.get(s.region, s), s) for s in pool]
        found = daily_windows(pairs_of(batches), pairs_of(pool), len(pool))
        _Table(panel, settings, sheet, "default").publish(pool, found, found)
    for name, variant in VARIANTS.items():
        with sheet.guard(*regions, variant=name):
            pool = [panel.reported[region] for region in regions if region in panel.reported]
            _last_window(pool, variant, _Table(panel, settings, sheet, name))
    recent = panel.as_of - settings.max_silence_days
    for region, series in panel.screened.items():
        if region not in pooled:
            sheet.withhold(region, NOT_POOLED)
        elif (sheet.last_day(region, "prevalence") or 0) < recent <= series.days[-1]:
            sheet.withhold(region, NO_PAIR)


def _last_window(pool: list[Series], variant: Variant, table: "_Table") -> None:
    if not pool:
        return
    end = max(int(series.days[-1]) for series in pool)
    if variant.without_elderly:
        younger = {s.region: found for s in pool if (found := under_70(s, table.panel.age))}
        younger = {region: s for region, s in younger.items() if _has_recent_cases(s, end)}
        for region in sorted({series.region for series in pool} - set(younger)):
            table.sheet.withhold(region, NO_AGES, variant=table.variant)
        if not younger:
            return
        pool = [younger.get(series.region, series) for series in pool]
        table = _Table(table.panel, table.settings, table.sheet, table.variant, frozenset(younger))
    pairs = pairs_of(pool, variant.maximum_positivity)
    latest, earlier = (
        single_window(pairs, len(pool), day, variant.fixed_effects)
        for day in (end, end - INCUBATION_DAYS)
    )
    table.publish(pool, latest, earlier)


def _has_recent_cases(series: Series, end: int) -> bool:
    return bool((series.cases[series.days > end - WINDOW_DAYS] > 0).any())


@dataclass(frozen=True)
class _Table:
    """Writes one variant's rows. `under_70` names the only regions to publish, if it is set."""

    panel: Panel
    settings: EstimatorSettings
    sheet: Sheet
    variant: str
    under_70: frozenset[str] = frozenset()

    def publish(self, pool: list[Series], found: Estimates, per_case: Estimates) -> None:
        """`per_case` holds the windows from which to work out infections per case."""
        self._parameters(found)
        self._measures(pool, found, found.daily, ("prevalence",))
        self._measures(pool, found, found.mean, ("mean_prevalence", "infections"))
        for windows in (found,) if per_case is found else (found, per_case):
            self._measures(pool, windows, windows.mean, ("infections_per_case",))

    def _parameters(self, found: Estimates) -> None:
        for day, fit in found.fits.items():
            sigma_error = fit.sigma / np.sqrt(2 * fit.pairs)
            named = zip(COEFFICIENTS, fit.coefficients, fit.std_errors, strict=True)
            for name, value, error in (*named, ("sigma", fit.sigma, sigma_error)):
                interval = (value - Z_95 * error, value + Z_95 * error)
                self.sheet.add_parameter(name, day, value, error, interval, self.variant)
            self.sheet.add_parameter("pairs", day, fit.pairs, variant=self.variant)

    def _measures(
        self, pool: list[Series], found: Estimates, table: Floats, measures: tuple[str, ...]
    ) -> None:
        if not len(found.days):
            return
        days, nations = found.days, Nations(self.panel, days=found.days)
        general: Rules = [flags.out_of_era(days, self.settings), (UNDER_70, bool(self.under_70))]
        for series, rows in zip(pool, table, strict=True):
            if self.under_70 and series.region not in self.under_70:
                continue
            sampled = ~np.isnan(rows[:, 0])
            rules: Rules = [(NO_PAIR, ~sampled), *found.rules, *general]
            rules.append((flags.OVER_EVERYONE, rows[:, 0] > 1))
            later = self._cases_later(series, days) if "infections_per_case" in measures else 0.0
            shares = np.column_stack([rows, np.broadcast_to(later, len(days))])
            if "infections_per_case" in measures:
                rules.append((CASES_TO_COME, np.isnan(later)))
            # A region with no pair in the last window says so; other such days have no row.
            keep = sampled | ((days == days[-1]) & (series.days[-1] >= days))
            if "prevalence" in measures and self.variant != "default":
                keep = sampled | (keep & ~sampled.any())
            nations.add(series.region, days, shares, rules, keep)
            people = np.full(len(days), series.population)
            self._add(series.region, found, shares, people, rules, keep, measures)
        for tally in nations:
            shares, rules = tally.mean(), tally.rules()
            self._add(tally.nation, found, shares, tally.people, rules, tally.live, measures)

    def _cases_later(self, series: Series, days: Integers) -> Floats:
        later = days + INCUBATION_DAYS
        cases = series.on(series.cumulative_cases, later) / series.population
        return np.where(later <= series.days[-1], cases, np.nan)

    def _add(
        self,
        region: str,
        found: Estimates,
        shares: Floats,
        people: Floats,
        rules: Rules,
        keep: Mask,
        measures: tuple[str, ...],
    ) -> None:
        """The columns of `shares` are the estimate, its gradient, and later cases per head."""
        error = log_error(shares[:, :-1], found.covariance)
        if self.variant == "default":
            # Where the curve is flat, the delta method leaves no interval at all. A day's
            # positivity is no surer than its scatter about the curve, however it is corrected.
            one_day = "prevalence" in measures and region not in self.panel.members
            error = np.maximum(error, found.scatter / np.sqrt(1 if one_day else WINDOW_DAYS))
        prevalence = np.minimum(shares[:, 0] * np.exp(np.outer([0, -Z_95, Z_95], error)), 1)
        scales = {"infections": people, "infections_per_case": 1 / shares[:, -1]}
        numbers = {measure: prevalence * scales.get(measure, 1) for measure in measures}
        self.sheet.add(region, found.days, numbers, rules, keep=keep, variant=self.variant)
