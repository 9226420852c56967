"""CDC's weekly share of emergency visits for three viruses, by state and by county."""

from collections.abc import Sequence

import polars as pl

from sources.model import Parsed, Remote
from sources.places.names import find_region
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
from sources.reader.spelling import quote
from sources.reader.table import Table
from sources.settings import SourceSettings
from surveillance.calendar import WEEK_DAYS
from surveillance.errors import SettingsError
from surveillance.regions import STATES
from surveillance.tables.reported import REGIONS
from surveillance.wording.frames import messages

_VIRUSES = ("covid", "influenza", "rsv")
_SHARES = {virus: (f"percent_visits_{virus}",) for virus in _VIRUSES}
# CDC's own calls. They are read only for the words that mark a zero as missing.
_CALLS = {f"{virus}_call": (f"ed_trends_{virus}",) for virus in _VIRUSES}
_UNAVAILABLE = "Data Unavailable"
_WHOLE_STATE = "All"
LAYOUT = Layout(
    "CDC's file of emergency visits",
    labels={"region": ("geography",), "county": ("county",), "fips": ("fips",), **_CALLS},
    dates={"date": ("week_end",)},
    percents=_SHARES,
    optional=("county", "fips", *_CALLS),
    either=(_VIRUSES,),
    telltale=("hsa_nci_id", "trend_source"),
    usual_order="mdy",
)


def tidy(tables: Sequence[Table]) -> Parsed:
    """Shares of visits as fractions, for the states and for the counties that are asked for."""
    places = [_places(table) for table in tables]
    places.sort(key=lambda pair: str(pair[0].frame["date"].max()))
    return latest_release([_release(table, counties) for table, counties in places])


def _places(table: Table) -> tuple[Table, pl.DataFrame]:
    """The wanted rows with dates and region codes, and the REGIONS rows of their counties."""
    table = us_regions(table)
    is_county = pl.col("county").is_not_null() & ~table.is_one_of("county", [_WHOLE_STATE])
    unwanted = is_county & ~pl.col("region").is_in(_states_with_counties(table.settings))
    table = table.without(unwanted, "of counties, which sources.counties adds by state", "region")
    number = pl.col("fips").str.strip_suffix(".0").str.zfill(5)
    names = {code: name for code, (name, _) in STATES.items()}
    table = table.with_columns(
        region=pl.when(is_county)
        .then(pl.format("{}-{}", "region", pl.coalesce(number, "county")))
        .otherwise("region"),
        name=pl.when(is_county).then(
            pl.format("{}, {}", "county", pl.col("region").replace(names))
        ),
    )
    counties = table.frame.drop_nulls("name").unique("region", keep="last").sort("region")
    counties = counties.with_columns(country=pl.lit("US"), level=pl.lit("county"))
    return in_key_order(read_dates(table)), REGIONS.conform(counties)


def _release(table: Table, counties: pl.DataFrame) -> Parsed:
    def visits(virus: str) -> pl.DataFrame:
        own = with_numbers(table, virus)
        unavailable = own.is_one_of(f"{virus}_call", [_UNAVAILABLE]) & (pl.col(virus) == 0)
        own = own.with_columns(false_zero=unavailable.fill_null(False))
        return series_in(own, virus, "false_zero").with_columns(fraction(pl.col("value")))

    rows, broken = each_virus((virus for virus in _VIRUSES if virus in table.found), visits)
    if rows.is_empty():
        return Parsed(broken=broken, notes=table.notes)
    zeros = (
        rows.with_columns(run=pl.struct("pathogen", "region", "false_zero").rle_id())
        .filter("false_zero")
        .group_by("pathogen", "region", "run", maintain_order=True)
        .agg(pl.col("date").first(), last=pl.col("date").last(), count=pl.len())
    )
    told = messages("signal.marked_unavailable", count="count", first="date", last="last")
    return Parsed(
        measurements=rows.with_columns(
            signal=pl.lit("emergency_visits"),
            days=WEEK_DAYS,
            value=pl.when(~pl.col("false_zero")).then("value"),
        ),
        regions=counties.join(rows, on="region", how="semi", maintain_order="left"),
        findings=findings(zeros, "emergency_visits", "no_report", told),
        broken=broken,
        notes=table.notes,
    )


def _states_with_counties(settings: SourceSettings) -> list[str]:
    codes = {name: find_region(name, "US") or "" for name in settings.counties}
    for name, code in codes.items():
        if code not in STATES:
            raise SettingsError(
                f"sources.counties names {quote(name)}, which is not a US state. Give states' "
                'names or postal codes, such as ["Texas", "NM"].'
            )
    return sorted(set(codes.values()))


def _remotes(settings: SourceSettings) -> tuple[Remote, ...]:
    """Counties are 98% of the dataset, so the service is asked to leave them out."""
    states = [STATES[code][0] for code in _states_with_counties(settings)]
    rows = [f"county = '{_WHOLE_STATE}'", *(f"geography = '{name}'" for name in states)]
    columns = ["week_end", "geography", "county", *(["fips"] if states else [])]
    columns += [headers[0] for headers in (_SHARES | _CALLS).values()]
    address = "https://data.cdc.gov/resource/rdmq-nq56.json"
    return (Remote("rdmq-nq56.json", (address,), ":id", (tuple(columns),), " OR ".join(rows)),)


PUBLISHER = Publisher(
    name="cdc_nssp",
    title="CDC National Syndromic Surveillance Program",
    credit="US Centers for Disease Control and Prevention, NSSP",
    layouts=(LAYOUT,),
    tidy=tidy,
    remotes=_remotes,
)
