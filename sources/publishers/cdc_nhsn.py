"""CDC's weekly hospital figures for three viruses: admissions by age, patients, and beds."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import chain, combinations

import polars as pl

from sources.model import Parsed, PartialPeriod, Remote
from sources.own_files.pathogens import ANY
from sources.publishers.publisher import Publisher
from sources.publishers.viruses import (
    each_virus,
    findings,
    fraction,
    in_key_order,
    latest_release,
    optional_numbers,
    series_in,
    us_regions,
    with_numbers,
)
from sources.reader.dates import read_dates
from sources.reader.layout import Headers, Layout
from sources.reader.table import Table
from sources.strata.labels import AGE, UNKNOWN
from sources.strata.us_ages import age_populations
from surveillance.calendar import WEEK_DAYS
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
_AGES = {
    f"{pathogen} {age}": (f"numconf{short}newadm{suffix}",)
    for pathogen, (short, _) in _VIRUSES.items()
    for age, suffix in {
        "0-4": "ped0to4",
        "5-17": "ped5to17",
        "18-49": "adult18to49",
        "50-64": "adult50to64",
        "65-74": "adult65to74",
        "75+": "adult75plus",
        UNKNOWN: "unk",
    }.items()
}
_BEDS = f"{ANY} bed_occupancy"
# Each with the column for its share of hospitals. The service cuts long names short.
_IN_HOSPITAL = {
    f"{pathogen} {signal}": (f"totalconf{short}{name}", f"totalconf{short}{name}{share}")
    for pathogen, (short, _) in _VIRUSES.items()
    for signal, name, share in (
        ("inpatients", "hosppats", "perc"),
        ("icu_patients", "icupats", "perchosprep"),
    )
} | {_BEDS: ("pctinptbedsocc", "pctinptbedsoccperchosprep")}
_PATIENTS = {name: (column,) for name, (column, _) in _IN_HOSPITAL.items()}
_PATIENT_SHARES = {f"{name}_share": (share,) for name, (_, share) in _IN_HOSPITAL.items()}
_DETAILS = _AGES | _PATIENTS | _PATIENT_SHARES
LAYOUT = Layout(
    "CDC's file of hospital admissions",
    labels={"region": ("jurisdiction", "Geographic aggregation")},
    dates={"date": ("weekendingdate",)},
    counts={name: (*headers, f"Weekly {headers[1]}") for name, headers in _COUNTS.items()},
    percents=_SHARES | _DETAILS,
    optional=(*_SHARES, *_DETAILS),
    rare=tuple(_DETAILS),
    either=(tuple(_COUNTS),),
    telltale=("numinptbeds", "respseason"),
    usual_order="mdy",
)
# A typical share above this is a percentage. One just above 1 is more likely a faulty fraction.
_LARGEST_FRACTION = 2


def tidy(tables: Sequence[Table]) -> Parsed:
    """The latest release: that with the newest week, or else the final one."""
    dated = [read_dates(us_regions(table)) for table in tables]
    dated.sort(key=lambda t: (str(t.frame["date"].max()), FINAL in t.file.name + t.file.origin))
    return latest_release([_release(table) for table in dated])


def _release(table: Table) -> Parsed:
    table, percent_since = _with_fractions(in_key_order(table), *_SHARES)
    details = [name for name in (*_AGES, *_PATIENTS) if name in table.found]
    table = optional_numbers(table, *(name for name in details if name != _BEDS))
    if _PATIENTS.keys() & table.found.keys():
        table, _ = _with_fractions(_with_fractions(table, _BEDS)[0], *_PATIENT_SHARES)

    def series(pathogen: str) -> pl.DataFrame:
        own = [_detail(table, name) for name in details if name.startswith(f"{pathogen} ")]
        if pathogen in table.found:
            admitted = _covered(with_numbers(table, pathogen), pathogen, pathogen)
            own.insert(0, admitted.with_columns(signal=pl.lit("admissions")))
        return pl.concat(own, how="diagonal_relaxed")

    named = [name for name in _VIRUSES if name in table.found] + [ANY] * (_BEDS in details)
    rows, broken = each_virus(named, series)
    if rows.is_empty():
        return Parsed(broken=broken, notes=table.notes)
    if "stratum" in rows:
        rows = rows.join(age_populations(), ["region", "stratum"], "left", maintain_order="left")
    parsed = Parsed(
        measurements=rows.with_columns(days=WEEK_DAYS), broken=broken, notes=table.notes
    )
    if percent_since is None:
        return parsed
    viruses = rows.filter(signal="admissions").select(
        pl.col("pathogen").unique().sort(), region=None, date=percent_since
    )
    told = findings(viruses, "admissions", "unit_change", message("signal.coverage_in_percent"))
    return replace(parsed, findings=told)


def _detail(table: Table, name: str) -> pl.DataFrame:
    pathogen, part = name.split()
    if name in _PATIENTS:
        return _covered(table, name, name).with_columns(signal=pl.lit(part))
    labels = {"signal": "admissions", "dimension": AGE, "stratum": part}
    rows = _covered(table, name, pathogen).drop_nulls("value")
    return rows.with_columns(pl.lit(label).alias(column) for column, label in labels.items())


def _covered(table: Table, name: str, share_of: str) -> pl.DataFrame:
    return series_in(table.with_columns(coverage=f"{share_of}_share"), name, "coverage")


def _with_fractions(table: Table, *names: str) -> tuple[Table, date | None]:
    """These shares as fractions, and the first week that had them in percent.

    The unit is judged week by week from all regions, since 0.9 alone could be either.
    """
    table = optional_numbers(table, *names)
    share = pl.max_horizontal(*names)
    weeks = table.frame.filter(share > 0).group_by("date").agg(typical=share.median())
    in_percent = weeks.filter(pl.col("typical") > _LARGEST_FRACTION)["date"].sort()
    if in_percent.is_empty():
        return table, None
    during = pl.col("date").is_between(in_percent[0], in_percent[-1])
    return table.with_columns(
        pl.when(during).then(fraction(pl.col(name))).otherwise(name).alias(name) for name in names
    ), in_percent[0]


def _selections() -> tuple[tuple[str, ...], ...]:
    """The columns to ask for, most first. A release may lack any of three groups of them."""
    groups: tuple[Headers, ...] = (_SHARES, _AGES, _PATIENTS)
    choices: list[tuple[Headers, ...]] = [(*groups, _PATIENT_SHARES)]
    choices += chain.from_iterable(combinations(groups, size) for size in (3, 2, 1, 0))
    return tuple(
        (
            "weekendingdate",
            "jurisdiction",
            *(h[0] for one in (_COUNTS, *more) for h in one.values()),
        )
        for more in choices
    )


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
            socrata_selections=_selections(),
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
