"""Cumulative incidence that follows the cases between antibody surveys and is pulled to each.

It estimates what a survey would find on that day. Antibodies fade and assays change, so unlike
the true share ever infected it can fall; a large fall is marked.
"""

import numpy as np

from estimators.anchored.paths import Anchors, Pooled, anchors_of, daily_path, pool, weighted_cases
from estimators.framework import flags
from estimators.framework.flags import Rules, flag
from estimators.framework.nation_means import Nations
from estimators.framework.panel import Z_95, Panel
from estimators.framework.results import ROUNDING_MARGIN, Sheet, summarise
from estimators.framework.sampling import even_normals, generator
from estimators.framework.series import Floats, Series
from estimators.settings import EstimatorSettings

NATIONAL_DRAWS = 400
# Regions share assays and the ratio of infections to cases, so their errors do not cancel.
ERROR_CORRELATION = 0.3
# Twice as far ahead as the method has been validated.
SURVEY_REACH_DAYS = 120
# A fall from the peak that is more than a survey's own noise.
LARGE_FALL = 0.2

NO_SURVEY_SINCE_OMICRON = flag("withheld", "no_survey_since_omicron")
SURVEY_BEFORE_OMICRON = flag("caution", "survey_before_omicron")
NO_LOCAL_SURVEY = flag("caution", "no_local_survey")
NO_SURVEYS = flag("caution", "usual_infections_per_case")
OLD_SURVEY = flag("caution", "old_antibody_survey")
FADING = flag("caution", "antibodies_fade")


def estimate(panel: Panel, settings: EstimatorSettings, sheet: Sheet) -> None:
    """Fill the sheet with each region's and nation's `cumulative_incidence`."""
    anchors: dict[str, Anchors] = {}
    for region in sorted(panel.surveys.keys() & panel.surveyed.keys()):
        with sheet.guard(region):
            if found := anchors_of(panel.surveyed[region], panel.surveys[region]):
                anchors[region] = found
    pooled = pool(anchors)
    if anchors:
        ratio = np.exp(pooled.log_ratio + np.array([0, -Z_95, Z_95]) * pooled.log_ratio_error)
        error = ratio[0] * pooled.log_ratio_error
        sheet.add_parameter("infections_per_new_case", None, ratio[0], error, (*ratio[1:],))
        sheet.add_parameter("surveys", None, sum(len(a.days) for a in anchors.values()))

    nations = Nations(panel)
    for region, series in panel.screened.items():
        with sheet.guard(region):
            _region(series, anchors.get(region), pooled, panel, settings, sheet, nations)
    for tally in nations:
        with sheet.guard(tally.nation):
            numbers, rules = summarise(tally.mean()), tally.rules()
            sheet.add(
                tally.nation, tally.days, {"cumulative_incidence": numbers}, rules, keep=tally.live
            )


def _region(
    series: Series,
    anchors: Anchors | None,
    pooled: Pooled,
    panel: Panel,
    settings: EstimatorSettings,
    sheet: Sheet,
    nations: Nations,
) -> None:
    region, days = series.region, series.days
    cases = weighted_cases(series)
    mean, variance = daily_path(cases, anchors, pooled.states.get(region), pooled)
    floor = panel.reported_total(region, "cases", days) / series.population * ROUNDING_MARGIN
    keep = series.live & (cases > 0)
    if not keep.any() and series.live[-1]:
        sheet.withhold(region, flags.NO_CASE_COUNTS)

    def incidence(scores: Floats) -> Floats:
        return np.clip(np.exp(mean + np.outer(scores, np.sqrt(variance))), floor, 1)

    rules: Rules = [
        *_survey_rules(series, anchors, pooled, mean, settings),
        (flags.OVER_EVERYONE, (mean > 0) | (floor > 1)),
        (flags.AT_REPORTED_CASES, np.exp(mean) < floor),
    ]
    numbers = incidence(np.array([0, -Z_95, Z_95]))
    sheet.add(region, days, {"cumulative_incidence": numbers}, rules, keep=keep)
    if region in nations:
        nations.add(region, days, incidence(_scores(region, settings.seed)).T, rules, keep)


def _survey_rules(
    series: Series,
    anchors: Anchors | None,
    pooled: Pooled,
    mean: Floats,
    settings: EstimatorSettings,
) -> Rules:
    """A recent survey keeps the method in range at any date. Without one it is like the others."""
    out_of_era, is_late = flags.out_of_era(series.days, settings)
    home_testing = flags.home_testing(series.days)
    if anchors is None:
        return [
            (NO_SURVEY_SINCE_OMICRON, home_testing),
            (out_of_era, is_late),
            (NO_LOCAL_SURVEY if pooled.states else NO_SURVEYS, True),
            (flags.LATE_START, flags.starts_late(series.days[0])),
        ]
    is_old = series.days > anchors.days[-1] + SURVEY_REACH_DAYS
    return [
        (NO_SURVEY_SINCE_OMICRON, home_testing & is_old),
        (SURVEY_BEFORE_OMICRON, home_testing & ~flags.home_testing(anchors.days).any()),
        (out_of_era, is_late & is_old),
        (OLD_SURVEY, is_old),
        (FADING, mean < np.maximum.accumulate(mean) + np.log1p(-LARGE_FALL)),
    ]


def _scores(region: str, seed: int) -> Floats:
    (common,) = even_normals(generator(seed, "anchored"), 1, NATIONAL_DRAWS)
    (own,) = even_normals(generator(seed, "anchored", region), 1, NATIONAL_DRAWS)
    return np.sqrt(ERROR_CORRELATION) * common + np.sqrt(1 - ERROR_CORRELATION) * own
