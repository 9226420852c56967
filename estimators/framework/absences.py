"""One withheld row, with the reason, for each region that has no current estimate."""

import polars as pl

from estimators.catalogue import METHODS
from estimators.framework import flags
from estimators.framework.flags import Flag, flag
from estimators.framework.nation_means import TOO_FEW_MEMBERS
from estimators.framework.panel import Panel, populations_of
from estimators.framework.results import Sheet
from estimators.framework.series import day_date
from estimators.inputs import Inputs
from estimators.settings import EstimatorSettings

SENTINEL = flag("withheld", "sentinel")
NO_POPULATION = flag("withheld", "no_population")


class Absences:
    """Which regions should have an estimate tonight, and why some cannot."""

    def __init__(self, inputs: Inputs, panel: Panel, settings: EstimatorSettings) -> None:
        rows = inputs.screened.filter(pl.col("date") <= inputs.as_of)
        usable = pl.col("cases").is_not_null() | pl.col("tests").is_not_null()
        newest = rows.group_by("region").agg(
            pl.col("sentinel", "days").get(pl.col("date").arg_max()),
            last_usable=pl.col("date").filter(usable).max().cast(pl.Int32),
        )
        populations = populations_of(inputs.regions)
        self._patience: dict[str, int] = {}
        self._reasons: dict[str, Flag] = {}
        for region, sentinel, days, last_usable in sorted(newest.rows()):
            self._patience[region] = settings.max_silence_days + (days or 1) - 1
            if sentinel:
                self._reasons[region] = SENTINEL
            elif region not in populations:
                self._reasons[region] = NO_POPULATION
            elif last_usable is not None and panel.as_of - last_usable > self._patience[region]:
                self._reasons[region] = flag("withheld", "stale", last_day=day_date(last_usable))
        self._nations = self._add_nations(panel)

    @property
    def regions(self) -> list[str]:
        return list(self._patience)

    def explain(self, sheet: Sheet) -> None:
        for region, patience in self._patience.items():
            nation = region in self._nations
            for measure in METHODS[sheet.estimator].measures:
                last_day = sheet.last_day(region, measure)
                overdue = last_day is None or sheet.current_day - last_day > patience
                if overdue or (region in self._reasons and not nation):
                    otherwise = TOO_FEW_MEMBERS if nation else flags.NO_TESTS
                    sheet.withhold(region, self._reasons.get(region, otherwise), measures=[measure])

    def _add_nations(self, panel: Panel) -> set[str]:
        """A nation is as patient as its slowest member, and shares its largest member's reason."""
        nations = set()
        for nation, members in panel.members.items():
            present = [region for region in members if region in self._patience]
            if not present:
                continue
            nations.add(nation)
            self._patience.setdefault(nation, max(self._patience[region] for region in present))
            largest = max(present, key=members.__getitem__)
            if largest in self._reasons:
                self._reasons.setdefault(nation, self._reasons[largest])
        return nations
