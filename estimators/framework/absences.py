"""One withheld row, with the reason, for each region that has no current estimate."""

import polars as pl

from estimators.catalogue import METHODS
from estimators.framework import flags
from estimators.framework.flags import Flag, flag
from estimators.framework.nation_means import TOO_FEW_MEMBERS
from estimators.framework.panel import members_of, populations_of
from estimators.framework.results import Filled, Reason
from estimators.framework.series import day_number
from estimators.inputs import Inputs
from estimators.settings import EstimatorSettings

SENTINEL = flag("withheld", "sentinel")
NO_POPULATION = flag("withheld", "no_population")


class Absences:
    """Which regions should have an estimate tonight, and why some cannot."""

    def __init__(self, inputs: Inputs, settings: EstimatorSettings) -> None:
        rows = inputs.screened.lazy().filter(pl.col("date") <= inputs.as_of)
        usable = pl.col("cases").is_not_null() | pl.col("tests").is_not_null()
        newest = rows.group_by("region").agg(
            pl.col("sentinel", "days").get(pl.col("date").arg_max()),
            last_usable=pl.when(usable).then("date").max(),
        )
        populations = populations_of(inputs.regions)
        self._as_of = day_number(inputs.as_of)
        self._patience: dict[str, int] = {}
        self._reasons: dict[str, Flag] = {}
        for region, sentinel, days, last_usable in sorted(newest.collect().rows()):
            self._patience[region] = settings.max_silence_days + (days or 1) - 1
            if sentinel:
                self._reasons[region] = SENTINEL
            elif region not in populations:
                self._reasons[region] = NO_POPULATION
            elif last_usable and (inputs.as_of - last_usable).days > self._patience[region]:
                self._reasons[region] = flag("withheld", "stale", last_day=last_usable)
        self._nations = self._add_nations(members_of(inputs.regions))

    def reasons(self, sheet: Filled) -> list[Reason]:
        """A reason for each measure that has no current row."""
        found: list[Reason] = []
        method = METHODS[sheet.estimator]
        for region, patience in self._patience.items():
            nation = region in self._nations
            for measure in method.measures:
                last_day = sheet.last_days.get(measure, {}).get(region)
                overdue = last_day is None or self._as_of - method.lag_days - last_day > patience
                if overdue or (region in self._reasons and not nation):
                    too_few = flags.NO_TESTS if method.needs_tests else flags.NO_CASE_COUNTS
                    otherwise = TOO_FEW_MEMBERS if nation else too_few
                    why = flags.verdict(self._reasons.get(region, otherwise))
                    found.append((region, "default", measure, *why))
        return found

    def _add_nations(self, members_by_nation: dict[str, dict[str, int]]) -> set[str]:
        """A nation is as patient as its slowest member, and shares its largest member's reason."""
        nations = set()
        for nation, members in members_by_nation.items():
            present = [region for region in members if region in self._patience]
            if not present:
                continue
            nations.add(nation)
            self._patience.setdefault(nation, max(self._patience[region] for region in present))
            largest = max(present, key=members.__getitem__)
            if largest in self._reasons:
                self._reasons.setdefault(nation, self._reasons[largest])
        return nations
