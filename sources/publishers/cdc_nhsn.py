"""CDC's weekly hospital admissions for three viruses, with the share of hospitals that reported."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from sources.model import Parsed, PartialPeriod, Remote
from sources.publishers.publisher import Publisher
from sources.publishers.viruses import (
    each_virus,
    findings,
    fraction,
    in_key_order,
    latest_release,
    series_in,
    us_regions,
    with_numbers,
)
from sources.reader.dates import read_dates
from sources.reader.layout import Layout
from sources.reader.table import Table
from surveillance.calendar import WEEK_DAYS
from surveillance.errors import InputError
from surveillance.wording.messages import message

PRELIMINARY, FINAL = "mpgq-jmmr", "ua7e-t2fy"
# Each virus in the service's column names, and in those of a download from the web page.
_VIRUSES = {"covid": ("c19", "COVID-19"), "influenza": ("flu", "Influenza"), "rsv": ("rsv", "RSV")}
_COUNTS = {
    pathogen: (f"totalconf{short}newadm", f"Total {name} Admissions")
    for pathogen, (short, name) in _VIRUSES.items()
}
_SHARES = {
    f"{pathogen}_share": (f"{column}perchosprep", f"Percent Hospitals Reporting {heading}")
    for pathogen, (column, heading) in _COUNTS.items()
}
LAYOUT = Layout(
    "CDC's file of hospital admissions",
    labels={"region": ("jurisdiction", "Geographic aggregation")},
    dates={"date": ("weekendingdate",)},
    counts={name: (*headers, f"Weekly {headers[1]}") for name, headers in _COUNTS.items()},
    percents=_SHARES,
    optional=tuple(_SHARES),
    either=(tuple(_COUNTS),),
    telltale=("numinptbeds", "respseason"),
    usual_order="mdy",
)
# A typical share above this is a percentage. One just above 1 is more likely a faulty fraction.
_LARGEST_FRACTION = 2


def tidy(tables: Sequence[Table]) -> Parsed:
    """Admissions from the latest release: that with the newest week, or else the final one."""
    dated = [read_dates(us_regions(table)) for table in tables]
    dated.sort(key=lambda t: (str(t.frame["date"].max()), FINAL in t.file.name + t.file.origin))
    return latest_release([_release(table) for table in dated])


def _release(table: Table) -> Parsed:
    table, percent_since = _with_fractions(in_key_order(table))

    def admissions(pathogen: str) -> pl.DataFrame:
        own = with_numbers(table, pathogen).with_columns(coverage=pl.col(f"{pathogen}_share"))
        return series_in(own, pathogen, "coverage")

    rows, broken = each_virus((name for name in _VIRUSES if name in table.found), admissions)
    if rows.is_empty():
        return Parsed(broken=broken, notes=table.notes)
    rows = rows.with_columns(signal=pl.lit("admissions"), days=WEEK_DAYS)
    parsed = Parsed(measurements=rows, broken=broken, notes=table.notes)
    if percent_since is None:
        return parsed
    viruses = rows.select(pl.col("pathogen").unique().sort(), region=None, date=percent_since)
    told = findings(viruses, "admissions", "unit_change", message("signal.coverage_in_percent"))
    return replace(parsed, findings=told)


def _with_fractions(table: Table) -> tuple[Table, date | None]:
    """The shares as fractions, and the first week that had them in percent.

    The unit is judged week by week from all regions, since 0.9 alone could be either.
    """
    for name in _SHARES:
        try:
            table = with_numbers(table, name)
        except InputError as error:
            table = table.with_columns(pl.lit(None, pl.Float64).alias(name))
            table = table.noting(f"read no share of hospitals from one column ({error})")
    share = pl.max_horizontal(*_SHARES)
    weeks = table.frame.filter(share > 0).group_by("date").agg(typical=share.median())
    in_percent = weeks.filter(pl.col("typical") > _LARGEST_FRACTION)["date"].sort()
    if in_percent.is_empty():
        return table, None
    during = pl.col("date").is_between(in_percent[0], in_percent[-1])
    return table.with_columns(
        pl.when(during).then(fraction(pl.col(name))).otherwise(name).alias(name) for name in _SHARES
    ), in_percent[0]


_NEEDED = ("weekendingdate", "jurisdiction", *(headers[0] for headers in _COUNTS.values()))
PUBLISHER = Publisher(
    name="cdc_nhsn",
    title="CDC National Healthcare Safety Network",
    credit="US Centers for Disease Control and Prevention, NHSN",
    layouts=(LAYOUT,),
    tidy=tidy,
    remotes=tuple(
        Remote(
            f"{dataset}.json",
            (f"https://data.cdc.gov/resource/{dataset}.json",),
            socrata_order=":id",
            socrata_selections=((*_NEEDED, *(names[0] for names in _SHARES.values())), _NEEDED),
        )
        for dataset in (PRELIMINARY, FINAL)
    ),
    any_file=True,
    fills_in=True,
    # The federal requirement lapsed on 1 May 2024 and returned on 1 November, then with RSV.
    # Influenza had been required since February 2022.
    partial_periods=(
        PartialPeriod(date(2024, 5, 1), date(2024, 11, 2)),
        PartialPeriod(date(2020, 1, 1), date(2024, 11, 2), "rsv"),
        PartialPeriod(date(2020, 1, 1), date(2022, 2, 5), "influenza"),
    ),
)
